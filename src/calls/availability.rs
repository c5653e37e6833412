//! Availability over time, and the list of outages.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::{Context, Result};
use entity::{availability_day, outage};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::gaps::span_of;
use super::{Availability, Calls, GapKind};
use crate::error::stored;
use crate::standard::text::code_table;
use crate::standard::{Day, OrgCode, Time, Week};

code_table! {
    pub enum Period {
        Day = "day" "일",
        /// Sunday to Saturday, like a week of statistics.
        Week = "week" "주",
        Month = "month" "월",
    }
}

impl Period {
    /// The first day of the period that `day` is in.
    pub fn start(self, day: Day) -> Day {
        match self {
            Self::Day => day,
            Self::Week => Week::latest(day).inquiry_date(),
            Self::Month => {
                // A day's number is YYYYMMDD.
                let first_of_month = day.number() / 100 * 100 + 1;
                Day::from_number(first_of_month).unwrap_or(day)
            }
        }
    }
}

/// One provider's probes in one period.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct AvailabilityRow {
    pub org_code: OrgCode,
    /// The period's first day.
    pub period: Day,
    /// 가용률: up / (up + down), from 0 to 1.
    pub uptime: Option<f64>,
    /// 정상 횟수
    pub up: i64,
    /// 장애 횟수
    pub down: i64,
    /// 점검 횟수
    pub maintenance: i64,
    /// 일회성 무응답 횟수: Isolated probes that got no answer.
    pub lost: i64,
    /// 집계 제외 횟수: Probes that would be down, but fall in a span that an admin has excluded.
    #[oai(default)]
    pub excluded: i64,
    /// 응답시간 중앙값 (ms)
    pub p50_ms: Option<u64>,
    /// 응답시간 95 백분위수 (ms)
    pub p95_ms: Option<u64>,
    /// 응답시간 99 백분위수 (ms)
    pub p99_ms: Option<u64>,
}

/// A period in which a provider was down, or under maintenance.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct Outage {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: Option<String>,
    /// API 서버 가용 여부: At its start.
    pub availability: Availability,
    /// 계획된 점검 여부: Whether it is maintenance.
    pub planned: bool,
    /// 사유
    pub cause: Option<String>,
    pub failed_relay: Option<OrgCode>,
    /// 시작 시각
    pub started_at: Time,
    /// 종료 시각
    pub ended_at: Option<Time>,
    /// 지속 시간 (초): So far, if it has not ended.
    pub seconds: u64,
    /// 집계 제외 시간 (초): Set if some of it is in a gap, that is an excluded span or a fault of the portal's own.
    pub excluded_seconds: Option<u64>,
}

/// Counts by bucket, eight to each doubling, so a percentile is within 5%. Stored as a JSON object.
#[derive(Default)]
pub(super) struct Latencies(BTreeMap<u16, u64>);

impl Latencies {
    const BUCKETS_PER_DOUBLING: f64 = 8.0;

    fn add_stored(&mut self, stored: &str) {
        let counts: BTreeMap<u16, u64> = serde_json::from_str(stored).unwrap_or_default();
        for (bucket, count) in counts {
            *self.0.entry(bucket).or_default() += count;
        }
    }

    /// The stored form with one more latency.
    pub(super) fn stored_with_sample(stored: &str, latency: Option<Duration>) -> String {
        let mut all = Self::default();
        all.add_stored(stored);
        if let Some(latency) = latency {
            let millis = (latency.as_secs_f64() * 1000.0).max(1.0);
            let bucket = (millis.log2() * Self::BUCKETS_PER_DOUBLING).round() as u16;
            *all.0.entry(bucket).or_default() += 1;
        }
        serde_json::json!(all.0).to_string()
    }

    /// In milliseconds.
    fn percentile(&self, percent: u64) -> Option<u64> {
        let total: u64 = self.0.values().sum();
        let rank = (total * percent).div_ceil(100);
        let mut seen = 0;
        for (&bucket, &count) in &self.0 {
            seen += count;
            if seen >= rank {
                let millis = (f64::from(bucket) / Self::BUCKETS_PER_DOUBLING).exp2();
                return Some(millis.round() as u64);
            }
        }
        None
    }
}

/// One provider's days, added up.
#[derive(Default)]
struct PeriodTotals {
    up: i64,
    down: i64,
    maintenance: i64,
    lost: i64,
    excluded: i64,
    latencies: Latencies,
}

