//! 지원-103: asking every operator for one person's consents, and putting the answers into words.

use std::sync::Arc;

use futures_util::future::join_all;
use poem_openapi::Object;
use serde_json::json;

use super::Calls;
use super::client::Request;
use super::consents_reply::scopes;
use super::failure::Failure;
use super::target::Target;
use super::transport::Lane;
use crate::access::{Inquire, Permit};
use crate::error::OpResult;
use crate::registry::Snapshot;
use crate::standard::messages::{Consent, ConsentsReply, ConsentsRequest, MemberService};
use crate::standard::text::code_table;
use crate::standard::{Api, Ci, Day, OrgCode, OrgType, Time, scope_in_words};

code_table! {
    pub enum ConsentOutcome {
        Member = "member" "회원",
        NotMember = "not_member" "비회원",
        /// Nothing is known: the person may well have consents there.
        Failed = "failed" "조회 실패",
        /// Only in a queued inquiry, before the first attempt.
        Pending = "pending" "대기",
    }
}

/// One person's consents at every operator.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct Consents {
    /// 조회 ID: Set for a queued inquiry.
    pub inquiry_id: Option<String>,
    /// 완료 여부: False while a queued inquiry still has calls to make.
    pub finished: bool,
    /// 만료 시각: When a queued inquiry is erased.
    pub expires_at: Option<Time>,
    /// 마이데이터사업자별 결과
    pub operators: Vec<OperatorConsents>,
}

/// One operator's answer.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct OperatorConsents {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: Option<String>,
    /// 조회 결과
    pub outcome: ConsentOutcome,
    /// 사유
    pub cause: Option<String>,
    /// 서비스 목록: Set only for a member.
    pub services: Option<Vec<ServiceConsents>>,
}

/// The consents given to one service.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct ServiceConsents {
    /// 클라이언트 ID · aN(50)
    pub client_id: Option<String>,
    /// 서비스명 · AH(30)
    pub service_name: Option<String>,
    /// 전송요구 내역
    pub consents: Vec<GivenConsent>,
}

/// One consent (전송요구).
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct GivenConsent {
    /// 정보제공자 기관코드 · aN(10)
    pub provider_org_code: Option<String>,
    /// 정보제공자명
    pub provider_name: Option<String>,
    /// 권한 범위 목록
    pub scopes: Vec<Scope>,
    pub consent_date: Option<Day>,
    pub consent_end_date: Option<Day>,
}

/// A scope, in words if the standard has it.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct Scope {
    /// 권한 범위
    pub scope: String,
    /// 국문 설명
    pub korean: Option<String>,
    /// 영문 설명
    pub english: Option<String>,
}

impl Scope {
    fn new(scope: &str) -> Self {
        let (korean, english) = scope_in_words(scope).unzip();
        Self {
            scope: scope.into(),
            korean: korean.map(Into::into),
            english: english.map(Into::into),
        }
    }
}

impl GivenConsent {
    fn new(consent: Consent, registry: &Snapshot) -> Self {
        let provider = consent.org_code.as_ref().and_then(|code| code.parse().ok());
        let scopes = scopes(&consent).map(Scope::new).collect();
        Self {
            provider_name: provider.and_then(|code| registry.org_name(code)),
            provider_org_code: consent.org_code,
            scopes,
            consent_date: consent.consent_date.map(|day| day.0),
            consent_end_date: consent.consent_end_date.map(|day| day.0),
        }
    }
}

impl ServiceConsents {
    /// An operator can't pass a consent off as one to another's service.
    fn new(service: MemberService, operator: OrgCode, registry: &Snapshot) -> Self {
        let registered = service
            .client_id
            .as_ref()
            .and_then(|id| registry.service(id))
            .filter(|registered| registered.org_code == operator);
        let consents = service.consent_list.unwrap_or_default().into_iter();
        Self {
            service_name: registered.map(|service| service.service_name.clone()),
            client_id: service.client_id,
            consents: consents
                .map(|consent| GivenConsent::new(consent, registry))
                .collect(),
        }
    }
}

