//! Adding single reports to the groups of a `stats report`, from their stored summaries.

use std::collections::HashMap;

use anyhow::Result;
use entity::{report, report_part, report_summary};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, FromQueryResult, QueryFilter, QueryOrder, QuerySelect,
    Select,
};

use super::figures::{DayFigures, unpack};
use super::groups::Groups;
use super::stored::current_reports;
use super::summary::{Dimension, Lines, PairLabels, Summary};
use super::{ReportQuery, Side, Statistics};
use crate::error::stored;
use crate::store::searchable_id;

/// The columns of a report's own row, which its summaries do not repeat.
#[derive(FromQueryResult)]
pub(super) struct ReportHeading {
    pub id: i64,
    pub received_at: i64,
    week: i64,
    org_code: String,
    client_id: String,
}

pub(super) fn ids_of(reports: &[ReportHeading]) -> Vec<i64> {
    reports.iter().map(|report| report.id).collect()
}

impl ReportQuery {
    /// The reports that it covers.
    pub(super) fn reports(&self) -> Select<report::Entity> {
        use report::Column;
        let is_own = match (self.side, self.provider, &self.client_id) {
            (Side::Mydata, _, Some(service)) => Some(Column::ClientId.eq(searchable_id(service))),
            (Side::Provider, Some(provider), _) => Some(Column::OrgCode.eq(provider.as_str())),
            _ => None,
        };
        let condition = Condition::all()
            .add(Column::Side.eq(self.side.code()))
            .add_option(self.kind.map(|kind| Column::Kind.eq(kind.code())))
            .add_option(is_own);
        current_reports(self.from..=self.to).filter(condition)
    }
}

fn add_summary(
    groups: &mut Groups,
    side: Side,
    report: &ReportHeading,
    packed: &[u8],
) -> Result<()> {
    let week = stored(&report.week.to_string())?;
    for (labels, totals) in unpack::<Lines<'_>>(packed)? {
        let mut pair = PairLabels::from(labels);
        match side {
            Side::Mydata => {
                pair.client_id = &report.client_id;
                pair.operator = &report.org_code;
            }
            Side::Provider => pair.provider = &report.org_code,
        }
        let [first_label, ..] = labels;
        groups.add_line(week, pair, first_label, &totals)?;
    }
    Ok(())
}

/// Reads the parts' slots. Each pair has all three of its labels.
pub(super) fn summarise(parts: &[report_part::Model]) -> Result<Summary> {
    let mut summary = Summary::default();
    for part in parts {
        let days: Vec<DayFigures> = unpack(&part.packed)?;
        let labels = PairLabels {
            provider: &part.provider,
            client_id: &part.client_id,
            operator: &part.operator,
        };
        summary.add(labels, &days);
    }
    Ok(summary)
}

impl Statistics {
    /// The reports that a query covers, in the order of their weeks.
    pub(super) async fn headings(&self, query: &ReportQuery) -> Result<Vec<ReportHeading>> {
        use report::Column;
        let select = query
            .reports()
            .order_by_asc(Column::Week)
            .select_only()
            .columns([
                Column::Id,
                Column::ReceivedAt,
                Column::Week,
                Column::OrgCode,
                Column::ClientId,
            ]);
        Ok(select.into_model().all(&self.store.db.read()).await?)
    }

    pub(super) async fn add_reports(
        &self,
        groups: &mut Groups,
        query: &ReportQuery,
        reports: &[ReportHeading],
    ) -> Result<()> {
        // A summary by pair is far larger than the others.
        let batch_size = match query.by.dimension() {
            Dimension::Pair => 128,
            _ => 2048,
        };
        for batch in reports.chunks(batch_size) {
            let summaries = self.summaries(query, ids_of(batch)).await?;
            for report in batch {
                if let Some(packed) = summaries.get(&report.id) {
                    add_summary(groups, query.side, report, packed)?;
                }
            }
        }
        Ok(())
    }

    /// By report: its stored summary, or, if only one counterpart is wanted, a summary of just that one's figures.
    async fn summaries(&self, query: &ReportQuery, ids: Vec<i64>) -> Result<HashMap<i64, Vec<u8>>> {
        use report_part::{Column, Entity};
        let dimension = query.by.dimension();
        let is_counterpart = match (query.side, query.provider, &query.client_id) {
            (Side::Mydata, Some(provider), _) => Column::Provider.eq(provider.as_str()),
            (Side::Provider, _, Some(service)) => Column::ClientId.eq(searchable_id(service)),
            _ => return self.stored_summaries(ids, dimension).await,
        };
        let parts = Entity::find()
            .filter(Column::ReportId.is_in(ids))
            .filter(is_counterpart);
        let mut summaries = HashMap::new();
        for part in parts.all(&self.store.db.read()).await? {
            let report_id = part.report_id;
            summaries.insert(report_id, summarise(&[part])?.packed(dimension)?);
        }
        Ok(summaries)
    }

    pub(super) async fn stored_summaries(
        &self,
        ids: Vec<i64>,
        dimension: Dimension,
    ) -> Result<HashMap<i64, Vec<u8>>> {
        use report_summary::{Column, Entity};
        let query = Entity::find()
            .filter(Column::ReportId.is_in(ids))
            .filter(Column::Dimension.eq(dimension.name()))
            .select_only()
            .columns([Column::ReportId, Column::Packed]);
        let rows = query.into_tuple().all(&self.store.db.read()).await?;
        Ok(rows.into_iter().collect())
    }
}
