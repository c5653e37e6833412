//! `check CODE`: comparing one institution's 지원-101 to 104 with the standard, rule by rule.

use std::time::Duration;

use base64::Engine;
use entity::audit_entry;
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter};
use serde_json::{Value, json};

use super::api_list::ApiList;
use super::client::{Attempt, Occasion, Request};
use super::failure::Failure;
use super::target::Target;
use super::{Calls, resend};
use crate::access::{Administer, Edit, OrgPermit, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::registry::Org;
use crate::standard::messages::*;
use crate::standard::text::code_table;
use crate::standard::wire::Message;
use crate::standard::{
    Api, DeviationKind, Deviations, OAuthError, OrgCode, OrgType, ResendType, RspCode, Secret, Week,
};

const CHECK_ACTION: &str = "call.check";

const OWN_CHECKS_PER_HOUR: u64 = 10;
const HOUR: Duration = Duration::from_secs(3600);

code_table! {
    /// From best to worst.
    pub enum Grade {
        Pass = "pass" "적합",
        /// Against the standard, but the portal understands it.
        Deviation = "deviation" "규격 이탈",
        Fail = "fail" "부적합",
    }
}

/// One rule of the standard, and how an institution did.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct CheckLine {
    /// API ID
    pub api: Api,
    /// 규칙
    pub rule: String,
    /// 판정
    pub result: Grade,
    /// 기대값
    pub expected: String,
    /// 실제값
    pub got: String,
}

/// A conformance check.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct CheckReport {
    pub org_code: OrgCode,
    /// 판정: The worst of the lines.
    pub result: Grade,
    /// 점검 항목
    pub lines: Vec<CheckLine>,
}

/// A rule about the form of a reply, which a kind of deviation breaks.
#[derive(Clone, Copy, PartialEq)]
enum FormRule {
    EchoesTranId,
    DeclaresJson,
    IsWellFormed,
    WritesStrings,
    KeepsToMessage,
}

impl FormRule {
    const ALL: [Self; 5] = [
        Self::EchoesTranId,
        Self::DeclaresJson,
        Self::IsWellFormed,
        Self::WritesStrings,
        Self::KeepsToMessage,
    ];

    fn broken_by(kind: DeviationKind) -> Self {
        match kind {
            DeviationKind::TranIdNotEchoed => Self::EchoesTranId,
            DeviationKind::ContentType => Self::DeclaresJson,
            DeviationKind::NotUtf8
            | DeviationKind::Compressed
            | DeviationKind::MalformedHeader
            | DeviationKind::UncleanEnd => Self::IsWellFormed,
            DeviationKind::NativeValue => Self::WritesStrings,
            _ => Self::KeepsToMessage,
        }
    }

    fn rule(self) -> Rule {
        match self {
            Self::EchoesTranId => Rule::new("echoes the transaction id", "x-api-tran-id as sent"),
            Self::DeclaresJson => Rule::new("declares JSON", "application/json; charset=UTF-8"),
            Self::IsWellFormed => Rule::new(
                "sends a well-formed reply",
                "valid headers, and an uncompressed UTF-8 body with a proper end",
            ),
            Self::WritesStrings => {
                Rule::new("writes values as strings", "no JSON number or boolean")
            }
            Self::KeepsToMessage => Rule::new(
                "keeps to the message",
                "its fields, counts and forms, and no others",
            ),
        }
    }
}

struct Rule {
    name: &'static str,
    expected: String,
}

impl Rule {
    fn new(name: &'static str, expected: impl Into<String>) -> Self {
        Self {
            name,
            expected: expected.into(),
        }
    }
}

/// A check that is under way.
struct Checker<'a> {
    calls: &'a Calls,
    target: Target,
    lines: Vec<CheckLine>,
}

