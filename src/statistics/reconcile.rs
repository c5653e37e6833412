//! A week's reconciliation: every pair of provider and service, as its two sides reported it.
//!
//! It is worked out one provider at a time, so memory does not grow with the week. The result is kept in memory
//! under the reports that it was made from, so a late or replaced report makes it anew, on every node.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use anyhow::Result;
use entity::{report, report_part};
use parking_lot::Mutex;
use poem_openapi::Object;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::pairing::{Pair, Reports};
use super::stored::{current, key_of};
use super::{Difference, Key, PairState, Side, Statistics};
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, ReportType, Week, quote};

/// One provider, service and type in one week.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct PairResult {
    pub provider_org_code: OrgCode,
    pub provider_name: Option<String>,
    pub operator_org_code: OrgCode,
    pub operator_name: Option<String>,
    pub client_id: String,
    pub service_name: Option<String>,
    #[oai(rename = "type")]
    pub kind: ReportType,
    pub state: PairState,
    /// Successes and failures together. Not set for a side that has not reported.
    pub mydata_calls: Option<u64>,
    pub provider_calls: Option<u64>,
    /// The sum of the gaps in all figures, by which pairs are ranked.
    pub difference: u64,
    pub differing_figures: u64,
}

/// A pair with each figure on which its sides disagree, the largest gap first.
#[derive(Clone, Debug, Object)]
pub struct PairDetail {
    #[oai(flatten)]
    pub pair: PairResult,
    pub differences: Vec<Difference>,
}

/// The counts cover the whole week; each list is cut at the limit asked for, with the largest first.
#[derive(Clone, Debug, Object)]
pub struct Reconciliation {
    pub inquiry_date: Week,
    pub matched_count: u64,
    pub within_tolerance_count: u64,
    pub mismatched_count: u64,
    pub one_sided_count: u64,
    pub mismatches: Vec<PairResult>,
    pub within_tolerance: Vec<PairResult>,
    pub one_sided: Vec<PairResult>,
}

/// A week's pairs, the largest first, and the reports that they came from.
struct Outcome {
    epoch: i64,
    week: Week,
    reports: Vec<i64>,
    pairs: Vec<Pair>,
}

#[derive(Default)]
pub(super) struct Results {
    kept: Mutex<VecDeque<Arc<Outcome>>>,
    /// One week is worked out at a time.
    working: tokio::sync::Mutex<()>,
}

impl Results {
    const KEPT: usize = 4;

    fn find(&self, epoch: i64, week: Week, reports: &[i64]) -> Option<Arc<Outcome>> {
        self.kept
            .lock()
            .iter()
            .filter(|outcome| outcome.epoch == epoch)
            .find(|outcome| outcome.week == week && outcome.reports == reports)
            .cloned()
    }

    fn keep(&self, outcome: Arc<Outcome>) {
        let mut kept = self.kept.lock();
        kept.retain(|other| other.week != outcome.week);
        kept.push_front(outcome);
        kept.truncate(Self::KEPT);
    }
}

impl Statistics {
    /// `party` keeps only the pairs whose provider or operator it accepts.
    pub async fn reconcile(
        &self,
        week: Week,
        limit: usize,
        party: impl Fn(OrgCode) -> bool,
    ) -> OpResult<Reconciliation> {
        self.check_kept(week)?;
        let (outcome, registry) = (self.outcome(week).await?, self.registry.snapshot().await?);
        let pairs: Vec<_> = outcome
            .pairs
            .iter()
            .filter(|pair| party(pair.provider) || party(pair.operator))
            .collect();
        let in_state = |state| pairs.iter().filter(move |pair| pair.state == state);
        let listed = |state| {
            in_state(state)
                .take(limit)
                .map(|pair| pair.named(&registry))
                .collect()
        };
        Ok(Reconciliation {
            inquiry_date: week,
            matched_count: in_state(PairState::Matched).count() as u64,
            within_tolerance_count: in_state(PairState::WithinTolerance).count() as u64,
            mismatched_count: in_state(PairState::Mismatched).count() as u64,
            one_sided_count: in_state(PairState::OneSided).count() as u64,
            mismatches: listed(PairState::Mismatched),
            within_tolerance: listed(PairState::WithinTolerance),
            one_sided: listed(PairState::OneSided),
        })
    }

