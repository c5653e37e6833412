//! One participant's mismatches, worked out from its own pairs alone.
//!
//! The week's whole reconciliation would give the same, but any participant could make the portal work it out anew
//! with each request, by replacing a report or by asking for one week after another.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use entity::report;
use entity::report_part::{Column, Model};
use sea_orm::{ColumnTrait, Condition};

use super::pairing::{ComparedPair, Reports};
use super::{PairResult, PairState, ReportKey, Side, Statistics};
use crate::error::OpResult;
use crate::standard::{OrgCode, Week};
use crate::store::is_among;

impl Statistics {
    /// The mismatched pairs whose provider or operator is among `parties`, the largest first.
    pub(crate) async fn mismatches_of(
        &self,
        week: Week,
        parties: &BTreeSet<OrgCode>,
    ) -> OpResult<Vec<PairResult>> {
        self.check_week_is_retained(week)?;
        // A pair can be mismatched only if both of its sides have reported.
        let is_own = || is_among(report::Column::OrgCode, parties);
        let own = self.reports(week, Condition::all().add(is_own())).await?;
        let mut providers = BTreeSet::new();
        let mut services = BTreeSet::new();
        let mut other_sides = BTreeSet::new();
        for key in own.by_id.values() {
            match key.side {
                Side::Provider => {
                    providers.insert(key.org_code.as_str());
                    other_sides.insert(Side::Mydata.code());
                }
                Side::Mydata => {
                    services.insert(key.client_id.as_str());
                    other_sides.insert(Side::Provider.code());
                }
            }
        }
        let is_of_other_side = report::Column::Side.is_in(other_sides);
        let compared = Condition::any().add(is_own()).add(is_of_other_side);
        let reports = Arc::new(self.reports(week, compared).await?);

        let mut pairs = Vec::new();
        for provider in &providers {
            let parts = self.parts(&reports, provider, None).await?;
            pairs.extend(mismatched(&reports, parts).await?);
        }
        for client_id in services {
            let mut parts = self.parts_of_service(&reports, client_id).await?;
            parts.retain(|part| !providers.contains(part.provider.as_str()));
            pairs.extend(mismatched(&reports, parts).await?);
        }
        pairs.sort_by(ComparedPair::largest_first);
        let registry = self.registry.snapshot().await?;
        Ok(pairs
            .iter()
            .map(|pair| pair.to_result_with_names(&registry))
            .collect())
    }

    /// What the service's own reports and every provider's say about it.
    async fn parts_of_service(&self, reports: &Reports, client_id: &str) -> Result<Vec<Model>> {
        let concerns = |key: &ReportKey| key.side == Side::Provider || key.client_id == client_id;
        let condition = Condition::all().add(Column::ClientId.eq(client_id));
        self.parts_where(reports, concerns, condition).await
    }
}

async fn mismatched(reports: &Arc<Reports>, parts: Vec<Model>) -> Result<Vec<ComparedPair>> {
    let reports = reports.clone();
    let compare = move || {
        let mut by_provider = BTreeMap::<_, Vec<_>>::new();
        for part in parts {
            let provider = part.provider.clone();
            by_provider.entry(provider).or_default().push(part);
        }
        let mut pairs = Vec::new();
        for parts in by_provider.values() {
            let compared = reports.compare(parts)?.into_iter().map(|(pair, _)| pair);
            pairs.extend(compared.filter(|pair| pair.state == PairState::Mismatched));
        }
        Ok(pairs)
    };
    tokio::task::spawn_blocking(compare).await?
}
