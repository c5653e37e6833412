//! Each week's totals, stored so that a report over a year reads a few hundred rows, and not millions of pairs.
//!
//! They only save time. Each row has a fingerprint of the reports that it was made from, and a query uses it only if the
//! reports in force have the same one. Otherwise the query adds that week up itself. So no writer has to invalidate
//! anything, and a row that is late, outdated or lost changes no answer.

use std::time::Instant;

use anyhow::Result;
use entity::{report, report_part, week_total};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{
    ColumnTrait, EntityTrait, FromQueryResult, PaginatorTrait, QueryFilter, QueryOrder,
    QuerySelect, QueryTrait, Select,
};

use super::adding_up::ReportHeading;
use super::groups::Groups;
use super::{GroupBy, ReportQuery, Side, Statistics};
use crate::error::stored;
use crate::store::put;

/// The dimension that holds the week's levels. Each of the others is a grouping's code.
const LEVELS: &str = "levels";

/// A provider can name any `client_id`, and each becomes a group. A set with this many more than the registry has is not
/// stored, which bounds the memory and the space that this takes unasked.
const MAX_UNKNOWN_SERVICES: u64 = 1000;

/// The reports in force of one side and type in one week.
#[derive(FromQueryResult)]
struct ReportSet {
    week: i64,
    side: String,
    kind: String,
    count: i64,
    id_sum: i64,
    time_sum: i64,
}

/// A new version always has a higher id than the one that it replaces. The times are in it too, since a database that
/// has gone back in time gives ids a second time.
fn fingerprint(count: i64, id_sum: i64, time_sum: i64) -> String {
    format!("{count} {id_sum} {time_sum}")
}

fn fingerprint_of(reports: &[ReportHeading]) -> String {
    let id_sum = reports.iter().map(|report| report.id).sum();
    let time_sum = reports.iter().map(|report| report.received_at).sum();
    fingerprint(reports.len() as i64, id_sum, time_sum)
}

impl ReportSet {
    fn fingerprint(&self) -> String {
        fingerprint(self.count, self.id_sum, self.time_sum)
    }

    /// The query for just these reports.
    fn query(&self, by: GroupBy) -> Result<ReportQuery> {
        let week = stored(&self.week.to_string())?;
        Ok(ReportQuery {
            from: week,
            to: week,
            by,
            side: stored::<Side>(&self.side)?,
            kind: Some(stored(&self.kind)?),
            provider: None,
            client_id: None,
        })
    }
}

impl Statistics {
    /// For a query that is not narrowed to a provider or a service.
    pub(super) async fn add_whole_weeks(
        &self,
        groups: &mut Groups,
        query: &ReportQuery,
    ) -> Result<()> {
        for set in self.report_sets(query.reports()).await? {
            if self.add_stored(groups, &set, query.by).await? {
                continue;
            }
            let query = set.query(query.by)?;
            let reports = self.headings(&query).await?;
            self.add_reports(groups, &query, &reports).await?;
        }
        Ok(())
    }

    /// In the order of their weeks.
    async fn report_sets(&self, reports: Select<report::Entity>) -> Result<Vec<ReportSet>> {
        use report::Column;
        let sets = reports
            .select_only()
            .columns([Column::Week, Column::Side, Column::Kind])
            .column_as(Column::Id.count(), "count")
            .column_as(Column::Id.sum().cast_as("bigint"), "id_sum")
            .column_as(Column::ReceivedAt.sum().cast_as("bigint"), "time_sum")
            .group_by(Column::Week)
            .group_by(Column::Side)
            .group_by(Column::Kind)
            .order_by_asc(Column::Week);
        Ok(sets.into_model().all(&self.store.db.read()).await?)
    }

