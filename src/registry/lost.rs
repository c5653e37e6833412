//! The time between a backup and the first start of its restore.
//!
//! A cursor from that time may stand for changes that are gone, so its holder must start again from 0. The time ends
//! at that start, not at the restore, since the old portal may go on serving until then.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use entity::{lost_interval, portal_state};
use sea_orm::{DatabaseTransaction, EntityTrait};

use crate::standard::Cursor;
use crate::store::{Store, put};

const OPEN: i64 = i64::MAX;

pub struct LostTime(Vec<RangeInclusive<i64>>);

impl LostTime {
    /// Marks all that follows the watermark of a database that has just been restored.
    pub async fn begin(txn: &DatabaseTransaction) -> Result<()> {
        let state = portal_state::Entity::find()
            .one(txn)
            .await?
            .context("the backup has no state")?;
        put::<lost_interval::Entity>(
            txn,
            lost_interval::Model {
                after: state.watermark,
                until: OPEN,
            },
        )
        .await
    }

    /// Ends an interval that is open, moves the watermark past it, and returns all that there have been.
    pub(super) async fn end(store: &Store) -> Result<Self> {
        let (mut locked, mut all) = (store.lock().await?, Vec::new());
        for mut interval in lost_interval::Entity::find().all(&locked.db()).await? {
            if interval.until == OPEN {
                // Cursors run up to a second ahead of the clock.
                interval.until = (store.now().second() + 1)
                    .max(locked.state.last_stamp)
                    .max(locked.state.watermark);
                locked.state.watermark = interval.until + 1;
                put::<lost_interval::Entity>(&locked.db(), interval.clone()).await?;
            }
            all.push(interval.after + 1..=interval.until);
        }
        locked.commit().await?;
        Ok(Self(all))
    }

    pub(super) fn holds(&self, cursor: Cursor) -> bool {
        self.0.iter().any(|lost| lost.contains(&cursor.0))
    }
}