impl PeriodTotals {
    fn add(&mut self, day: &availability_day::Model, excluded: i64) {
        self.up += day.up;
        self.down += day.down - excluded;
        self.excluded += excluded;
        self.maintenance += day.maintenance;
        self.lost += day.lost;
        self.latencies.add_stored(&day.latencies);
    }

    fn into_row(self, org_code: OrgCode, period: Day) -> AvailabilityRow {
        let counted = self.up + self.down;
        AvailabilityRow {
            org_code,
            period,
            uptime: (counted > 0).then(|| self.up as f64 / counted as f64),
            up: self.up,
            down: self.down,
            maintenance: self.maintenance,
            lost: self.lost,
            excluded: self.excluded,
            p50_ms: self.latencies.percentile(50),
            p95_ms: self.latencies.percentile(95),
            p99_ms: self.latencies.percentile(99),
        }
    }
}

impl Calls {
    /// By provider, then by period. A period that `days` covers in part has only those days.
    pub async fn availability(
        &self,
        org_code: Option<OrgCode>,
        by: Period,
        days: RangeInclusive<Day>,
    ) -> Result<Vec<AvailabilityRow>> {
        use availability_day::{Column, Entity};
        let in_range = Column::Day.between(days.start().number(), days.end().number());
        let mut query = Entity::find().filter(in_range);
        if let Some(code) = org_code {
            query = query.filter(Column::OrgCode.eq(code.as_str()));
        }
        let day_rows = query.all(&self.store.db.read()).await?;

        let excluded_probes = self.excluded_probes(org_code, &days).await?;

        let mut periods = BTreeMap::<(OrgCode, Day), PeriodTotals>::new();
        for row in &day_rows {
            let code = stored(&row.org_code)?;
            let day = Day::from_number(row.day).context("a stored day is no date")?;
            let excluded = excluded_probes.count(row, day);
            let totals = periods.entry((code, by.start(day))).or_default();
            totals.add(row, excluded);
        }
        let rows = periods
            .into_iter()
            .map(|((code, period), totals)| totals.into_row(code, period));
        Ok(rows.collect())
    }

    /// Newest first.
    pub async fn outages(&self, org_code: Option<OrgCode>, limit: u64) -> Result<Vec<Outage>> {
        use outage::{Column, Entity};
        let mut query = Entity::find().order_by_desc(Column::Id).limit(limit);
        if let Some(code) = org_code {
            query = query.filter(Column::OrgCode.eq(code.as_str()));
        }
        let rows = query.all(&self.store.db.read()).await?;
        let registry = self.registry.snapshot().await?;
        let now = self.store.now();

        let earliest = rows.iter().map(|row| Time(row.started_at)).min();
        let gaps = self
            .gap_spans(GapKind::ALL, earliest.unwrap_or(now))
            .await?;

        let mut outages = Vec::new();
        for row in rows {
            let org_code = stored(&row.org_code)?;
            let availability = stored(&row.availability)?;
            let started_at = Time(row.started_at);
            let ended_at = row.ended_at.map(Time);
            let planned = availability == Availability::Maintenance;
            let excluded_millis = gaps.millis_within(&span_of(&row, now));
            let is_excluded = excluded_millis > 0 && !planned;
            outages.push(Outage {
                org_code,
                org_name: registry.org_name(org_code),
                availability,
                planned,
                cause: row.cause,
                failed_relay: row.relay.and_then(|relay| relay.parse().ok()),
                started_at,
                ended_at,
                seconds: ended_at.unwrap_or(now).since(started_at).as_secs(),
                excluded_seconds: is_excluded.then_some(excluded_millis as u64 / 1000),
            });
        }
        Ok(outages)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_five_percent() {
        let stored = (1..=1000).fold(String::new(), |stored, ms| {
            Latencies::stored_with_sample(&stored, Some(Duration::from_millis(ms)))
        });
        let mut all = Latencies::default();
        all.add_stored(&stored);
        for (percent, exact) in [(50, 500), (95, 950), (99, 990)] {
            assert!(
                all.percentile(percent).unwrap().abs_diff(exact) * 20 <= exact,
                "p{percent}"
            );
        }
        assert_eq!(Latencies::default().percentile(50), None);
    }
}
