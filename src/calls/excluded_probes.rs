//! Which of the probes that counted as down lie in an excluded span.
//!
//! The time of each such probe is stored, so the answer is exact. Days from data format 1 have only their counts and
//! their outages. There a span that covers some share of the day's outages takes out that share of its probes.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use anyhow::Result;
use entity::{availability_day, down_times, outage};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryTrait};

use super::gaps::{Span, Spans, span_of};
use super::{Availability, Calls, GapKind};
use crate::standard::{Day, OrgCode, Time};
use crate::store::{lasts_until, put};

/// Stores the time of a probe that counts as down.
pub(super) async fn note_down_probe(
    txn: &impl ConnectionTrait,
    code: OrgCode,
    at: Time,
) -> Result<()> {
    let day = at.day();
    let query = down_times::Entity::find_by_id((code.to_string(), day.number()));
    let mut row = query.one(txn).await?.unwrap_or(down_times::Model {
        org_code: code.to_string(),
        day: day.number(),
        packed: Vec::new(),
    });
    let since_midnight = u32::try_from(at.since(day.start()).as_millis())?;
    row.packed.extend(since_midnight.to_be_bytes());
    put::<down_times::Entity>(txn, row).await
}

#[derive(Default)]
pub(super) struct ExcludedProbes {
    spans: Spans,
    /// By provider and day.
    packed_times: HashMap<(String, i64), Vec<u8>>,
    /// By provider. Maintenance is not among them.
    outages: HashMap<String, Vec<Span>>,
}

impl ExcludedProbes {
    /// How many of the `down` probes of a provider's day are excluded.
    pub(super) fn count(&self, totals: &availability_day::Model, day: Day) -> i64 {
        let whole_day = day.start().0..day.plus(1).start().0;
        if totals.down == 0 || self.spans.millis_within(&whole_day) == 0 {
            return 0;
        }

        let packed = self
            .packed_times
            .get(&(totals.org_code.clone(), totals.day));
        let (times, _) = packed.map_or(&[][..], Vec::as_slice).as_chunks();
        if times.len() as i64 != totals.down {
            return self.estimate(totals, &whole_day);
        }
        let instants = times
            .iter()
            .map(|time| whole_day.start + i64::from(u32::from_be_bytes(*time)));
        instants.filter(|at| self.spans.contains(*at)).count() as i64
    }

    fn estimate(&self, totals: &availability_day::Model, day: &Span) -> i64 {
        let mut all_millis = 0;
        let mut excluded_millis = 0;
        for outage in self.outages.get(&totals.org_code).into_iter().flatten() {
            let on_day = outage.start.max(day.start)..outage.end.min(day.end);
            if !on_day.is_empty() {
                all_millis += on_day.end - on_day.start;
                excluded_millis += self.spans.millis_within(&on_day);
            }
        }
        if all_millis == 0 {
            return 0;
        }
        (totals.down as f64 * excluded_millis as f64 / all_millis as f64).round() as i64
    }
}

impl Calls {
    pub(super) async fn excluded_probes(
        &self,
        org_code: Option<OrgCode>,
        days: &RangeInclusive<Day>,
    ) -> Result<ExcludedProbes> {
        let spans = self
            .gap_spans(&[GapKind::Excluded], days.start().start())
            .await?;
        // Usually there is none, and nothing more need be read.
        let Some(extent) = spans.extent() else {
            return Ok(ExcludedProbes::default());
        };
        let first_day = Time(extent.start).day().max(*days.start());
        let last_day = Time(extent.end).day().min(*days.end());
        let db = self.store.db.read();
        let mut probes = ExcludedProbes {
            spans,
            ..ExcludedProbes::default()
        };

        let times = down_times::Entity::find()
            .filter(down_times::Column::Day.between(first_day.number(), last_day.number()))
            .apply_if(org_code, |query, code| {
                query.filter(down_times::Column::OrgCode.eq(code.as_str()))
            });
        for row in times.all(&db).await? {
            probes
                .packed_times
                .insert((row.org_code, row.day), row.packed);
        }

        let outages = outage::Entity::find()
            .filter(lasts_until(outage::Column::EndedAt, first_day.start()))
            .filter(outage::Column::StartedAt.lt(last_day.plus(1).start().0))
            .filter(outage::Column::Availability.ne(Availability::Maintenance.code()))
            .apply_if(org_code, |query, code| {
                query.filter(outage::Column::OrgCode.eq(code.as_str()))
            });
        for row in outages.all(&db).await? {
            let span = span_of(&row, self.store.now());
            probes.outages.entry(row.org_code).or_default().push(span);
        }
        Ok(probes)
    }
}
