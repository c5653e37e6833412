//! 지원-104: asking an organisation to send a week's reports again.

use std::sync::Arc;

use poem_openapi::Object;
use serde_json::{Value, json};

use super::client::Request;
use super::failure::Failure;
use super::queue::Work;
use super::target::Target;
use super::{Calls, QueuedCall};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::registry::{Org, Snapshot};
use crate::standard::messages::ResendReply;
use crate::standard::problem::causes;
use crate::standard::{OrgCode, ResendRole, ResendType, Time, Week, random_text};
use crate::statistics::Side;

/// Which reports to ask for, and when.
#[derive(Clone, Debug, Object)]
#[oai(example, deny_unknown_fields, skip_serializing_if_is_none)]
pub struct ResendRequest {
    pub inquiry_date: Week,
    /// 통계정보 구분 · N(1): Both if not set.
    #[oai(rename = "type")]
    pub kind: Option<ResendType>,
    /// 제출 구분: Each side that the organisation reports if not set.
    pub side: Option<Side>,
    /// 시각: Now if not set.
    pub at: Option<Time>,
}

causes! {
    enum ResendCause {
        WeekNotOver { week: Week } => {
            en: "is {week}, a week that is not over by then",
            ko: "요청 시점에 아직 끝나지 않은 주입니다 (입력값 {week})",
        }
    }
}

/// The roles in which an organisation sends reports.
pub(super) fn roles(org: &Org) -> impl Iterator<Item = (Side, ResendRole)> {
    let mut sides = Vec::new();
    if org.org_type.is_provider() {
        sides.push(Side::Provider);
    }
    if org.reports_services() {
        sides.push(Side::Mydata);
    }
    sides.into_iter().map(|side| (side, side.role(org)))
}

pub(super) fn request(week: Week, role: ResendRole, kind: ResendType) -> Request {
    Request::Resend(vec![
        ("org_type", role.to_string()),
        ("inquiry_date", week.to_string()),
        ("type", kind.to_string()),
    ])
}

impl Calls {
    /// Queues a call for each role. Those that are due get their first attempt before this returns.
    pub async fn resend(
        self: &Arc<Self>,
        permit: &Permit<Edit>,
        code: OrgCode,
        asked: ResendRequest,
    ) -> OpResult<Vec<QueuedCall>> {
        let week = asked.inquiry_date;
        let kind = asked.kind.unwrap_or(ResendType::Both);
        let registry = self.registry.snapshot().await?;
        let org = &registry.live_org(code)?.value;
        let mut roles: Vec<_> = roles(org).collect();
        if let Some(wanted) = asked.side {
            roles.retain(|(side, _)| *side == wanted);
        }
        if roles.is_empty() {
            return Err(OpError::Conflict(format!(
                "{code} (type {}) sends no such reports",
                org.org_type
            )));
        }
        if let Err(failure) = self.check_callable(&registry, code).await
            && failure.not_set_up
        {
            return Err(OpError::Conflict(format!(
                "{code} can't be called: {}",
                failure.cause
            )));
        }

        let mut change = self.trail.begin(permit).await?;
        let future_time = asked.at.filter(|at| *at > change.now);
        let due = future_time.unwrap_or(change.now);
        if week.inquiry_date() > due.day() {
            return Err(OpError::parameter(
                "inquiry_date",
                ResendCause::WeekNotOver { week },
            ));
        }

        // Two requests for the same future time get the same key, so the call is queued once.
        let key_suffix = match future_time {
            Some(at) => at.0.to_string(),
            None => random_text(12),
        };
        let mut ids = Vec::new();
        for (_, role) in roles {
            let key = format!("resend:{week}:{code}:{role}:{kind}:{key_suffix}");
            let work = Work::Resend { week, role, kind };
            let id = self.enqueue(&change.db(), key, code, &work, due).await?;
            ids.push(id);
        }
        let after = json!({ "inquiry_date": week, "type": kind, "at": due, "calls": ids });
        change.record("call.resend", code, Value::Null, after);
        change.commit_uncached().await?;
        Ok(self.attempt_calls_now(&ids).await?)
    }

    /// Fails unless the organisation, or its relay, has a domain and credentials.
    pub(super) async fn check_callable(
        &self,
        registry: &Snapshot,
        code: OrgCode,
    ) -> Result<(), Failure> {
        let target = Target::of(registry, code)?;
        self.outbound_credentials(&target).await?;
        Ok(())
    }

    pub(super) async fn send_resend(
        self: &Arc<Self>,
        code: OrgCode,
        week: Week,
        role: ResendRole,
        kind: ResendType,
    ) -> Result<(), Failure> {
        let registry = self.registry.snapshot().await?;
        let target = Target::of(&registry, code)?;
        self.call::<ResendReply>(&target, request(week, role, kind))
            .await?;
        Ok(())
    }
}
