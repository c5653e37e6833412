//! 지원-104: asking an organisation to send a week's reports again.

use std::sync::Arc;

use poem_openapi::Object;
use serde_json::{Value, json};

use super::client::{Failure, Request};
use super::queue::Work;
use super::target::Target;
use super::{Calls, QueuedCall};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::registry::Org;
use crate::standard::messages::Verdict;
use crate::standard::{Api, OrgCode, ResendRole, ResendType, Time, Week, random_text};
use crate::statistics::Side;

/// Which reports to ask for, and when.
#[derive(Clone, Debug, Object)]
#[oai(deny_unknown_fields)]
pub struct ResendRequest {
    pub inquiry_date: Week,
    /// Both if not set.
    #[oai(rename = "type")]
    pub kind: Option<ResendType>,
    /// Each side that the organisation reports if not set.
    pub side: Option<Side>,
    /// Now if not set.
    pub at: Option<Time>,
}

/// The roles in which an organisation sends reports.
pub(super) fn roles(org: &Org) -> impl Iterator<Item = (Side, ResendRole)> {
    let sides = [
        (Side::Provider, org.org_type.is_provider()),
        (Side::Mydata, org.reports_services()),
    ];
    sides
        .into_iter()
        .filter(|(_, reports)| *reports)
        .map(|(side, _)| (side, side.role(org)))
}

pub(super) fn request(week: Week, role: ResendRole, kind: ResendType) -> Request {
    Request::Get(
        Api::Resend,
        vec![
            ("org_type", role.to_string()),
            ("inquiry_date", week.to_string()),
            ("type", kind.to_string()),
        ],
    )
}

impl Calls {
    /// Queues a call for each role. Those that are due get their first attempt before this returns.
    pub async fn resend(
        self: &Arc<Self>,
        permit: &Permit<Edit>,
        code: OrgCode,
        asked: ResendRequest,
    ) -> OpResult<Vec<QueuedCall>> {
        let ResendRequest {
            inquiry_date: week,
            kind,
            side,
            at,
        } = asked;
        let (registry, kind) = (
            self.registry.snapshot().await?,
            kind.unwrap_or(ResendType::Both),
        );
        let org = &registry.live_org(code)?.value;
        let roles: Vec<_> = roles(org)
            .filter(|(own, _)| side.is_none_or(|side| side == *own))
            .map(|(_, role)| role)
            .collect();
        if roles.is_empty() {
            return Err(OpError::Conflict(format!(
                "{code} (type {}) sends no such reports",
                org.org_type
            )));
        }
        if let Some(failure) = async { self.outbound(&Target::of(&registry, code)?).await }
            .await
            .err()
            .filter(|it| it.not_set_up)
        {
            return Err(OpError::Conflict(format!(
                "{code} can't be called: {}",
                failure.cause
            )));
        }
        let mut change = self.trail.begin(permit).await?;
        let due = at.unwrap_or(change.now).max(change.now);
        if week.inquiry_date() > due.day() {
            return Err(OpError::invalid(
                "inquiry_date",
                format!("is {week}, a week that is not over by then"),
            ));
        }
        // The same request for the same time is one piece of work.
        let occasion = at
            .filter(|at| *at > change.now)
            .map_or_else(|| random_text(12), |at| at.0.to_string());
        let mut ids = Vec::new();
        for role in roles {
            let key = format!("resend:{week}:{code}:{role}:{kind}:{occasion}");
            ids.push(
                self.enqueue(
                    &change.db(),
                    key,
                    code,
                    &Work::Resend { week, role, kind },
                    due,
                )
                .await?,
            );
        }
        change.record(
            "call.resend",
            code,
            Value::Null,
            json!({ "inquiry_date": week, "type": kind, "at": due, "calls": ids }),
        );
        change.commit_uncached().await?;
        Ok(self.run_now(&ids).await?)
    }

    pub(super) async fn send_resend(
        self: &Arc<Self>,
        code: OrgCode,
        week: Week,
        role: ResendRole,
        kind: ResendType,
    ) -> Result<(), Failure> {
        let target = Target::of(&*self.registry.snapshot().await?, code)?;
        self.call::<Verdict>(&target, request(week, role, kind))
            .await
            .map(drop)
    }
}
