//! The spans of time that count against no provider, and the start and end of a fault of the portal's own.

use std::ops::Range;

use anyhow::Result;
use entity::outage;
use entity::poll_gap::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::Calls;
use super::round::OwnFault;
use super::status::forget_first_misses;
use crate::error::stored;
use crate::standard::Time;
use crate::standard::text::code_table;
use crate::store::{insert_all, lasts_until, put, storable_text};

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

/// In Unix milliseconds.
pub(super) type Span = Range<i64>;

/// An outage's span so far. Even the shortest has a probe in it, so none is empty.
pub(super) fn span_of(outage: &outage::Model, now: Time) -> Span {
    let end = outage.ended_at.unwrap_or(now.0);
    outage.started_at..end.max(outage.started_at + 1)
}

/// In the order of their starts. They may overlap.
#[derive(Default)]
pub(super) struct Spans(Vec<Span>);

impl Spans {
    pub(super) fn contains(&self, instant: i64) -> bool {
        self.0.iter().any(|span| span.contains(&instant))
    }

    /// From the first start to the last end.
    pub(super) fn extent(&self) -> Option<Span> {
        let end = self.0.iter().map(|span| span.end).max()?;
        Some(self.0.first()?.start..end)
    }

    /// How much of `other` lies in any of them.
    pub(super) fn millis_within(&self, other: &Span) -> i64 {
        let mut total = 0;
        let mut counted_until = other.start;
        for span in &self.0 {
            let start = span.start.max(counted_until);
            let end = span.end.min(other.end);
            if start < end {
                total += end - start;
                counted_until = end;
            }
        }
        total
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

    /// The gaps of these kinds that last until `from` or later.
    pub(super) async fn gap_spans(&self, kinds: &[GapKind], from: Time) -> Result<Spans> {
        let rows = Entity::find()
            .filter(lasts_until(Column::EndedAt, from))
            .filter(Column::Kind.is_in(kinds.iter().map(|kind| kind.code())))
            .order_by_asc(Column::StartedAt)
            .all(&self.store.db.read())
            .await?;
        let now = self.store.now();
        let span = |row: &Model| row.started_at..row.ended_at.unwrap_or(now.0);
        Ok(Spans(rows.iter().map(span).collect()))
    }

    /// The fault of the portal's own that the last poll found, if it found one.
    pub(crate) async fn current_fault(&self) -> Result<Option<Gap>> {
        let row = open_fault(&self.store.db.read()).await?;
        row.map(Gap::from_row).transpose()
    }

    /// Notes that the round that began `at` counts for nobody. Only the first such round in a row raises the alarm.
    pub(super) async fn begin_fault(&self, at: Time, fault: &OwnFault) -> Result<()> {
        let reason = &fault.reason;
        let txn = self.store.db.write_on(FAULT_LOCK).await?;
        // Those misses are explained now. If they stayed, they would void the next round too.
        if fault.includes_last_round {
            forget_first_misses(&txn).await?;
        }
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

    /// Notes that the round that began `at` counts. One that began before the fault says nothing about it.
    pub(super) async fn end_fault(&self, at: Time) -> Result<()> {
        // Nearly every round finds none, and needs no writing transaction.
        if self.current_fault().await?.is_none() {
            return Ok(());
        }
        let txn = self.store.db.write_on(FAULT_LOCK).await?;
        if let Some(mut gap) = open_fault(&txn).await?
            && gap.started_at <= at.0
        {
            tracing::info!("the poll counts again");
            gap.ended_at = Some(at.0);
            self.queue_fault_webhook(&txn, &gap).await?;
            put::<Entity>(&txn, gap).await?;
        }
        Ok(txn.commit().await?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_that_is_in_two_gaps_is_counted_once() {
        let gaps = Spans(vec![0..20, 15..30, 16..18, 50..60, 90..200]);
        assert_eq!(gaps.millis_within(&(10..100)), 40);
    }
}