    /// One provider and service down to its slots: an entry for each type that either side mentions.
    pub async fn reconcile_pair(
        &self,
        week: Week,
        provider: OrgCode,
        client_id: &str,
    ) -> OpResult<Vec<PairDetail>> {
        self.check_kept(week)?;
        let of_the_pair = Condition::any()
            .add(report::Column::OrgCode.eq(provider.as_str()))
            .add(report::Column::ClientId.eq(client_id.replace('\0', "?")));
        let reports = self.reports(week, of_the_pair).await?;
        let registry = self.registry.snapshot().await?;
        let detail = |(pair, mut differences): (Pair, Vec<Difference>)| {
            differences.sort_by_key(|difference| {
                std::cmp::Reverse(difference.mydata.abs_diff(difference.provider))
            });
            PairDetail {
                pair: pair.named(&registry),
                differences,
            }
        };
        let parts = self
            .parts(&reports, provider.as_str(), Some(client_id))
            .await?;
        if parts.is_empty() {
            return Err(OpError::NotFound(format!(
                "no report of the week {week} mentions {provider} with {}",
                quote(client_id)
            )));
        }
        Ok(reports.compare(&parts)?.into_iter().map(detail).collect())
    }

    /// Those in force that meet `condition`.
    pub(super) async fn reports(&self, week: Week, condition: Condition) -> Result<Reports> {
        let tolerance = self.store.settings.statistics.clone();
        let mut reports = Reports {
            week,
            by_id: BTreeMap::new(),
            sent: HashMap::new(),
            tolerance,
        };
        let rows = current(week..=week).filter(condition);
        for row in rows.all(&self.store.db.read()).await? {
            let key = key_of(&row)?;
            reports.sent.insert(
                (
                    key.side,
                    if key.side == Side::Mydata {
                        row.client_id
                    } else {
                        row.org_code
                    },
                    key.kind,
                ),
                key.org_code,
            );
            reports.by_id.insert(row.id, key);
        }
        Ok(reports)
    }

    pub(super) async fn parts(
        &self,
        reports: &Reports,
        provider: &str,
        client_id: Option<&str>,
    ) -> Result<Vec<report_part::Model>> {
        use report_part::Column;
        let concerns = |key: &Key| match key.side {
            Side::Mydata => client_id.is_none_or(|client_id| key.client_id == client_id),
            Side::Provider => key.org_code.as_str() == provider,
        };
        let condition = Condition::all()
            .add(Column::Provider.eq(provider))
            .add_option(client_id.map(|id| Column::ClientId.eq(id.replace('\0', "?"))));
        self.parts_where(reports, concerns, condition).await
    }

    /// The parts that meet `condition`, of the reports whose key `concerns` accepts.
    pub(super) async fn parts_where(
        &self,
        reports: &Reports,
        concerns: impl Fn(&Key) -> bool,
        condition: Condition,
    ) -> Result<Vec<report_part::Model>> {
        let concerned = reports.by_id.iter().filter(|(_, key)| concerns(key));
        let ids: Vec<i64> = concerned.map(|(id, _)| *id).collect();
        let mut parts = Vec::new();
        for ids in ids.chunks(10_000) {
            let query = report_part::Entity::find()
                .filter(report_part::Column::ReportId.is_in(ids.to_vec()))
                .filter(condition.clone());
            parts.extend(query.all(&self.store.db.read()).await?);
        }
        Ok(parts)
    }

    async fn outcome(&self, week: Week) -> Result<Arc<Outcome>> {
        let epoch = self.store.epoch();
        let ids = current(week..=week)
            .select_only()
            .column(report::Column::Id)
            .order_by_asc(report::Column::Id);
        let ids: Vec<i64> = ids.into_tuple().all(&self.store.db.read()).await?;
        if let Some(outcome) = self.reconciled.find(epoch, week, &ids) {
            return Ok(outcome);
        }
        let _turn = self.reconciled.working.lock().await;
        let reports = Arc::new(self.reports(week, Condition::all()).await?);
        let ids: Vec<i64> = reports.by_id.keys().copied().collect();
        if let Some(outcome) = self.reconciled.find(epoch, week, &ids) {
            return Ok(outcome);
        }
        let mut providers = BTreeSet::new();
        for ids in ids.chunks(10_000) {
            let mentioned = report_part::Entity::find()
                .filter(report_part::Column::ReportId.is_in(ids.to_vec()));
            let mentioned = mentioned
                .select_only()
                .column(report_part::Column::Provider)
                .distinct();
            providers.extend(
                mentioned
                    .into_tuple::<String>()
                    .all(&self.store.db.read())
                    .await?,
            );
        }
        let mut pairs = Vec::new();
        for provider in providers {
            let (parts, reports) = (
                self.parts(&reports, &provider, None).await?,
                reports.clone(),
            );
            pairs.extend(
                tokio::task::spawn_blocking(move || reports.compare(&parts))
                    .await??
                    .into_iter()
                    .map(|(pair, _)| pair),
            );
        }
        pairs.sort_by(Pair::largest_first);
        let outcome = Arc::new(Outcome {
            epoch,
            week,
            reports: ids,
            pairs,
        });
        self.reconciled.keep(outcome.clone());
        Ok(outcome)
    }
}
