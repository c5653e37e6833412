//! Planning a change.

use std::time::Duration;

use entity::planned_change::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::content::Content;
use super::{PlanState, PlannedChange, Plans};
use crate::access::{Edit, Manage, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::registry::{FieldChange, Preview, Proposal};
use crate::standard::Time;
use crate::standard::problem::{Location, causes};
use crate::store::unnumbered;

/// The parameter, and the field of a form, that gives the time.
pub(crate) const EFFECTIVE_AT: Location = Location::labelled("effective_at", "반영 시각");

/// Anything further off is more likely a mistyped year.
const MAX_DAYS_AHEAD: u64 = 366;

causes! {
    enum TimeCause {
        Past { time: Time } => {
            en: "is {time}, which has passed; leave it out for a change that is made at once",
            ko: "이미 지난 시각입니다 (입력값 {time}). 바로 반영하려면 비워 두세요",
        }
        TooFarAhead { time: Time } => {
            en: "is {time}, more than a year ahead",
            ko: "1년 이내의 시각이어야 합니다 (입력값 {time})",
        }
    }
}

pub(crate) struct NewPlan {
    pub proposal: Proposal,
    pub effective_at: Time,
    /// The member's request that asks for it.
    pub request_id: Option<i64>,
}

fn check_time(time: Time, now: Time) -> OpResult<()> {
    if time <= now {
        return Err(OpError::problem(EFFECTIVE_AT, TimeCause::Past { time }));
    }
    if time > now + Duration::from_secs(MAX_DAYS_AHEAD * 86_400) {
        return Err(OpError::problem(
            EFFECTIVE_AT,
            TimeCause::TooFarAhead { time },
        ));
    }
    Ok(())
}

impl Plans {
    /// Takes the role that the direct edit would take.
    pub(crate) async fn plan(
        &self,
        permit: &Permit<Edit>,
        proposal: Proposal,
        effective_at: Time,
    ) -> OpResult<PlannedChange> {
        let new = NewPlan {
            proposal,
            effective_at,
            request_id: None,
        };
        let change = self.trail.begin(permit).await?;
        let (change, row) = self.plan_within(change, permit, new).await?;
        change.commit_uncached().await?;
        Ok(self.describe(row).await?)
    }

    /// As [`Self::plan`], as part of `change`, which the caller then commits.
    pub(crate) async fn plan_within<'a>(
        &self,
        change: Change<'a>,
        permit: &Permit<Edit>,
        NewPlan {
            proposal,
            effective_at,
            request_id,
        }: NewPlan,
    ) -> OpResult<(Change<'a>, Model)> {
        let (mut change, preview) = self.preview(change, &proposal, effective_at).await?;
        if preview.is_guarded {
            permit.permit::<Manage>()?;
        }
        let org_code = preview.effect.org_code;
        let content = Content::new(proposal, preview);
        let row = Model {
            id: 0,
            state: PlanState::Planned.to_string(),
            org_code: org_code.to_string(),
            content: serde_json::to_string(&content).map_err(anyhow::Error::from)?,
            effective_at: effective_at.0,
            planned_by: permit.name.clone(),
            planner_role: permit.role.to_string(),
            planned_at: change.now.0,
            request_id,
            cancelled_by: None,
            ended_at: None,
            cause: None,
            korean_cause: None,
        };
        let row = Entity::insert(unnumbered::<Entity>(row))
            .exec_with_returning(&change.db())
            .await?;

        let after = json!({
            "id": row.id,
            "kind": content.kind()?,
            "effective_at": effective_at,
            "changes": content.changes,
        });
        change.record("change.plan", org_code, Value::Null, after);
        Ok((change, row))
    }

    /// Checks by every rule but the roles that a proposal can be planned for this time, and writes nothing.
    pub(crate) async fn preview<'a>(
        &self,
        change: Change<'a>,
        proposal: &Proposal,
        effective_at: Time,
    ) -> OpResult<(Change<'a>, Preview)> {
        let time = check_time(effective_at, change.now);
        let previewed = self.registry.preview(change, proposal).await;
        let ((change, preview), ()) = OpError::both(previewed, time)?;
        refuse_overlap(&change, proposal, &preview, effective_at).await?;
        Ok((change, preview))
    }
}

/// Refuses a plan if it, or one that waits, would fail because of the other. Better now than in the night.
async fn refuse_overlap(
    change: &Change<'_>,
    proposal: &Proposal,
    preview: &Preview,
    effective_at: Time,
) -> OpResult<()> {
    let is_removal = |proposal: &Proposal| matches!(proposal, Proposal::RemoveService { .. });
    let waiting = Entity::find()
        .filter(Column::OrgCode.eq(preview.effect.org_code.as_str()))
        .filter(Column::State.eq(PlanState::Planned.code()));
    for row in waiting.all(&change.db()).await? {
        let id = row.id;
        let other = Content::of(&row)?;
        if !other.proposal.has_same_entry_as(proposal) {
            continue;
        }
        let (first, second) = if Time(row.effective_at) <= effective_at {
            (&other.proposal, proposal)
        } else {
            (proposal, &other.proposal)
        };
        if is_removal(first) {
            return Err(OpError::Conflict(format!(
                "change {id} is planned for this service already, and one of the two would find it deleted"
            )));
        }
        if !is_removal(second)
            && let Some(field) = shared_field(&preview.effect.changes, &other.changes)
        {
            return Err(OpError::Conflict(format!(
                "change {id} is planned for {field} already; cancel it, or wait until it is made"
            )));
        }
    }
    Ok(())
}

fn shared_field<'c>(own: &'c [FieldChange], others: &[FieldChange]) -> Option<&'c str> {
    let mut fields = own.iter().map(|change| change.field.as_str());
    fields.find(|field| others.iter().any(|other| other.field == *field))
}
