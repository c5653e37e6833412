//! `stats report`: one side's figures over a range of weeks, grouped.

use anyhow::Result;
use poem_openapi::Object;
use poem_openapi::types::ToJSON;

use super::groups::Groups;
use super::totals::Totals;
use super::{Side, Statistics, Sum};
use crate::error::{OpError, OpResult};
use crate::registry::{FileFormat, Snapshot};
use crate::standard::text::code_table;
use crate::standard::{DataApi, DateCause, Industry, OrgCode, ReportType, TimeSlot, Week};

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
        let with_levels = query.from != query.to;
        let mut groups = Groups::new(query.by, with_levels);
        // A provider's report is about all the services, so naming one of them rules no report out.
        let covers_all_services = query.client_id.is_none() || query.side == Side::Provider;
        if query.provider.is_none() && covers_all_services {
            self.add_whole_weeks(&mut groups, query).await?;
        } else {
            let reports = self.headings(query).await?;
            self.add_reports(&mut groups, query, &reports).await?;
        }

        let registry = self.registry.snapshot().await?;
        let mut rows = Vec::new();
        for (key, totals) in groups.finish(&registry)? {
            let name = query.by.name(&key, &registry);
            rows.push(ReportRow::new(key, name, totals));
        }
        if !matches!(query.by, GroupBy::Day | GroupBy::Week | GroupBy::Slot) {
            rows.sort_by_key(|row| std::cmp::Reverse(row.calls));
        }
        Ok(rows)
    }
}