    /// Returns false, and adds nothing, if the set's totals are missing or outdated.
    async fn add_stored(&self, groups: &mut Groups, set: &ReportSet, by: GroupBy) -> Result<bool> {
        let Some(totals) = self.stored_total(set, by.added_up_as().code()).await? else {
            return Ok(false);
        };
        if let Some(levels) = &mut groups.levels {
            let Some(packed) = self.stored_total(set, LEVELS).await? else {
                return Ok(false);
            };
            levels.set_packed(&packed)?;
        }
        groups.add_packed(&totals)?;
        Ok(true)
    }

    async fn stored_total(&self, set: &ReportSet, dimension: &str) -> Result<Option<Vec<u8>>> {
        use week_total::{Column, Entity};
        let key = (
            dimension.to_owned(),
            set.side.clone(),
            set.week,
            set.kind.clone(),
        );
        let query = Entity::find_by_id(key).filter(Column::Fingerprint.eq(set.fingerprint()));
        let row = query.one(&self.store.db.read()).await?;
        Ok(row.map(|row| row.packed))
    }

    /// To be called every few seconds.
    pub(crate) async fn store_week_totals_if_due(&self) -> Result<()> {
        use report::{Column, Entity};
        let query = Entity::find()
            .select_only()
            .column(Column::Id)
            .order_by_desc(Column::Id);
        let newest = query.into_tuple().one(&self.store.db.read()).await?;
        let is_due = self
            .totals_schedule
            .lock()
            .take_turn(newest, Instant::now());
        if is_due {
            self.store_week_totals().await?;
        }
        Ok(())
    }

    /// Stores all the totals that are missing or outdated.
    pub async fn store_week_totals(&self) -> Result<()> {
        let in_force = report::Entity::find().filter(report::Column::Current.eq(true));
        let sets = self.report_sets(in_force).await?;
        // The latest weeks are asked for most. One that fails must not hold up the others.
        let mut outcome = Ok(());
        for set in sets.iter().rev() {
            // A set's rows are written together, so one dimension tells for all.
            let stored = self.stored_total(set, GroupBy::Week.code()).await?;
            if stored.is_none() {
                outcome = outcome.and(self.store_totals_of(set).await);
            }
        }
        outcome
    }

    async fn names_too_many_services(&self, set: &ReportSet) -> Result<bool> {
        use report_part::{Column, Entity};
        let reports = set.query(GroupBy::Service)?.reports();
        let ids = reports.select_only().column(report::Column::Id);
        let services = Entity::find()
            .filter(Column::ReportId.in_subquery(ids.into_query()))
            .select_only()
            .column(Column::ClientId)
            .distinct();
        let named = services.count(&self.store.db.read()).await?;
        let registered = self.registry.snapshot().await?.services.len() as u64;
        Ok(named > registered + MAX_UNKNOWN_SERVICES)
    }

    async fn store_totals_of(&self, set: &ReportSet) -> Result<()> {
        if self.names_too_many_services(set).await? {
            return Ok(());
        }
        // A report may have arrived since the set was read, so the fingerprint is of the very reports that are added.
        let reports = self.headings(&set.query(GroupBy::Week)?).await?;
        let fingerprint = fingerprint_of(&reports);
        let mut dimensions = Vec::new();
        for &by in GroupBy::ALL.iter().filter(|by| by.added_up_as() == **by) {
            // All the groupings of pairs have the same levels.
            let with_levels = by == GroupBy::Provider;
            let mut groups = Groups::new(by, with_levels);
            self.add_reports(&mut groups, &set.query(by)?, &reports)
                .await?;
            dimensions.push((by.code(), groups.packed()?));
            if let Some(levels) = groups.levels {
                dimensions.push((LEVELS, levels.packed()?));
            }
        }

        let txn = self.store.db.write_bulk_on("week totals").await?;
        for (dimension, packed) in dimensions {
            let row = week_total::Model {
                dimension: dimension.into(),
                side: set.side.clone(),
                week: set.week,
                kind: set.kind.clone(),
                fingerprint: fingerprint.clone(),
                packed,
            };
            put::<week_total::Entity>(&txn, row).await?;
        }
        Ok(txn.commit().await?)
    }
}
