//! Availability over time, and the list of outages.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::{Context, Result};
use entity::{availability_day, outage};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};

use super::{Availability, Calls};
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
            Self::Month => Day::from_number(day.number() / 100 * 100 + 1).unwrap_or(day),
        }
    }
}

/// One provider's probes in one period.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct AvailabilityRow {
    pub org_code: OrgCode,
    /// The period's first day.
    pub period: Day,
    /// up / (up + down), from 0 to 1.
    pub uptime: Option<f64>,
    pub up: i64,
    pub down: i64,
    pub maintenance: i64,
    /// Lone probes without an answer.
    pub lost: i64,
    pub p50_ms: Option<u64>,
    pub p95_ms: Option<u64>,
    pub p99_ms: Option<u64>,
}

/// A stretch in which a provider was down, or under maintenance.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct Outage {
    pub org_code: OrgCode,
    pub org_name: Option<String>,
    /// At its start.
    pub availability: Availability,
    /// Whether it is maintenance.
    pub planned: bool,
    pub cause: Option<String>,
    pub failed_relay: Option<OrgCode>,
    pub started_at: Time,
    pub ended_at: Option<Time>,
    /// So far, if it has not ended.
    pub seconds: u64,
}

/// Counts by bucket, eight to each doubling, so a percentile is within 5%. Stored as a JSON object.
#[derive(Default)]
pub(super) struct Latencies(BTreeMap<u16, u64>);

impl Latencies {
    fn add_stored(&mut self, stored: &str) {
        for (bucket, count) in
            serde_json::from_str::<BTreeMap<u16, u64>>(stored).unwrap_or_default()
        {
            *self.0.entry(bucket).or_default() += count;
        }
    }

    /// The stored form with one more latency.
    pub fn with(stored: &str, latency: Option<Duration>) -> String {
        let mut all = Self::default();
        all.add_stored(stored);
        if let Some(latency) = latency {
            *all.0
                .entry(((latency.as_secs_f64() * 1000.0).max(1.0).log2() * 8.0).round() as u16)
                .or_default() += 1;
        }
        serde_json::json!(all.0).to_string()
    }

    fn percentile(&self, percent: u64) -> Option<u64> {
        let (rank, mut seen) = ((self.0.values().sum::<u64>() * percent).div_ceil(100), 0);
        let reached = self.0.iter().find(|(_, count)| {
            seen += **count;
            seen >= rank
        });
        reached.map(|(bucket, _)| (f64::from(*bucket) / 8.0).exp2().round() as u64)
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
        let query =
            Entity::find().filter(Column::Day.between(days.start().number(), days.end().number()));
        let query = query.apply_if(org_code, |query, code| {
            query.filter(Column::OrgCode.eq(code.as_str()))
        });
        let mut periods = BTreeMap::<(OrgCode, Day), ([i64; 4], Latencies)>::new();
        for row in query.all(&self.store.db.read()).await? {
            let day = Day::from_number(row.day).context("a stored day is no date")?;
            let (counts, latencies) = periods
                .entry((stored(&row.org_code)?, by.start(day)))
                .or_default();
            counts
                .iter_mut()
                .zip([row.up, row.down, row.maintenance, row.lost])
                .for_each(|(sum, count)| *sum += count);
            latencies.add_stored(&row.latencies);
        }
        let row = |((org_code, period), ([up, down, maintenance, lost], latencies)): (
            _,
            ([i64; 4], Latencies),
        )| {
            let [p50_ms, p95_ms, p99_ms] =
                [50, 95, 99].map(|percent| latencies.percentile(percent));
            let uptime = (up + down > 0).then(|| up as f64 / (up + down) as f64);
            AvailabilityRow {
                org_code,
                period,
                uptime,
                up,
                down,
                maintenance,
                lost,
                p50_ms,
                p95_ms,
                p99_ms,
            }
        };
        Ok(periods.into_iter().map(row).collect())
    }

    /// Newest first.
    pub async fn outages(&self, org_code: Option<OrgCode>, limit: u64) -> Result<Vec<Outage>> {
        use outage::{Column, Entity};
        let query = Entity::find().apply_if(org_code, |query, code| {
            query.filter(Column::OrgCode.eq(code.as_str()))
        });
        let rows = query
            .order_by_desc(Column::Id)
            .limit(limit)
            .all(&self.store.db.read())
            .await?;
        let (registry, now) = (self.registry.snapshot().await?, self.store.now());
        let outage = |row: outage::Model| {
            let (org_code, availability) = (stored(&row.org_code)?, stored(&row.availability)?);
            Ok(Outage {
                org_code,
                org_name: registry.org_name(org_code),
                availability,
                planned: availability == Availability::Maintenance,
                cause: row.cause,
                failed_relay: row.relay.and_then(|relay| relay.parse().ok()),
                started_at: Time(row.started_at),
                ended_at: row.ended_at.map(Time),
                seconds: row
                    .ended_at
                    .map_or(now, Time)
                    .since(Time(row.started_at))
                    .as_secs(),
            })
        };
        rows.into_iter().map(outage).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_five_percent() {
        let stored = (1..=1000).fold(String::new(), |stored, ms| {
            Latencies::with(&stored, Some(Duration::from_millis(ms)))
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
