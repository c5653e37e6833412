//! Finding and removing stored reports.

use std::ops::RangeInclusive;

use anyhow::Result;
use entity::report::{Column, Entity, Model};
use entity::{chase, report_refusal, week_total};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, Select};

use super::{ReportKey, Statistics};
use crate::error::stored;
use crate::standard::{Day, Week};

/// The current version of each report for some weeks.
pub(super) fn current_reports(weeks: RangeInclusive<Week>) -> Select<Entity> {
    let first = weeks.start().inquiry_date().number();
    let last = weeks.end().inquiry_date().number();
    Entity::find()
        .filter(Column::Week.between(first, last))
        .filter(Column::Current.eq(true))
}

pub(super) fn key_of(row: &Model) -> Result<ReportKey> {
    Ok(ReportKey {
        side: stored(&row.side)?,
        org_code: stored(&row.org_code)?,
        client_id: row.client_id.clone(),
        kind: stored(&row.kind)?,
    })
}

impl Statistics {
    /// Deletes every version of the reports whose `inquiry_date` is before `day`, and tells how many.
    pub async fn delete_before(&self, day: Day) -> Result<usize> {
        let old = Entity::find()
            .filter(Column::Week.lt(day.number()))
            .select_only()
            .column(Column::Id);
        let old: Vec<i64> = old.into_tuple().all(&self.store.db.read()).await?;
        // Delete in small batches, so that other writers are not blocked for long.
        for ids in old.chunks(16) {
            let txn = self.store.db.write_bulk_on("purge").await?;
            // Their parts and summaries go with them, by cascade.
            let deletion = Entity::delete_many().filter(Column::Id.is_in(ids.to_vec()));
            deletion.exec(&txn).await?;
            txn.commit().await?;
        }
        let txn = self.store.db.write().await?;
        report_refusal::Entity::delete_many()
            .filter(report_refusal::Column::Week.lt(day.number()))
            .exec(&txn)
            .await?;
        week_total::Entity::delete_many()
            .filter(week_total::Column::Week.lt(day.number()))
            .exec(&txn)
            .await?;
        chase::Entity::delete_many()
            .filter(chase::Column::Week.lt(day.number()))
            .exec(&txn)
            .await?;
        txn.commit().await?;
        Ok(old.len())
    }

    /// The first day whose week is still kept, if weeks are deleted at all.
    pub fn kept_from(&self) -> Option<Day> {
        let keep = self.store.settings.retention.keep_statistics?;
        Some((self.store.now() - keep).day())
    }
}
