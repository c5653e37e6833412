//! Sync cursors that were issued during a period whose data the database has lost, through a restore or a rollback.
//!
//! Such a cursor may cover changes that are gone, so its holder must start again from 0. After a restore, the lost
//! period ends at the first start, not at the restore, since the old portal may go on serving until then.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::{Context, Result};
use entity::{lost_interval, portal_state, rollback};
use sea_orm::{ColumnTrait, DatabaseTransaction, EntityTrait, QueryFilter};

use crate::standard::{Cursor, Time};
use crate::store::{Store, put};

const OPEN_ENDED: i64 = i64::MAX;

pub struct LostTime {
    intervals: Vec<RangeInclusive<i64>>,
    unconfirmed: Vec<SuspectedRollback>,
}

/// A period that may have been lost. It is confirmed as a rollback once a participant sends a cursor from it.
struct SuspectedRollback {
    id: i64,
    cursors: RangeInclusive<i64>,
}

impl LostTime {
    /// Opens a lost interval that starts after the watermark of a database that has just been restored.
    pub async fn open_interval(txn: &DatabaseTransaction) -> Result<()> {
        let state = portal_state::Entity::find().one(txn).await?;
        let interval = lost_interval::Model {
            after: state.context("the backup has no state")?.watermark,
            until: OPEN_ENDED,
        };
        put::<lost_interval::Entity>(txn, interval).await
    }

    /// Ends an interval that is open, and moves the watermark past it.
    pub(super) async fn close_open_intervals(store: &Store) -> Result<()> {
        let mut locked = store.lock().await?;
        let open = lost_interval::Entity::find()
            .filter(lost_interval::Column::Until.eq(OPEN_ENDED))
            .all(&locked.db())
            .await?;
        if open.is_empty() {
            return Ok(());
        }
        for interval in open {
            locked.invalidate_cursors_after(interval.after).await?;
            // Makes every node reload its cached intervals.
            locked.state.revision += 1;
        }
        locked.commit().await?;
        Ok(())
    }

    pub(super) async fn load(store: &Store) -> Result<Arc<Self>> {
        let db = store.db.priority_reader();
        let intervals = lost_interval::Entity::find().all(&db).await?;
        let unconfirmed = rollback::Entity::find()
            .filter(rollback::Column::NoticedAt.is_null())
            .all(&db)
            .await?;
        Ok(Arc::new(Self {
            intervals: intervals
                .iter()
                .map(|row| row.after + 1..=row.until)
                .collect(),
            unconfirmed: unconfirmed
                .iter()
                .map(|row| SuspectedRollback {
                    id: row.id,
                    cursors: row.lost_after + 1..=row.lost_until,
                })
                .collect(),
        }))
    }

    pub(super) fn contains(&self, cursor: Cursor) -> bool {
        self.intervals.iter().any(|lost| lost.contains(&cursor.0))
    }

    /// Whether the database is known to have lost this time.
    pub(crate) fn is_confirmed_lost(&self, time: Time) -> bool {
        self.confirmed().any(|lost| lost.contains(&time.second()))
    }

    /// The last cursor that the database is known to have lost.
    pub(crate) fn last_confirmed_lost(&self) -> Option<Cursor> {
        self.confirmed().map(|lost| Cursor(*lost.end())).max()
    }

    /// Each start suspects the time for which the portal was down. These are the other intervals.
    fn confirmed(&self) -> impl Iterator<Item = &RangeInclusive<i64>> {
        let is_only_suspected = |lost: &RangeInclusive<i64>| {
            self.unconfirmed
                .iter()
                .any(|rollback| rollback.cursors == *lost)
        };
        self.intervals
            .iter()
            .filter(move |lost| !is_only_suspected(lost))
    }

    /// The id of the suspected rollback that this cursor confirms, if any.
    pub(super) fn confirmed_by(&self, cursor: Cursor) -> Option<i64> {
        let mut suspected = self.unconfirmed.iter();
        let rollback = suspected.find(|rollback| rollback.cursors.contains(&cursor.0))?;
        Some(rollback.id)
    }
}