impl Checker<'_> {
    fn add_line(&mut self, api: Api, rule: Rule, result: Grade, got: impl Into<String>) {
        self.lines.push(CheckLine {
            api,
            rule: rule.name.into(),
            result,
            expected: rule.expected,
            got: got.into(),
        });
    }

    /// Adds a line for a rule whose breach is only a deviation.
    fn add_minor(&mut self, api: Api, rule: Rule, is_met: bool, got: impl Into<String>) {
        let grade = if is_met {
            Grade::Pass
        } else {
            Grade::Deviation
        };
        self.add_line(api, rule, grade, got);
    }

    /// As [`Self::add_minor`], for a rule that can be broken in several ways.
    fn add_breaches(&mut self, api: Api, rule: Rule, breaches: &[String]) {
        if breaches.is_empty() {
            self.add_line(api, rule, Grade::Pass, "as expected");
        } else {
            self.add_line(api, rule, Grade::Deviation, breaches.join("; "));
        }
    }

    /// Grades a call that must succeed, and returns its reply if it did.
    fn grade_success<T>(&mut self, api: Api, attempt: Attempt<T>) -> Option<T> {
        let rule = Rule::new("answers", "HTTP 200 with the required fields, in time");
        let (grade, got) = match &attempt.result {
            Ok(_) => (
                Grade::Pass,
                format!("HTTP 200 in {} ms", attempt.took.as_millis()),
            ),
            Err(failure) if failure.is_non_member(api) => (Grade::Deviation, failure.cause.clone()),
            Err(failure) => (Grade::Fail, failure.cause.clone()),
        };
        self.add_line(api, rule, grade, got);
        if grade != Grade::Fail {
            self.grade_form(api, &attempt.deviations);
        }
        attempt.result.ok()
    }

    fn grade_form(&mut self, api: Api, deviations: &Deviations) {
        for form_rule in FormRule::ALL {
            let mut breaches = Vec::new();
            for deviation in deviations.iter() {
                let kind = deviation.kind;
                if FormRule::broken_by(kind) == form_rule {
                    breaches.push(format!("{} {} ({kind})", deviation.path, kind.describe()));
                }
            }
            self.add_breaches(api, form_rule.rule(), &breaches);
        }
    }

    /// Grades a call that must be refused, with this status and code.
    fn grade_refusal<T>(
        &mut self,
        api: Api,
        rule_name: &'static str,
        result: Result<T, Failure>,
        status: u16,
        code: &str,
    ) {
        let (grade, got) = match result {
            Ok(_) => (Grade::Fail, "HTTP 200: it was accepted".to_owned()),
            Err(failure) if failure.status == status && failure.code == code => {
                (Grade::Pass, failure.cause)
            }
            Err(failure) if failure.is_non_member(api) => {
                (Grade::Fail, format!("{}: it was answered", failure.cause))
            }
            Err(failure) if (400..500).contains(&failure.status) || failure.code == code => {
                (Grade::Deviation, failure.cause)
            }
            Err(failure) => (Grade::Fail, failure.cause),
        };
        let rule = Rule::new(rule_name, format!("HTTP {status} {code}"));
        self.add_line(api, rule, grade, got);
    }

    /// Checks 지원-101, and returns the token if it gave one.
    async fn check_token_endpoint(&mut self) -> OpResult<Option<Secret>> {
        let api = Api::InstitutionToken;
        let credentials = self.calls.outbound_credentials(&self.target).await;
        let credentials = credentials.map_err(|failure| OpError::Conflict(failure.cause))?;
        let attempt = self.calls.request_token(&self.target, &credentials).await;
        let Some(reply) = self.grade_success(api, attempt) else {
            return Ok(None);
        };

        let rule = Rule::new("gives a bearer token", "token_type Bearer");
        self.add_minor(api, rule, reply.token_type == "Bearer", &reply.token_type);

        let rule = Rule::new("gives the scope manage", "scope manage");
        let scope = reply.scope.as_deref().unwrap_or("no scope");
        self.add_minor(api, rule, scope == TokenRequest::SCOPE, scope);

        let rule = Rule::new("lasts a year at most", "expires_in from 1 s to a year");
        let is_within_a_year = (1..=366 * 86_400).contains(&reply.expires_in);
        self.add_minor(api, rule, is_within_a_year, reply.expires_in.to_string());

        let wrong_secret = Secret::generate();
        let request = Request::Token(TokenRequest::new(&credentials.client_id, &wrong_secret));
        let attempt = self
            .calls
            .attempt::<TokenReply>(&self.target, &request, None)
            .await;
        let code = OAuthError::InvalidClient.code();
        self.grade_refusal(api, "refuses a wrong secret", attempt.result, 400, code);
        Ok(Some(reply.access_token))
    }

    /// Makes a call with the token, and again with one that was never issued.
    async fn check_with_token<T: Message>(
        &mut self,
        request: Request,
        token: &Secret,
    ) -> Option<T> {
        let api = request.api();
        let attempt = self
            .calls
            .attempt::<T>(&self.target, &request, Some(token))
            .await;
        let reply = self.grade_success(api, attempt);

        let wrong_token = Secret::generate();
        let attempt = self
            .calls
            .attempt::<ReplyStatus>(&self.target, &request, Some(&wrong_token))
            .await;
        let code = RspCode::BadToken.code();
        self.grade_refusal(api, "refuses a wrong token", attempt.result, 401, code);
        reply
    }

    async fn check_provider(&mut self, org: &Org, token: &Secret) -> OpResult<()> {
        self.check_with_token::<StatusReply>(Request::Status, token)
            .await;
        let request = self.calls.apis_request(Occasion::OnDemand).await?;
        let attempt = self
            .calls
            .attempt::<ApisReply>(&self.target, &request, None)
            .await;
        let Some(reply) = self.grade_success(Api::Apis, attempt) else {
            return Ok(());
        };

        let rule = Rule::new(
            "lists APIs of its industry",
            "codes and URIs of 첨부12, with CM01 and CM02",
        );
        let faults = ApiList::of_reply(&reply.api_list, org.industry).faults();
        self.add_breaches(Api::Apis, rule, &faults);
        Ok(())
    }

    async fn check_operator(&mut self, org_code: OrgCode, token: &Secret) -> OpResult<()> {
        // A random value with the length of a real CI, so that it matches no person.
        let random_bytes: [u8; 64] = rand::random();
        let user_ci = stored(&base64::prelude::BASE64_STANDARD.encode(random_bytes))?;
        let request = Request::Consents(ConsentsRequest { org_code, user_ci });
        let Some(reply) = self.check_with_token::<ConsentsReply>(request, token).await else {
            return Ok(());
        };
        let mut got = format!("is_member {}", reply.is_member);
        if reply.service_list.is_some() {
            got += " and a service_list";
        }
        let rule = Rule::new(
            "knows no invented person",
            "is_member false and nothing after it",
        );
        let is_unknown = !reply.is_member && reply.service_list.is_none();
        self.add_minor(Api::Consents, rule, is_unknown, got);
        Ok(())
    }

    async fn run(&mut self, org: &Org, with_resend: bool) -> OpResult<()> {
        let Some(token) = self.check_token_endpoint().await? else {
            return Ok(());
        };
        if org.org_type.is_provider() {
            self.check_provider(org, &token).await?;
        }
        if org.org_type == OrgType::Operator {
            self.check_operator(org.org_code, &token).await?;
        }
        if with_resend {
            let week = Week::latest(self.calls.store.now().day());
            for (_, role) in resend::roles(org) {
                let request = resend::request(week, role, ResendType::Both);
                self.check_with_token::<ResendReply>(request, &token).await;
            }
        }
        Ok(())
    }
}

