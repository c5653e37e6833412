//! `stats report`: one side's figures over a range of weeks, grouped.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use entity::{report, report_part, report_summary};
use poem_openapi::Object;
use poem_openapi::types::ToJSON;
use sea_orm::{ColumnTrait, EntityTrait, FromQueryResult, QueryFilter, QueryOrder, QuerySelect};

use super::figures::{DayFigures, unpack};
use super::stored::current_reports;
use super::summary::{Dimension, Lines, PairLabels, Summary};
use super::totals::Totals;
use super::{Side, Statistics, Sum};
use crate::error::{OpError, OpResult, stored};
use crate::registry::{FileFormat, Snapshot};
use crate::standard::text::code_table;
use crate::standard::{DataApi, DateCause, Industry, OrgCode, ReportType, TimeSlot, Week};
use crate::store::searchable_id;

code_table! {
    pub enum GroupBy {
        Provider = "provider" "정보제공자",
        Operator = "operator" "마이데이터사업자",
        Service = "service" "서비스",
        Industry = "industry" "업권",
        Api = "api" "API",
        Day = "day" "일자",
        Slot = "slot" "시간대",
        Week = "week" "주",
    }
}

#[derive(Clone, Debug)]
pub struct ReportQuery {
    pub from: Week,
    pub to: Week,
    pub by: GroupBy,
    /// Both sides count the same calls, so a report covers only one side.
    pub side: Side,
    /// Both types if not set.
    pub kind: Option<ReportType>,
    pub provider: Option<OrgCode>,
    pub client_id: Option<String>,
}

/// One group's figures. What the side or the grouping does not have is left out.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct ReportRow {
    /// 집계 단위: The group's code, id or date.
    pub key: String,
    /// 명칭
    pub name: Option<String>,
    /// 호출 수
    pub calls: Sum,
    /// 성공한 API 호출 횟수
    pub success_api_cnt: Sum,
    /// 실패한 API 호출 횟수
    pub fail_api_cnt: Sum,
    /// 성공률: From 0 to 1.
    pub success_rate: Option<f64>,
    /// 신규 또는 변경 전송요구 수
    pub consent_new: Option<Sum>,
    /// 철회된 전송요구 수
    pub consent_revoke: Option<Sum>,
    /// 최종 유효한 전송요구 수: Each pair's last reported count, summed over the pairs.
    pub consent_own: Option<Sum>,
    /// 평균 응답시간 (ms): Weighted by calls.
    pub rsp_avg: Option<f64>,
    /// 응답시간 표준편차 (ms): Of all the calls taken together.
    pub rsp_stdev: Option<f64>,
}

impl ReportRow {
    const COLUMNS: [&'static str; 11] = [
        "key",
        "name",
        "calls",
        "success_api_cnt",
        "fail_api_cnt",
        "success_rate",
        "consent_new",
        "consent_revoke",
        "consent_own",
        "rsp_avg",
        "rsp_stdev",
    ];

    /// The rows as a file.
    pub fn write(rows: &[Self], format: FileFormat) -> Result<Vec<u8>> {
        let rows: Vec<_> = rows.iter().filter_map(ToJSON::to_json).collect();
        format.write("report", &Self::COLUMNS, &rows)
    }

    fn new(key: String, name: Option<String>, totals: Totals) -> Self {
        let calls = totals.success + totals.fail;
        Self {
            key,
            name,
            calls: Sum(calls),
            success_api_cnt: Sum(totals.success),
            fail_api_cnt: Sum(totals.fail),
            success_rate: (calls > 0).then(|| totals.success as f64 / calls as f64),
            consent_new: totals.consent_new.map(Sum),
            consent_revoke: totals.consent_revoke.map(Sum),
            consent_own: totals.consent_own.map(Sum),
            rsp_avg: totals.mean(),
            rsp_stdev: totals.deviation(),
        }
    }
}

impl GroupBy {
    fn dimension(self) -> Dimension {
        match self {
            Self::Provider | Self::Operator | Self::Service | Self::Industry => Dimension::Pair,
            Self::Api => Dimension::Api,
            Self::Day => Dimension::Day,
            Self::Slot => Dimension::Slot,
            Self::Week => Dimension::Whole,
        }
    }

    fn name(self, key: &str, registry: &Snapshot) -> Option<String> {
        match self {
            Self::Provider | Self::Operator => registry.org_name(key.parse().ok()?),
            Self::Service => Some(registry.service(key)?.service_name.clone()),
            Self::Industry => Some(key.parse::<Industry>().ok()?.korean().into()),
            Self::Slot => Some(key.parse::<TimeSlot>().ok()?.korean().into()),
            Self::Api => Some(DataApi::find(key.parse().ok()?)?.name.into()),
            Self::Day | Self::Week => None,
        }
    }
}

/// The columns of a report's own row, which its summaries do not repeat.
#[derive(FromQueryResult)]
struct ReportHeading {
    id: i64,
    week: i64,
    org_code: String,
    client_id: String,
}

