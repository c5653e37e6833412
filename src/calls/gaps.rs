//! The spans of time that count against no provider, and the start and end of a fault of the portal's own.

use anyhow::Result;
use entity::poll_gap::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::Calls;
use super::status::forget_first_misses;
use crate::error::stored;
use crate::standard::Time;
use crate::standard::text::code_table;
use crate::store::{insert_all, put, storable_text};

code_table! {
    pub(crate) enum GapKind {
        /// The poll found that the portal could connect to hardly anyone, and recorded nothing.
        PortalFault = "portal_fault" "종합포털 장애",
        /// An admin has taken the outages in it out of the figures.
        Excluded = "excluded" "집계 제외",
    }
}

/// A span of time that counts against no provider.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct Gap {
    /// 번호
    pub id: i64,
    /// 구분: `portal_fault` if the poll found it, `excluded` if an admin entered it.
    pub kind: GapKind,
    /// 시작 시각
    pub started_at: Time,
    /// 종료 시각: Not set while a fault lasts.
    pub ended_at: Option<Time>,
    /// 사유
    pub reason: String,
    /// 처리자: The admin who excluded it.
    pub actor: Option<String>,
}

impl Gap {
    pub(super) fn from_row(row: Model) -> Result<Self> {
        Ok(Self {
            id: row.id,
            kind: stored(&row.kind)?,
            started_at: Time(row.started_at),
            ended_at: row.ended_at.map(Time),
            reason: row.reason,
            actor: row.actor,
        })
    }
}

/// Nodes take this lock to begin or end a fault, so that it is announced once.
const FAULT_LOCK: &str = "portal fault";

async fn open_fault(db: &impl ConnectionTrait) -> Result<Option<Model>> {
    let query = Entity::find().filter(Column::EndedAt.is_null());
    Ok(query.one(db).await?)
}

impl Calls {
    /// The latest first.
    pub(crate) async fn gaps(&self, limit: u64) -> Result<Vec<Gap>> {
        let rows = Entity::find()
            .order_by_desc(Column::StartedAt)
            .order_by_desc(Column::Id)
            .limit(limit)
            .all(&self.store.db.read())
            .await?;
        rows.into_iter().map(Gap::from_row).collect()
    }

    /// The fault of the portal's own that the last poll found, if it found one.
    pub(crate) async fn current_fault(&self) -> Result<Option<Gap>> {
        let row = open_fault(&self.store.db.read()).await?;
        row.map(Gap::from_row).transpose()
    }

    /// Notes that the round that began `at` counts for nobody. Only the first such round in a row raises the alarm.
    pub(super) async fn begin_fault(&self, at: Time, reason: &str) -> Result<()> {
        let txn = self.store.db.write_on(FAULT_LOCK).await?;
        // The fault may have begun during the round before, and may end during the one after.
        forget_first_misses(&txn).await?;
        if open_fault(&txn).await?.is_none() {
            tracing::error!(reason, "the poll counts for nobody");
            let gap = Model {
                id: 0,
                kind: GapKind::PortalFault.to_string(),
                started_at: at.0,
                ended_at: None,
                reason: storable_text(reason),
                actor: None,
            };
            self.queue_fault_webhook(&txn, &gap).await?;
            insert_all::<Entity>(&txn, [gap]).await?;
        }
        Ok(txn.commit().await?)
    }

    /// Notes that the round that began `at` counts.
    pub(super) async fn end_fault(&self, at: Time) -> Result<()> {
        // Nearly every round finds none, and needs no writing transaction.
        if self.current_fault().await?.is_none() {
            return Ok(());
        }
        let txn = self.store.db.write_on(FAULT_LOCK).await?;
        if let Some(mut gap) = open_fault(&txn).await? {
            tracing::info!("the poll counts again");
            gap.ended_at = Some(at.0.max(gap.started_at));
            self.queue_fault_webhook(&txn, &gap).await?;
            put::<Entity>(&txn, gap).await?;
        }
        Ok(txn.commit().await?)
    }
}