impl Calls {
    /// 지원-104 makes the institution send its reports, so it is tried only `with_resend`. A relay is asked
    /// about its first member.
    pub async fn check(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        with_resend: bool,
    ) -> OpResult<CheckReport> {
        let (org, target) = self.subject_of_check(code).await?;
        let detail = json!({ "resend": with_resend });
        self.trail
            .note(permit, CHECK_ACTION, code.as_str(), detail)
            .await?;
        self.run_check(code, &org, target, with_resend).await
    }

    /// An organisation's check of itself. The audit trail counts them, so the limit holds across nodes.
    pub(crate) async fn check_own(&self, permit: &OrgPermit<Administer>) -> OpResult<CheckReport> {
        let code = permit.code();
        let (org, target) = self.subject_of_check(code).await?;
        let mut change = self.trail.begin_for_org(permit).await?;
        let recent = audit_entry::Entity::find()
            .filter(audit_entry::Column::Subject.eq(code.as_str()))
            .filter(audit_entry::Column::Action.eq(CHECK_ACTION))
            .filter(audit_entry::Column::At.gt((change.now - HOUR).0));
        if recent.count(&change.db()).await? >= OWN_CHECKS_PER_HOUR {
            return Err(OpError::TooMany(format!(
                "{code} has been checked {OWN_CHECKS_PER_HOUR} times within an hour; try again later"
            )));
        }
        change.record(CHECK_ACTION, code, Value::Null, json!({ "resend": false }));
        change.commit_unmarked().await?;
        let with_resend = false;
        self.run_check(code, &org, target, with_resend).await
    }

    /// The organisation that the calls are about, and where they go.
    async fn subject_of_check(&self, code: OrgCode) -> OpResult<(Org, Target)> {
        let registry = self.registry.snapshot().await?;
        let own = &registry.live_org(code)?.value;
        let org = registry
            .active_orgs()
            .find(|org| org.acting_relay() == Some(code))
            .unwrap_or(own);
        if own.org_type != OrgType::Relay && resend::roles(org).next().is_none() {
            return Err(OpError::Conflict(format!(
                "{code} is of type {}, which the portal does not call",
                own.org_type
            )));
        }
        let target = Target::of(&registry, org.org_code)
            .map_err(|failure| OpError::Conflict(failure.cause))?;
        Ok((org.clone(), target))
    }

    async fn run_check(
        &self,
        code: OrgCode,
        org: &Org,
        target: Target,
        with_resend: bool,
    ) -> OpResult<CheckReport> {
        let mut checker = Checker {
            calls: self,
            target,
            lines: Vec::new(),
        };
        checker.run(org, with_resend).await?;
        let worst = checker.lines.iter().map(|line| line.result).max();
        let result = worst.unwrap_or(Grade::Fail);
        Ok(CheckReport {
            org_code: code,
            result,
            lines: checker.lines,
        })
    }
}
