//! A week's reconciliation: every pair of provider and service, as its two sides reported it.
//!
//! It is worked out one provider at a time, so memory does not grow with the week. The result is kept in memory
//! with the ids of the reports that it was made from, so every node notices a late or replaced report.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use anyhow::Result;
use entity::{report, report_part};
use parking_lot::Mutex;
use poem_openapi::Object;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::pairing::{ComparedPair, Reports};
use super::stored::{current_reports, key_of};
use super::{Difference, PairState, ReportKey, Side, Statistics};
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, ReportType, Week, quote};
use crate::store::{MAX_IDS_PER_QUERY, searchable_id};

/// One provider, service and type in one week.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct PairResult {
    pub provider_org_code: OrgCode,
    /// 정보제공자명
    pub provider_name: Option<String>,
    pub operator_org_code: OrgCode,
    /// 마이데이터사업자명
    pub operator_name: Option<String>,
    /// 클라이언트 ID · aN(50)
    pub client_id: String,
    /// 서비스명 · AH(30)
    pub service_name: Option<String>,
    /// 통계정보 구분 · N(1)
    #[oai(rename = "type")]
    pub kind: ReportType,
    /// 상태
    pub state: PairState,
    /// 마이데이터사업자가 집계한 호출 수: Successes and failures together. Not set for a side that has not reported.
    pub mydata_calls: Option<u64>,
    /// 정보제공자가 집계한 호출 수
    pub provider_calls: Option<u64>,
    /// 차이 합계: The sum of the gaps in all figures, by which pairs are ranked.
    pub difference: u64,
    /// 서로 다른 항목 수
    pub differing_figures: u64,
}

/// A pair with each figure on which its sides disagree, the largest gap first.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct PairDetail {
    #[oai(flatten)]
    pub pair: PairResult,
    /// 차이 목록
    pub differences: Vec<Difference>,
}

/// The counts cover the whole week; each list is cut at the limit asked for, with the largest first.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct Reconciliation {
    pub inquiry_date: Week,
    /// 일치 수
    pub matched_count: u64,
    /// 허용 오차 이내 수
    pub within_tolerance_count: u64,
    /// 불일치 수
    pub mismatched_count: u64,
    /// 한쪽만 제출한 수
    pub one_sided_count: u64,
    /// 불일치 목록
    pub mismatches: Vec<PairResult>,
    /// 허용 오차 이내 목록
    pub within_tolerance: Vec<PairResult>,
    /// 한쪽만 제출한 목록
    pub one_sided: Vec<PairResult>,
}

/// A week's pairs, the largest first, and the reports that they came from.
struct ComparedWeek {
    epoch: i64,
    week: Week,
    reports: Vec<i64>,
    pairs: Vec<ComparedPair>,
}

#[derive(Default)]
pub(super) struct ReconciliationCache {
    kept: Mutex<VecDeque<Arc<ComparedWeek>>>,
    /// Ensures that only one week is reconciled at a time.
    working: tokio::sync::Mutex<()>,
}

impl ReconciliationCache {
    const KEPT: usize = 4;

    fn find(&self, epoch: i64, week: Week, reports: &[i64]) -> Option<Arc<ComparedWeek>> {
        let is_wanted = |kept: &&Arc<ComparedWeek>| {
            kept.epoch == epoch && kept.week == week && kept.reports == reports
        };
        self.kept.lock().iter().find(is_wanted).cloned()
    }

