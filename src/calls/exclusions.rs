//! Taking a span of time out of every provider's figures afterwards.
//!
//! Nothing that was recorded changes. The figures are corrected when they are read, so an exclusion can be withdrawn.

use entity::poll_gap::{Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::ToJSON;
use sea_orm::EntityTrait;
use serde_json::Value;

use super::{Calls, Gap, GapKind};
use crate::access::{Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::Time;
use crate::standard::field::{Field, Kind};
use crate::standard::problem::causes;
use crate::store::unnumbered;

const REASON: Field = Field::new("reason", "사유", Kind::Hangul, 450, "");

causes! {
    enum SpanCause {
        NotBeforeEnd { from: Time, to: Time } => {
            en: "is {from}, which is not before to, {to}",
            ko: "시작 시각({from})이 종료 시각({to})보다 앞서야 합니다",
        }
        Future { to: Time } => {
            en: "is {to}, which is in the future",
            ko: "미래의 시각입니다 (입력값 {to})",
        }
    }
}

/// A span of time to take out of the figures.
#[derive(Clone, Debug, Object)]
#[oai(example, deny_unknown_fields, skip_serializing_if_is_none)]
pub(crate) struct Exclusion {
    /// 시작 시각
    pub from: Time,
    /// 종료 시각: Now if not set.
    pub to: Option<Time>,
    /// 사유 · AH(450): Shown on the status board.
    pub reason: String,
}

impl Calls {
    pub(crate) async fn exclude_span(
        &self,
        permit: &Permit<Manage>,
        exclusion: Exclusion,
    ) -> OpResult<Gap> {
        let mut change = self.trail.begin(permit).await?;
        let from = exclusion.from;
        let to = exclusion.to.unwrap_or(change.now);
        let reason = exclusion.reason.trim();
        if from >= to {
            return Err(OpError::parameter(
                "from",
                SpanCause::NotBeforeEnd { from, to },
            ));
        }
        if to > change.now {
            return Err(OpError::parameter("to", SpanCause::Future { to }));
        }
        if let Err(cause) = REASON.validate(reason) {
            return Err(OpError::parameter(REASON.name, cause));
        }

        let mut row = Model {
            id: 0,
            kind: GapKind::Excluded.to_string(),
            started_at: from.0,
            ended_at: Some(to.0),
            reason: reason.into(),
            actor: Some(permit.name.clone()),
        };
        let insert = Entity::insert(unnumbered::<Entity>(row.clone()));
        row.id = insert.exec(&change.db()).await?.last_insert_id;
        let gap = Gap::from_row(row)?;

        let after = gap.to_json().unwrap_or_default();
        change.record("status.exclude", gap.id, Value::Null, after);
        change.commit_uncached().await?;
        Ok(gap)
    }

    /// Lets the outages in an excluded span count again.
    pub(crate) async fn withdraw_exclusion(
        &self,
        permit: &Permit<Manage>,
        id: i64,
    ) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        let Some(row) = Entity::find_by_id(id).one(&change.db()).await? else {
            return Err(OpError::NotFound(format!("no gap has the number {id}")));
        };
        let gap = Gap::from_row(row)?;
        if gap.kind != GapKind::Excluded {
            return Err(OpError::Conflict(format!(
                "gap {id} is a fault of the portal, in which nothing was recorded that could count"
            )));
        }
        Entity::delete_by_id(id).exec(&change.db()).await?;

        let before = gap.to_json().unwrap_or_default();
        change.record("status.include", id, before, Value::Null);
        change.commit_uncached().await?;
        Ok(())
    }
}
