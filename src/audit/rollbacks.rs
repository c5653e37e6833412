//! The times when the database went back to an earlier state, as the staff see and acknowledge them.

use anyhow::Result;
use entity::rollback::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::{Value, json};

use super::Trail;
use crate::access::{Manage, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::standard::Time;
use crate::store::{ChangeSummary, Evidence, put};

/// A time when the database went back to an earlier state, as after a failover to a standby that was behind.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct Rollback {
    /// 번호
    pub id: i64,
    /// 감지 시각
    pub noticed_at: Time,
    /// 감지 근거
    pub noticed_by: Evidence,
    /// 보존된 마지막 시각: Everything until then is still there. Not set if that is older than the history that nodes keep.
    pub kept_until: Option<Time>,
    /// 유실된 변경: The lost changes that a node remembered, oldest first.
    pub lost_changes: Vec<ChangeSummary>,
    /// 확인 시각
    pub acknowledged_at: Option<Time>,
    /// 확인자
    pub acknowledged_by: Option<String>,
}

/// `None` for a rollback that is suspected, but not confirmed.
fn describe(row: Model) -> Result<Option<Rollback>> {
    let Some(noticed_at) = row.noticed_at else {
        return Ok(None);
    };
    let lost_marks: Vec<_> = serde_json::from_str(&row.lost_marks)?;
    Ok(Some(Rollback {
        id: row.id,
        noticed_at: Time(noticed_at),
        noticed_by: stored(&row.noticed_by)?,
        kept_until: row.kept_until.map(Time),
        lost_changes: ChangeSummary::of_marks(&lost_marks)?,
        acknowledged_at: row.acknowledged_at.map(Time),
        acknowledged_by: row.acknowledged_by,
    }))
}

impl Trail {
    /// Newest first.
    pub(crate) async fn rollbacks(&self) -> Result<Vec<Rollback>> {
        // Reading the state detects a rollback that has only just happened.
        self.store.latest_state().await?;
        let rows = Entity::find()
            .filter(Column::NoticedAt.is_not_null())
            .order_by_desc(Column::Id)
            .all(&self.store.db.read())
            .await?;
        let mut rollbacks = Vec::new();
        for row in rows {
            if let Some(rollback) = describe(row)? {
                rollbacks.push(rollback);
            }
        }
        Ok(rollbacks)
    }

    pub(crate) async fn unacknowledged_rollbacks(&self) -> Result<Vec<Rollback>> {
        let mut rollbacks = self.rollbacks().await?;
        rollbacks.retain(|rollback| rollback.acknowledged_at.is_none());
        Ok(rollbacks)
    }

    /// Records that the staff have repeated the lost changes.
    pub(crate) async fn acknowledge_rollback(
        &self,
        permit: &Permit<Manage>,
        id: i64,
    ) -> OpResult<()> {
        let mut change = self.begin(permit).await?;
        let row = Entity::find_by_id(id).one(&change.db()).await?;
        let Some(mut row) = row.filter(|row| row.noticed_at.is_some()) else {
            return Err(OpError::NotFound(format!(
                "no rollback has the number {id}"
            )));
        };
        if row.acknowledged_at.is_some() {
            return Ok(());
        }
        row.acknowledged_at = Some(change.now.0);
        row.acknowledged_by = Some(permit.name.clone());
        let detail = json!({
            "id": id,
            "noticed_at": row.noticed_at.map(Time),
            "kept_until": row.kept_until.map(Time),
        });
        put::<Entity>(&change.db(), row).await?;
        change.record("rollback.acknowledge", "database", Value::Null, detail);
        Ok(change.commit_uncached().await?)
    }
}
