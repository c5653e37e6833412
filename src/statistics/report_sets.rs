//! The sets of reports for which totals are stored, and the fingerprint that tells whether those still hold.

use anyhow::Result;
use entity::{report, week_total};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{
    ColumnTrait, EntityTrait, FromQueryResult, QueryFilter, QueryOrder, QuerySelect, Select,
};

use super::adding_up::ReportHeading;
use super::{GroupBy, ReportQuery, Side, Statistics};
use crate::error::stored;
use crate::standard::Week;

/// The reports in force of one side and type in one week.
#[derive(FromQueryResult)]
pub(super) struct ReportSet {
    pub week: i64,
    pub side: String,
    pub kind: String,
    count: i64,
    id_sum: i64,
    time_sum: i64,
}

/// A new version always has a higher id than the one that it replaces. The times are in it too, since a database that
/// has gone back in time gives ids a second time.
fn fingerprint(count: i64, id_sum: i64, time_sum: i64) -> String {
    format!("{count} {id_sum} {time_sum}")
}

pub(super) fn fingerprint_of(reports: &[ReportHeading]) -> String {
    let id_sum = reports.iter().map(|report| report.id).sum();
    let time_sum = reports.iter().map(|report| report.received_at).sum();
    fingerprint(reports.len() as i64, id_sum, time_sum)
}

impl ReportSet {
    fn fingerprint(&self) -> String {
        fingerprint(self.count, self.id_sum, self.time_sum)
    }

    pub(super) fn week(&self) -> Result<Week> {
        stored(&self.week.to_string())
    }

    /// The query for just these reports.
    pub(super) fn query(&self, by: GroupBy) -> Result<ReportQuery> {
        let week = self.week()?;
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
    /// In the order of their weeks.
    pub(super) async fn report_sets(
        &self,
        reports: Select<report::Entity>,
    ) -> Result<Vec<ReportSet>> {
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

    /// `None` if the row is missing or outdated.
    pub(super) async fn stored_total(
        &self,
        set: &ReportSet,
        dimension: &str,
    ) -> Result<Option<Vec<u8>>> {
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
}
