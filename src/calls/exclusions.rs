//! Taking a span of time out of every provider's figures afterwards.
//!
//! Nothing that was recorded changes. The figures are corrected when they are read, so an exclusion can be withdrawn.
//! Single probes are not stored, only each day's counts and the outages. But probes are evenly spaced, so a span that
//! covers some share of a day's outages has that share of its `down` probes.

use std::ops::Range;

use anyhow::Result;
use entity::outage;
use entity::poll_gap::{Column, Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::ToJSON;
use sea_orm::{EntityTrait, QueryFilter, QueryOrder};
use serde_json::Value;

use super::{Calls, Gap, GapKind};
use crate::access::{Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::Time;
use crate::standard::field::{Field, Kind};
use crate::standard::problem::causes;
use crate::store::{lasts_until, unnumbered};

const REASON: Field = Field::new("reason", "사유", Kind::Hangul, 450, "");

causes! {
    enum SpanCause {
        NotBeforeEnd { from: Time, to: Time } => {
            en: "is {from}, which is not before to, {to}",
            ko: "시작 시각({from})이 종료 시각({to})보다 앞서야 합니다",
        }
        Future { to: Time } => {
            en: "is {to}, which is in the future",
            ko: "미래의 시각입니다 (입력값 {to})",
        }
    }
}

/// A span of time to take out of the figures.
#[derive(Clone, Debug, Object)]
#[oai(example, deny_unknown_fields, skip_serializing_if_is_none)]
pub(crate) struct Exclusion {
    /// 시작 시각
    pub from: Time,
    /// 종료 시각: Now if not set.
    pub to: Option<Time>,
    /// 사유 · AH(450): Shown on the status board.
    pub reason: String,
}

impl Calls {
    pub(crate) async fn exclude_span(
        &self,
        permit: &Permit<Manage>,
        exclusion: Exclusion,
    ) -> OpResult<Gap> {
        let mut change = self.trail.begin(permit).await?;
        let from = exclusion.from;
        let to = exclusion.to.unwrap_or(change.now);
        let reason = exclusion.reason.trim();
        if from >= to {
            return Err(OpError::parameter(
                "from",
                SpanCause::NotBeforeEnd { from, to },
            ));
        }
        if to > change.now {
            return Err(OpError::parameter("to", SpanCause::Future { to }));
        }
        if let Err(cause) = REASON.validate(reason) {
            return Err(OpError::parameter(REASON.name, cause));
        }

        let mut row = Model {
            id: 0,
            kind: GapKind::Excluded.to_string(),
            started_at: from.0,
            ended_at: Some(to.0),
            reason: reason.into(),
            actor: Some(permit.name.clone()),
        };
        let insert = Entity::insert(unnumbered::<Entity>(row.clone()));
        row.id = insert.exec(&change.db()).await?.last_insert_id;
        let gap = Gap::from_row(row)?;

        let after = gap.to_json().unwrap_or_default();
        change.record("status.exclude", gap.id, Value::Null, after);
        change.commit_uncached().await?;
        Ok(gap)
    }

    /// Lets the outages in an excluded span count again.
    pub(crate) async fn withdraw_exclusion(
        &self,
        permit: &Permit<Manage>,
        id: i64,
    ) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        let Some(row) = Entity::find_by_id(id).one(&change.db()).await? else {
            return Err(OpError::NotFound(format!("no gap has the number {id}")));
        };
        let gap = Gap::from_row(row)?;
        if gap.kind != GapKind::Excluded {
            return Err(OpError::Conflict(format!(
                "gap {id} is a fault of the portal, in which nothing was recorded that could count"
            )));
        }
        Entity::delete_by_id(id).exec(&change.db()).await?;

        let before = gap.to_json().unwrap_or_default();
        change.record("status.include", id, before, Value::Null);
        change.commit_uncached().await?;
        Ok(())
    }

    /// The gaps that last until `from` or later.
    pub(super) async fn gap_spans_since(&self, from: Time) -> Result<GapSpans> {
        let rows = Entity::find()
            .filter(lasts_until(Column::EndedAt, from))
            .order_by_asc(Column::StartedAt)
            .all(&self.store.db.read())
            .await?;

        let mut spans = GapSpans::default();
        for row in rows {
            let span = row.started_at..row.ended_at.unwrap_or(i64::MAX);
            if row.kind == GapKind::Excluded.code() {
                spans.excluded.push(span.clone());
            } else {
                spans.faults.push(span.clone());
            }
            spans.all.push(span);
        }
        Ok(spans)
    }
}

/// In Unix milliseconds.
pub(super) type Span = Range<i64>;

/// An outage's span so far. Even the shortest has a probe in it, so none is empty.
pub(super) fn span_of(outage: &outage::Model, now: Time) -> Span {
    let end = outage.ended_at.unwrap_or(now.0);
    outage.started_at..end.max(outage.started_at + 1)
}

/// Gaps, each list in the order of their starts. They may overlap.
#[derive(Default)]
pub(super) struct GapSpans {
    excluded: Vec<Span>,
    faults: Vec<Span>,
    all: Vec<Span>,
}

impl GapSpans {
    pub(super) fn has_exclusions(&self) -> bool {
        !self.excluded.is_empty()
    }

    pub(super) fn excluded_millis(&self, span: &Span) -> i64 {
        covered(span, &self.excluded)
    }

    /// How many of a provider's `down` probes on one day are excluded. No probe is recorded during a fault of the
    /// portal, so that time is left out of the share.
    pub(super) fn excluded_probes(&self, down: i64, day: &Span, outages: &[Span]) -> i64 {
        let mut polled = 0;
        let mut excluded = 0;
        for outage in outages {
            let on_day = outage.start.max(day.start)..outage.end.min(day.end);
            if on_day.is_empty() {
                continue;
            }
            let unpolled = covered(&on_day, &self.faults);
            polled += on_day.end - on_day.start - unpolled;
            excluded += covered(&on_day, &self.all) - unpolled;
        }
        if polled == 0 {
            return 0;
        }
        (down as f64 * excluded as f64 / polled as f64).round() as i64
    }
}

/// How much of `span` lies in any of `gaps`.
fn covered(span: &Span, gaps: &[Span]) -> i64 {
    let mut total = 0;
    let mut counted_until = span.start;
    for gap in gaps {
        let start = gap.start.max(counted_until);
        let end = gap.end.min(span.end);
        if start < end {
            total += end - start;
            counted_until = end;
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_that_is_in_two_gaps_is_counted_once() {
        let gaps = [0..20, 15..30, 16..18, 50..60, 90..200];
        assert_eq!(covered(&(10..100), &gaps), 40);
    }
}