#[derive(Default)]
struct Group {
    totals: Totals,
    /// The last `consent_own` of each pair. It is a gauge, so it is not summed over weeks.
    levels: HashMap<(OrgCode, Box<str>), u128>,
}

/// Adds one summary to the groups. Summaries must come in the order of their weeks.
fn add_summary(
    groups: &mut BTreeMap<String, Group>,
    query: &ReportQuery,
    registry: &Snapshot,
    report: &ReportHeading,
    packed: &[u8],
) -> Result<()> {
    let week_name = report.week.to_string();
    let week: Week = stored(&week_name)?;
    let has_levels_by_week = query.from != query.to && query.by.dimension() == Dimension::Pair;
    for (labels, mut totals) in unpack::<Lines<'_>>(packed)? {
        let mut pair = PairLabels::from(labels);
        match query.side {
            Side::Mydata => {
                pair.client_id = &report.client_id;
                pair.operator = &report.org_code;
            }
            Side::Provider => pair.provider = &report.org_code,
        }
        let PairLabels {
            provider,
            client_id,
            operator,
        } = pair;
        let [first_label, ..] = labels;
        let key: Cow<'_, str> = match query.by {
            GroupBy::Provider => provider.into(),
            GroupBy::Operator => operator.into(),
            GroupBy::Service => client_id.into(),
            GroupBy::Industry => {
                let org = registry.org(stored(provider)?);
                let industry = org.and_then(|org| org.value.industry);
                industry.map_or("none", Industry::code).into()
            }
            GroupBy::Api | GroupBy::Slot => first_label.into(),
            GroupBy::Week => week_name.as_str().into(),
            GroupBy::Day => week.day(first_label.parse()?).to_string().into(),
        };
        // Looked up first, so that only a new group costs an allocation.
        let group = match groups.get_mut(&*key) {
            Some(group) => group,
            None => groups.entry(key.into()).or_default(),
        };
        if has_levels_by_week && let Some(level) = totals.take_consent_own() {
            let pair = (stored(provider)?, client_id.into());
            group.levels.insert(pair, level);
        }
        group.totals.merge(&totals);
    }
    Ok(())
}

impl Statistics {
    /// Days, weeks and slots come in order; other groups with the most calls first.
    pub async fn report(&self, query: &ReportQuery) -> OpResult<Vec<ReportRow>> {
        if query.from > query.to {
            let cause = DateCause::StartAfterEnd {
                from: query.from.inquiry_date(),
                to: query.to.inquiry_date(),
            };
            return Err(OpError::parameter("from", cause));
        }
        let reports = self.headings(query).await?;
        let registry = self.registry.snapshot().await?;

        // A summary by pair is far larger than the others.
        let batch_size = match query.by.dimension() {
            Dimension::Pair => 128,
            _ => 2048,
        };
        let mut groups = BTreeMap::new();
        for batch in reports.chunks(batch_size) {
            let ids = batch.iter().map(|report| report.id).collect();
            let summaries = self.summaries(query, ids).await?;
            for report in batch {
                if let Some(packed) = summaries.get(&report.id) {
                    add_summary(&mut groups, query, &registry, report, packed)?;
                }
            }
        }

        let mut rows = Vec::new();
        for (key, Group { mut totals, levels }) in groups {
            if !levels.is_empty() {
                totals.consent_own = Some(levels.values().sum());
            }
            let name = query.by.name(&key, &registry);
            rows.push(ReportRow::new(key, name, totals));
        }
        if !matches!(query.by, GroupBy::Day | GroupBy::Week | GroupBy::Slot) {
            rows.sort_by_key(|row| std::cmp::Reverse(row.calls));
        }
        Ok(rows)
    }

    /// The reports that a query covers, in the order of their weeks.
    async fn headings(&self, query: &ReportQuery) -> Result<Vec<ReportHeading>> {
        use report::Column;
        let mut select = current_reports(query.from..=query.to)
            .filter(Column::Side.eq(query.side.code()))
            .order_by_asc(Column::Week)
            .select_only()
            .columns([Column::Id, Column::Week, Column::OrgCode, Column::ClientId]);
        if let Some(kind) = query.kind {
            select = select.filter(Column::Kind.eq(kind.code()));
        }
        let mut reports: Vec<ReportHeading> =
            select.into_model().all(&self.store.db.read()).await?;
        match (query.side, &query.client_id, query.provider) {
            (Side::Mydata, Some(service), _) => {
                reports.retain(|report| report.client_id == *service)
            }
            (Side::Provider, _, Some(provider)) => {
                reports.retain(|report| report.org_code == provider.as_str())
            }
            _ => {}
        }
        Ok(reports)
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
            let days: Vec<DayFigures> = unpack(&part.packed)?;
            let mut summary = Summary::default();
            let labels = PairLabels {
                provider: &part.provider,
                client_id: &part.client_id,
                operator: &part.operator,
            };
            summary.add(labels, &days);
            summaries.insert(part.report_id, summary.packed(dimension)?);
        }
        Ok(summaries)
    }

    async fn stored_summaries(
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
