//! Each week's totals, stored so that a report over a year reads a few hundred rows, and not millions of pairs.
//!
//! They only save time. Each row has a fingerprint of the reports that it was made from, and a query uses it only if the
//! reports in force have the same one. Otherwise the query adds that week up itself. So no writer has to invalidate
//! anything, and a row that is late, outdated or lost changes no answer.

use std::time::Instant;

use anyhow::Result;
use entity::{report, week_total};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::groups::Groups;
use super::report_sets::{ReportSet, fingerprint_of};
use super::totals_limits::{Excess, MAX_UNKNOWN_SERVICES};
use super::{GroupBy, ReportQuery, Side, Statistics};
use crate::store::put;

/// The dimension that holds the week's levels. Each of the others is a grouping's code, or belongs to one service.
const LEVELS: &str = "levels";

/// Logs one line for all the sets, latest first, since a sender can have thousands of them skipped.
fn warn_of_skipped(skipped: &[(&ReportSet, Excess)]) {
    let Some((latest, excess)) = skipped.first() else {
        return;
    };
    tracing::warn!(
        week = latest.week,
        side = latest.side.as_str(),
        report_type = latest.kind.as_str(),
        others_skipped = skipped.len() - 1,
        "the week's totals are not stored, since its reports name {excess}"
    );
}

impl Statistics {
    /// For a query that covers every report of its side.
    pub(super) async fn add_whole_weeks(
        &self,
        groups: &mut Groups,
        query: &ReportQuery,
    ) -> Result<()> {
        let by = query.by;
        for set in self.report_sets(query.reports()).await? {
            let was_stored = match &query.client_id {
                None => self.add_stored(groups, &set, by).await?,
                Some(id) => self.add_stored_of_service(groups, &set, by, id).await?,
            };
            if was_stored {
                continue;
            }
            let query = ReportQuery {
                client_id: query.client_id.clone(),
                ..set.query(by)?
            };
            let reports = self.headings(&query).await?;
            self.add_reports(groups, &query, &reports).await?;
        }
        Ok(())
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

    /// To be called every few seconds.
    pub(crate) async fn store_week_totals_if_due(&self) -> Result<()> {
        use report::{Column, Entity};
        let query = Entity::find()
            .select_only()
            .column(Column::Id)
            .order_by_desc(Column::Id);
        let newest = query.into_tuple().one(&self.store.db.read()).await?;
        let started = Instant::now();
        if !self.totals_schedule.lock().take_turn(newest, started) {
            return Ok(());
        }
        let outcome = self.store_week_totals().await;
        self.totals_schedule.lock().rest_after(started.elapsed());
        outcome
    }

    /// Stores all the totals that are missing or outdated.
    pub async fn store_week_totals(&self) -> Result<()> {
        let in_force = report::Entity::find().filter(report::Column::Current.eq(true));
        let sets = self.report_sets(in_force).await?;
        let mut outcome = Ok(());
        let mut skipped = Vec::new();
        // The latest weeks are asked for most. One that fails must not hold up the others.
        for set in sets.iter().rev() {
            // A set's rows are written together, so one dimension tells for all.
            let stored = self.stored_total(set, GroupBy::Week.code()).await?;
            if stored.is_some() {
                continue;
            }
            match self.store_totals_of(set).await {
                Ok(None) => {}
                Ok(Some(excess)) => skipped.push((set, excess)),
                Err(error) => outcome = outcome.and(Err(error)),
            }
        }
        warn_of_skipped(&skipped);
        outcome
    }

    /// Stores nothing if the reports exceed a limit, and then returns which.
    async fn store_totals_of(&self, set: &ReportSet) -> Result<Option<Excess>> {
        // A report may have arrived since the set was read, so the limits and the fingerprint are of the very reports
        // that are added.
        let reports = self.headings(&set.query(GroupBy::Week)?).await?;
        let fingerprint = fingerprint_of(&reports);

        let registry = self.registry.snapshot().await?;
        let most_services = registry.services.len() + MAX_UNKNOWN_SERVICES;
        let Some(mut services) = self.named_services(&reports, most_services).await? else {
            return Ok(Some(Excess::Services));
        };
        if self.has_too_many_apis(&reports).await? {
            return Ok(Some(Excess::Apis));
        }
        services.retain(|client_id| registry.service(client_id).is_some());

        let mut dimensions = Vec::new();
        for &by in GroupBy::ALL.iter().filter(|by| by.added_up_as() == **by) {
            // All the groupings of pairs have the same levels.
            let with_levels = by == GroupBy::Provider;
            let mut groups = Groups::new(by, with_levels);
            self.add_reports(&mut groups, &set.query(by)?, &reports)
                .await?;
            dimensions.push((by.code().to_owned(), groups.packed()?));
            if let Some(levels) = groups.levels {
                dimensions.push((LEVELS.to_owned(), levels.packed()?));
            }
        }
        if set.side == Side::Provider.code() {
            for client_id in &services {
                dimensions.extend(self.service_totals(&reports, client_id).await?);
            }
        }

        let txn = self.store.db.write_bulk_on("week totals").await?;
        for (dimension, packed) in dimensions {
            let row = week_total::Model {
                dimension,
                side: set.side.clone(),
                week: set.week,
                kind: set.kind.clone(),
                fingerprint: fingerprint.clone(),
                packed,
            };
            put::<week_total::Entity>(&txn, row).await?;
        }
        txn.commit().await?;
        Ok(None)
    }
}