    fn keep(&self, compared: Arc<ComparedWeek>) {
        let mut kept = self.kept.lock();
        kept.retain(|other| other.week != compared.week);
        kept.push_front(compared);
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
        self.check_week_is_retained(week)?;
        let compared = self.compared_week(week).await?;
        let registry = self.registry.snapshot().await?;
        let pairs: Vec<_> = compared
            .pairs
            .iter()
            .filter(|pair| party(pair.provider) || party(pair.operator))
            .collect();
        let in_state = |state| pairs.iter().filter(move |pair| pair.state == state);
        let listed = |state| {
            in_state(state)
                .take(limit)
                .map(|pair| pair.to_result_with_names(&registry))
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

    /// One provider and service in detail: an entry for each type that either side mentions.
    pub async fn reconcile_pair(
        &self,
        week: Week,
        provider: OrgCode,
        client_id: &str,
    ) -> OpResult<Vec<PairDetail>> {
        self.check_week_is_retained(week)?;
        let of_the_pair = Condition::any()
            .add(report::Column::OrgCode.eq(provider.as_str()))
            .add(report::Column::ClientId.eq(searchable_id(client_id)));
        let reports = self.reports(week, of_the_pair).await?;
        let registry = self.registry.snapshot().await?;
        let detail = |(pair, mut differences): (ComparedPair, Vec<Difference>)| {
            differences.sort_by_key(|difference| Reverse(difference.gap()));
            PairDetail {
                pair: pair.to_result_with_names(&registry),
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

    /// The week's reports in force that meet `condition`.
    pub(super) async fn reports(&self, week: Week, condition: Condition) -> Result<Reports> {
        let tolerance = self.store.settings.statistics.clone();
        let mut reports = Reports {
            week,
            by_id: BTreeMap::new(),
            sent: HashMap::new(),
            tolerance,
        };
        let rows = current_reports(week..=week).filter(condition);
        for row in rows.all(&self.store.db.read()).await? {
            let key = key_of(&row)?;
            let subject = match key.side {
                Side::Mydata => row.client_id,
                Side::Provider => row.org_code,
            };
            reports
                .sent
                .insert((key.side, subject, key.kind), key.org_code);
            reports.by_id.insert(row.id, key);
        }
        Ok(reports)
    }

    /// What both sides have stored about a provider, or about one of its pairs.
    pub(super) async fn parts(
        &self,
        reports: &Reports,
        provider: &str,
        client_id: Option<&str>,
    ) -> Result<Vec<report_part::Model>> {
        use report_part::Column;
        let concerns = |key: &ReportKey| match key.side {
            Side::Mydata => client_id.is_none_or(|client_id| key.client_id == client_id),
            Side::Provider => key.org_code.as_str() == provider,
        };
        let condition = Condition::all()
            .add(Column::Provider.eq(provider))
            .add_option(client_id.map(|id| Column::ClientId.eq(searchable_id(id))));
        self.parts_where(reports, concerns, condition).await
    }

    /// The parts that meet `condition`, of the reports whose key `concerns` accepts.
    pub(super) async fn parts_where(
        &self,
        reports: &Reports,
        concerns: impl Fn(&ReportKey) -> bool,
        condition: Condition,
    ) -> Result<Vec<report_part::Model>> {
        let concerned = reports.by_id.iter().filter(|(_, key)| concerns(key));
        let ids: Vec<i64> = concerned.map(|(id, _)| *id).collect();
        let mut parts = Vec::new();
        for ids in ids.chunks(MAX_IDS_PER_QUERY) {
            let query = report_part::Entity::find()
                .filter(report_part::Column::ReportId.is_in(ids.to_vec()))
                .filter(condition.clone());
            parts.extend(query.all(&self.store.db.read()).await?);
        }
        Ok(parts)
    }

    /// From the cache, if the week's reports are still the same.
    async fn compared_week(&self, week: Week) -> Result<Arc<ComparedWeek>> {
        let epoch = self.store.epoch();
        let query = current_reports(week..=week)
            .select_only()
            .column(report::Column::Id)
            .order_by_asc(report::Column::Id);
        let ids: Vec<i64> = query.into_tuple().all(&self.store.db.read()).await?;
        if let Some(compared) = self.reconciled.find(epoch, week, &ids) {
            return Ok(compared);
        }

        // Whoever held the lock before may have done the work.
        let _guard = self.reconciled.working.lock().await;
        let reports = Arc::new(self.reports(week, Condition::all()).await?);
        let ids: Vec<i64> = reports.by_id.keys().copied().collect();
        if let Some(compared) = self.reconciled.find(epoch, week, &ids) {
            return Ok(compared);
        }

        let mut pairs = Vec::new();
        for provider in self.providers_in(&ids).await? {
            let parts = self.parts(&reports, &provider, None).await?;
            let reports = reports.clone();
            let results = tokio::task::spawn_blocking(move || reports.compare(&parts)).await??;
            pairs.extend(results.into_iter().map(|(pair, _)| pair));
        }
        pairs.sort_by(ComparedPair::largest_first);
        let compared = Arc::new(ComparedWeek {
            epoch,
            week,
            reports: ids,
            pairs,
        });
        self.reconciled.keep(compared.clone());
        Ok(compared)
    }

    /// The codes of the providers that these reports mention.
    async fn providers_in(&self, report_ids: &[i64]) -> Result<BTreeSet<String>> {
        use report_part::{Column, Entity};
        let mut providers = BTreeSet::new();
        for ids in report_ids.chunks(MAX_IDS_PER_QUERY) {
            let query = Entity::find()
                .filter(Column::ReportId.is_in(ids.to_vec()))
                .select_only()
                .column(Column::Provider)
                .distinct();
            let codes: Vec<String> = query.into_tuple().all(&self.store.db.read()).await?;
            providers.extend(codes);
        }
        Ok(providers)
    }
}
