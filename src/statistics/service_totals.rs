//! What all the providers together report about one service in a week, stored with the week's totals.
//!
//! Those figures are spread over hundreds of reports a week. The other way round, what the services report about one
//! provider is in a few dozen, which a query reads quickly enough.

use anyhow::Result;
use entity::report_part;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::adding_up::{ReportHeading, ids_of, summarise};
use super::figures::unpack;
use super::groups::{Groups, has_group};
use super::report_sets::ReportSet;
use super::summary::{Dimension, Lines};
use super::{GroupBy, Statistics};
use crate::store::searchable_id;

/// How many reports one query names.
const BATCH_SIZE: usize = 128;

/// The `dimension` of a service's row among the week's totals.
fn row_name(dimension: Dimension, client_id: &str) -> String {
    format!("{} of {}", dimension.name(), searchable_id(client_id))
}

impl Statistics {
    /// The rows to store, each with its name.
    pub(super) async fn service_totals(
        &self,
        reports: &[ReportHeading],
        client_id: &str,
    ) -> Result<Vec<(String, Vec<u8>)>> {
        use report_part::{Column, Entity};
        let mut parts = Vec::new();
        for batch in reports.chunks(BATCH_SIZE) {
            let query = Entity::find()
                .filter(Column::ReportId.is_in(ids_of(batch)))
                .filter(Column::ClientId.eq(client_id));
            parts.extend(query.all(&self.store.db.read()).await?);
        }
        // The report that named the service has been deleted meanwhile.
        if parts.is_empty() {
            return Ok(Vec::new());
        }

        let summary = tokio::task::spawn_blocking(move || summarise(&parts)).await??;
        let mut rows = Vec::new();
        for dimension in Dimension::ALL {
            rows.push((row_name(dimension, client_id), summary.packed(dimension)?));
        }
        Ok(rows)
    }

    /// Returns false, and adds nothing, if the stored totals don't tell what the set has for the service.
    pub(super) async fn add_stored_of_service(
        &self,
        groups: &mut Groups,
        set: &ReportSet,
        by: GroupBy,
        client_id: &str,
    ) -> Result<bool> {
        let name = row_name(by.dimension(), client_id);
        if let Some(packed) = self.stored_total(set, &name).await? {
            let week = set.week()?;
            for (labels, totals) in unpack::<Lines<'_>>(&packed)? {
                let [first_label, ..] = labels;
                groups.add_line(week, labels.into(), first_label, &totals)?;
            }
            return Ok(true);
        }
        // If no report names the service, there is nothing to add.
        match self.stored_total(set, GroupBy::Service.code()).await? {
            Some(by_service) => Ok(!has_group(&by_service, client_id)?),
            None => Ok(false),
        }
    }
}
