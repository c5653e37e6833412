//! `check CODE`: holding one institution's 지원-101 to 104 against the standard, rule by rule.

use base64::Engine;
use poem_openapi::Object;
use serde_json::json;

use super::client::{Attempt, Failure, Request, is_non_member};
use super::target::Target;
use super::{Calls, resend};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::registry::Org;
use crate::standard::messages::*;
use crate::standard::text::code_table;
use crate::standard::wire::Message;
use crate::standard::{
    Api, DeviationKind, OAuthError, OrgCode, OrgType, ResendType, RspCode, Secret, Week,
};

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
pub struct CheckLine {
    pub api: Api,
    pub rule: String,
    pub result: Grade,
    pub expected: String,
    pub got: String,
}

/// A conformance check.
#[derive(Clone, Debug, Object)]
pub struct CheckReport {
    pub org_code: OrgCode,
    /// The worst of the lines.
    pub result: Grade,
    pub lines: Vec<CheckLine>,
}

struct Check<'a> {
    calls: &'a Calls,
    target: Target,
    lines: Vec<CheckLine>,
}

impl Check<'_> {
    fn line(
        &mut self,
        api: Api,
        rule: &str,
        result: Grade,
        expected: &str,
        got: impl Into<String>,
    ) {
        self.lines.push(CheckLine {
            api,
            rule: rule.into(),
            result,
            expected: expected.into(),
            got: got.into(),
        });
    }

    fn expect(&mut self, api: Api, rule: &str, met: bool, expected: &str, got: impl Into<String>) {
        self.line(
            api,
            rule,
            if met { Grade::Pass } else { Grade::Deviation },
            expected,
            got,
        );
    }

    /// The rules that every successful reply must meet.
    fn judge<T>(&mut self, api: Api, attempt: Attempt<T>) -> Option<T> {
        const ANSWER: &str = "HTTP 200 with the required fields, in time";
        match &attempt.result {
            Ok(_) => self.line(
                api,
                "answers",
                Grade::Pass,
                ANSWER,
                format!("HTTP 200 in {} ms", attempt.took.as_millis()),
            ),
            Err(failure) if is_non_member(api, failure) => {
                self.line(api, "answers", Grade::Deviation, ANSWER, &failure.cause)
            }
            Err(failure) => {
                self.line(api, "answers", Grade::Fail, ANSWER, &failure.cause);
                return None;
            }
        }
        let mut rules = [
            (
                "echoes the transaction id",
                "x-api-tran-id as sent",
                Vec::new(),
            ),
            (
                "declares JSON",
                "application/json; charset=UTF-8",
                Vec::new(),
            ),
            (
                "writes values as strings",
                "no JSON number or boolean",
                Vec::new(),
            ),
            (
                "keeps to the message",
                "its fields, counts and forms, and no others",
                Vec::new(),
            ),
        ];
        for found in attempt.deviations.iter() {
            let own = [
                DeviationKind::TranIdNotEchoed,
                DeviationKind::ContentType,
                DeviationKind::NativeValue,
            ];
            let rule = own
                .iter()
                .position(|kind| *kind == found.kind)
                .unwrap_or(own.len());
            rules[rule].2.push(format!(
                "{} {} ({})",
                found.path,
                found.kind.describe(),
                found.kind
            ));
        }
        for (rule, expected, found) in rules {
            self.expect(
                api,
                rule,
                found.is_empty(),
                expected,
                if found.is_empty() {
                    "as expected".into()
                } else {
                    found.join("; ")
                },
            );
        }
        attempt.result.ok()
    }

    /// A request that must be refused, with this status and code.
    fn judge_refusal<T>(
        &mut self,
        api: Api,
        rule: &str,
        result: Result<T, Failure>,
        status: u16,
        code: &str,
    ) {
        let (grade, got) = match result {
            Ok(_) => (Grade::Fail, "HTTP 200: it was accepted".to_owned()),
            Err(failure) if failure.status == status && failure.code == code => {
                (Grade::Pass, failure.cause)
            }
            Err(failure) if is_non_member(api, &failure) => {
                (Grade::Fail, format!("{}: it was answered", failure.cause))
            }
            Err(failure) if (400..500).contains(&failure.status) || failure.code == code => {
                (Grade::Deviation, failure.cause)
            }
            Err(failure) => (Grade::Fail, failure.cause),
        };
        self.line(api, rule, grade, &format!("HTTP {status} {code}"), got);
    }

    async fn token(&mut self) -> OpResult<Option<Secret>> {
        let (api, unset) = (Api::InstitutionToken, |failure: Failure| {
            OpError::Conflict(failure.cause)
        });
        let credentials = self.calls.outbound(&self.target).await.map_err(unset)?;
        let attempt = self.calls.ask_for_token(&self.target, &credentials).await;
        let Some(reply) = self.judge(api, attempt) else {
            return Ok(None);
        };
        self.expect(
            api,
            "gives a bearer token",
            reply.token_type == "Bearer",
            "token_type Bearer",
            &reply.token_type,
        );
        let scope = reply.scope.unwrap_or_else(|| "no scope".into());
        self.expect(
            api,
            "gives the scope manage",
            scope == TokenRequest::SCOPE,
            "scope manage",
            scope,
        );
        let lasts = (1..=366 * 86_400).contains(&reply.expires_in);
        self.expect(
            api,
            "lasts a year at most",
            lasts,
            "expires_in from 1 s to a year",
            reply.expires_in.to_string(),
        );
        let wrong = Request::Token(TokenRequest::new(
            &credentials.client_id,
            &Secret::generate(),
        ));
        let refused = self
            .calls
            .attempt::<TokenReply>(&self.target, &wrong, None)
            .await
            .result;
        self.judge_refusal(
            api,
            "refuses a wrong secret",
            refused,
            400,
            OAuthError::InvalidClient.code(),
        );
        Ok(Some(reply.access_token))
    }

    /// Makes a call with the token, and again with one that was never issued.
    async fn guarded<T: Message>(&mut self, request: Request, token: &Secret) -> Option<T> {
        let attempt = self
            .calls
            .attempt::<T>(&self.target, &request, Some(token))
            .await;
        let reply = self.judge(request.api(), attempt);
        let refused = self
            .calls
            .attempt::<Verdict>(&self.target, &request, Some(&Secret::generate()))
            .await
            .result;
        self.judge_refusal(
            request.api(),
            "refuses a wrong token",
            refused,
            401,
            RspCode::BadToken.code(),
        );
        reply
    }

    async fn run(&mut self, org: &Org, with_resend: bool) -> OpResult<()> {
        let Some(token) = self.token().await? else {
            return Ok(());
        };
        if org.org_type.is_provider() {
            self.guarded::<StatusReply>(Request::Status, &token).await;
            let attempt = self
                .calls
                .attempt::<ApisReply>(&self.target, &self.calls.apis_request().await?, None)
                .await;
            self.judge(Api::Apis, attempt);
        }
        if org.org_type == OrgType::Operator {
            // As long as a real CI, and random, so it is nobody's.
            let user_ci =
                stored(&base64::prelude::BASE64_STANDARD.encode(rand::random::<[u8; 64]>()))?;
            let request = Request::Consents(ConsentsRequest {
                org_code: org.org_code,
                user_ci,
            });
            if let Some(reply) = self.guarded::<ConsentsReply>(request, &token).await {
                let stranger = !reply.is_member && reply.service_list.is_none();
                let got = format!(
                    "is_member {}{}",
                    reply.is_member,
                    reply.service_list.map_or("", |_| " and a service_list")
                );
                self.expect(
                    Api::Consents,
                    "knows no invented person",
                    stranger,
                    "is_member false and nothing after it",
                    got,
                );
            }
        }
        for (_, role) in resend::roles(org).filter(|_| with_resend) {
            let week = Week::latest(self.calls.store.now().day());
            self.guarded::<Outcome>(resend::request(week, role, ResendType::Both), &token)
                .await;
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
        self.trail
            .note(
                permit,
                "call.check",
                code.as_str(),
                json!({ "resend": with_resend }),
            )
            .await?;
        let mut check = Check {
            calls: self,
            target,
            lines: Vec::new(),
        };
        check.run(org, with_resend).await?;
        let result = check
            .lines
            .iter()
            .map(|line| line.result)
            .max()
            .unwrap_or(Grade::Fail);
        Ok(CheckReport {
            org_code: code,
            result,
            lines: check.lines,
        })
    }
}
