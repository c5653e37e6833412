//! 지원-103: asking every operator for one person's consents, and putting the answers into words.

use std::sync::Arc;

use futures_util::future::join_all;
use poem_openapi::Object;
use serde_json::json;

use super::Calls;
use super::client::{Failure, Request, is_non_member};
use super::target::Target;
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
#[oai(skip_serializing_if_is_none)]
pub struct Consents {
    /// Set for a queued inquiry.
    pub inquiry_id: Option<String>,
    /// False while a queued inquiry still has calls to make.
    pub finished: bool,
    /// When a queued inquiry is erased.
    pub expires_at: Option<Time>,
    pub operators: Vec<OperatorConsents>,
}

/// One operator's answer.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct OperatorConsents {
    pub org_code: OrgCode,
    pub org_name: Option<String>,
    pub outcome: ConsentOutcome,
    pub cause: Option<String>,
    /// Set only for a member.
    pub services: Option<Vec<ServiceConsents>>,
}

/// The consents given to one service.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct ServiceConsents {
    pub client_id: Option<String>,
    pub service_name: Option<String>,
    pub consents: Vec<GivenConsent>,
}

/// One consent (전송요구).
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct GivenConsent {
    pub provider_org_code: Option<String>,
    pub provider_name: Option<String>,
    pub scopes: Vec<Scope>,
    pub consent_date: Option<Day>,
    pub consent_end_date: Option<Day>,
}

/// A scope, in words if the standard has it.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct Scope {
    pub scope: String,
    pub korean: Option<String>,
    pub english: Option<String>,
}

fn name_consent(consent: Consent, registry: &Snapshot) -> GivenConsent {
    let scope = |scope: &str| {
        let (korean, english) = scope_in_words(scope).unzip();
        Scope {
            scope: scope.into(),
            korean: korean.map(Into::into),
            english: english.map(Into::into),
        }
    };
    GivenConsent {
        provider_name: consent
            .org_code
            .as_ref()
            .and_then(|code| registry.org_name(code.parse().ok()?)),
        provider_org_code: consent.org_code,
        scopes: consent
            .scope
            .unwrap_or_default()
            .split([' ', ','])
            .filter(|it| !it.is_empty())
            .map(scope)
            .collect(),
        consent_date: consent.consent_date.map(|day| day.0),
        consent_end_date: consent.consent_end_date.map(|day| day.0),
    }
}

impl OperatorConsents {
    pub(super) fn new(registry: &Snapshot, org_code: OrgCode, outcome: ConsentOutcome) -> Self {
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
        let service = |service: MemberService| ServiceConsents {
            service_name: service
                .client_id
                .as_ref()
                .and_then(|id| Some(registry.service(id)?.service_name.clone())),
            client_id: service.client_id,
            consents: service
                .consent_list
                .into_iter()
                .flatten()
                .map(|consent| name_consent(consent, registry))
                .collect(),
        };
        match answer {
            Ok(Some(reply)) => {
                let services = Some(
                    reply
                        .service_list
                        .into_iter()
                        .flatten()
                        .map(service)
                        .collect(),
                );
                Self {
                    services,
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
pub(super) fn operators(registry: &Snapshot) -> Vec<OrgCode> {
    registry
        .live_orgs()
        .filter(|org| org.value.org_type == OrgType::Operator)
        .map(|org| org.value.org_code)
        .collect()
}

impl Calls {
    /// Asks every operator at once, under one deadline. Nothing of it is stored but who asked and when.
    pub async fn ask_consents(
        self: &Arc<Self>,
        permit: &Permit<Inquire>,
        ci: &Ci,
    ) -> OpResult<Consents> {
        let registry = self.registry.snapshot().await?;
        let (operators, patience) = (
            operators(&registry),
            self.store.settings.calls.inquiry_timeout,
        );
        self.trail
            .note(
                permit,
                "consents.ask",
                "지원-103",
                json!({ "operators": operators.len() }),
            )
            .await?;
        let ask = async |code| {
            let late = || {
                Failure::new(format!(
                    "no answer within {}",
                    humantime::format_duration(patience)
                ))
            };
            let answer =
                tokio::time::timeout(patience, self.ask_operator(&registry, code, ci)).await;
            OperatorConsents::of(&registry, code, answer.unwrap_or_else(|_| Err(late())))
        };
        let mut asking = Vec::new();
        for code in operators {
            asking.push(ask(code));
        }
        Ok(Consents {
            inquiry_id: None,
            finished: true,
            expires_at: None,
            operators: join_all(asking).await,
        })
    }

    /// `None` if the person is not a member.
    pub(super) async fn ask_operator(
        self: &Arc<Self>,
        registry: &Snapshot,
        code: OrgCode,
        ci: &Ci,
    ) -> Result<Option<ConsentsReply>, Failure> {
        let request = Request::Consents(ConsentsRequest {
            org_code: code,
            user_ci: ci.clone(),
        });
        let target = Target::of(registry, code)?;

        match self.call::<ConsentsReply>(&target, request).await {
            Ok((reply, _)) => Ok(reply.is_member.then_some(reply)),
            Err(failure) if is_non_member(Api::Consents, &failure) => Ok(None),
            Err(failure) => Err(failure),
        }
    }
}
