//! Which reports are too varied for their totals to be stored.
//!
//! A sender can invent `client_id`s and API codes, and each becomes a group in memory and a line in many stored rows.
//! These limits bound the memory and the space that a node spends on that unasked. They hold for a week's reports
//! together, since a relay sends for many members.

use std::collections::BTreeSet;
use std::fmt;

use anyhow::Result;
use entity::{report_part, report_summary};
use sea_orm::sea_query::{Expr, ExprTrait, Func};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};

use super::Statistics;
use super::adding_up::{ReportHeading, ids_of};
use super::figures::unpack;
use super::summary::{Dimension, Lines};

/// How many more services than the registry has.
pub(super) const MAX_UNKNOWN_SERVICES: usize = 1000;
const MAX_APIS: usize = 1000;

/// No line of a summary takes 256 bytes, so a larger summary has too many, and need not be read.
const MAX_API_SUMMARY_BYTES: i64 = 256 * MAX_APIS as i64;

/// How many reports one query names.
const BATCH_SIZE: usize = 64;

/// What a week's reports name too many of.
pub(super) enum Excess {
    Services,
    Apis,
}

impl fmt::Display for Excess {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Services => "too many services",
            Self::Apis => "too many APIs",
        })
    }
}

impl Statistics {
    /// The `client_id`s in the reports, or `None` if there are more than `limit`.
    pub(super) async fn named_services(
        &self,
        reports: &[ReportHeading],
        limit: usize,
    ) -> Result<Option<BTreeSet<String>>> {
        use report_part::{Column, Entity};
        let mut services = BTreeSet::new();
        for batch in reports.chunks(BATCH_SIZE) {
            let query = Entity::find()
                .filter(Column::ReportId.is_in(ids_of(batch)))
                .select_only()
                .column(Column::ClientId)
                .distinct()
                .limit(limit as u64 + 1);
            let named: Vec<String> = query.into_tuple().all(&self.store.db.read()).await?;
            services.extend(named);
            if services.len() > limit {
                return Ok(None);
            }
        }
        Ok(Some(services))
    }

    pub(super) async fn has_too_many_apis(&self, reports: &[ReportHeading]) -> Result<bool> {
        let mut apis = BTreeSet::new();
        for batch in reports.chunks(BATCH_SIZE) {
            let ids = ids_of(batch);
            if self.has_oversized_api_summary(ids.clone()).await? {
                return Ok(true);
            }
            let summaries = self.stored_summaries(ids, Dimension::Api).await?;
            for packed in summaries.values() {
                for ([api, ..], _) in unpack::<Lines<'_>>(packed)? {
                    apis.insert(api.to_owned());
                }
                if apis.len() > MAX_APIS {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    async fn has_oversized_api_summary(&self, report_ids: Vec<i64>) -> Result<bool> {
        use report_summary::{Column, Entity};
        let length = Func::cust("length").arg(Expr::col(Column::Packed));
        let oversized = Entity::find()
            .filter(Column::ReportId.is_in(report_ids))
            .filter(Column::Dimension.eq(Dimension::Api.name()))
            .filter(length.gt(MAX_API_SUMMARY_BYTES))
            .select_only()
            .column(Column::ReportId);
        let first: Option<i64> = oversized.into_tuple().one(&self.store.db.read()).await?;
        Ok(first.is_some())
    }
}