impl OperatorConsents {
    pub(crate) fn new(registry: &Snapshot, org_code: OrgCode, outcome: ConsentOutcome) -> Self {
        Self {
            org_code,
            org_name: registry.org_name(org_code),
            outcome,
            cause: None,
            services: None,
        }
    }

    pub(super) fn of(
        registry: &Snapshot,
        code: OrgCode,
        answer: Result<Option<ConsentsReply>, Failure>,
    ) -> Self {
        match answer {
            Ok(Some(reply)) => {
                let services = reply.service_list.unwrap_or_default().into_iter();
                let services =
                    services.map(|service| ServiceConsents::new(service, code, registry));
                Self {
                    services: Some(services.collect()),
                    ..Self::new(registry, code, ConsentOutcome::Member)
                }
            }
            Ok(None) => Self::new(registry, code, ConsentOutcome::NotMember),
            Err(failure) => Self {
                cause: Some(failure.cause),
                ..Self::new(registry, code, ConsentOutcome::Failed)
            },
        }
    }
}

/// A suspended operator is among them: it is not asked, but it may hold consents, so it shows as failed.
pub(crate) fn operators(registry: &Snapshot) -> Vec<OrgCode> {
    registry
        .live_orgs()
        .filter(|org| org.value.org_type == OrgType::Operator)
        .map(|org| org.value.org_code)
        .collect()
}

impl Calls {
    /// Asks every operator at once. Nothing of it is stored but who asked and when.
    pub async fn ask_consents(
        self: &Arc<Self>,
        permit: &Permit<Inquire>,
        ci: &Ci,
    ) -> OpResult<Consents> {
        let registry = self.registry.snapshot().await?;
        let operators = operators(&registry);
        let detail = json!({ "operators": operators.len() });
        self.trail
            .note(permit, "consents.ask", Api::Consents.code(), detail)
            .await?;
        Ok(Consents {
            inquiry_id: None,
            finished: true,
            expires_at: None,
            operators: self
                .ask_operators(&registry, &operators, ci, Lane::Main)
                .await,
        })
    }

    /// The audit trail gets no entry, and the transaction log shows only whether each operator answered.
    pub(crate) async fn ask_for_customer(
        self: &Arc<Self>,
        registry: &Snapshot,
        operators: &[OrgCode],
        ci: &Ci,
    ) -> Vec<OperatorConsents> {
        self.ask_operators(registry, operators, ci, Lane::Customers)
            .await
    }

    /// Asks them all at once, under one deadline. The answers are in the order of `operators`.
    async fn ask_operators(
        self: &Arc<Self>,
        registry: &Snapshot,
        operators: &[OrgCode],
        ci: &Ci,
        lane: Lane,
    ) -> Vec<OperatorConsents> {
        let timeout = self.store.settings.calls.inquiry_timeout;
        let ask = async |code| {
            let asking = self.ask_operator(registry, code, ci, lane);
            let answer = match tokio::time::timeout(timeout, asking).await {
                Ok(answer) => answer,
                Err(_) => {
                    let timeout = humantime::format_duration(timeout);
                    let cause = format!("no answer within {timeout}");
                    // A call that is cut off does not reach the transaction log.
                    tracing::info!(
                        api = Api::Consents.code(),
                        org_code = code.as_str(),
                        cause,
                        "failed"
                    );
                    Err(Failure::new(cause))
                }
            };
            OperatorConsents::of(registry, code, answer)
        };
        let mut asking = Vec::new();
        for &code in operators {
            asking.push(ask(code));
        }
        join_all(asking).await
    }

    /// `None` if the person is not a member.
    pub(super) async fn ask_operator(
        self: &Arc<Self>,
        registry: &Snapshot,
        code: OrgCode,
        ci: &Ci,
        lane: Lane,
    ) -> Result<Option<ConsentsReply>, Failure> {
        let request = Request::Consents(ConsentsRequest {
            org_code: code,
            user_ci: ci.clone(),
        });
        let target = Target::of(registry, code)?.in_lane(lane);

        match self.call::<ConsentsReply>(&target, request).await {
            Ok((reply, _)) => Ok(reply.is_member.then_some(reply)),
            Err(failure) if failure.is_non_member(Api::Consents) => Ok(None),
            Err(failure) => Err(failure),
        }
    }
}
