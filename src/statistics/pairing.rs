//! Finding the two sides of each pair among the stored reports.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use entity::report_part;

use super::compare::differences;
use super::figures::{DayFigures, unpack};
use super::{Difference, PairResult, PairState, ReportKey, Side};
use crate::error::stored;
use crate::registry::Snapshot;
use crate::settings;
use crate::standard::{OrgCode, ReportType, Week};

/// Only what is needed of a pair, since a week has tens of thousands.
#[derive(Clone)]
pub(super) struct ComparedPair {
    pub provider: OrgCode,
    pub operator: OrgCode,
    pub client_id: Box<str>,
    pub kind: ReportType,
    pub state: PairState,
    /// `None` for a side that has not reported.
    pub mydata_calls: Option<u64>,
    pub provider_calls: Option<u64>,
    pub difference: u64,
    pub differing: u64,
}

impl ComparedPair {
    pub(super) fn largest_first(&self, other: &Self) -> Ordering {
        let size = |pair: &Self| (pair.difference, pair.mydata_calls.max(pair.provider_calls));
        size(other)
            .cmp(&size(self))
            .then(self.provider.cmp(&other.provider))
            .then(self.client_id.cmp(&other.client_id))
            .then(self.kind.cmp(&other.kind))
    }

    pub(super) fn to_result_with_names(&self, registry: &Snapshot) -> PairResult {
        PairResult {
            provider_org_code: self.provider,
            provider_name: registry.org_name(self.provider),
            operator_org_code: self.operator,
            operator_name: registry.org_name(self.operator),
            client_id: self.client_id.to_string(),
            service_name: registry
                .service(&self.client_id)
                .map(|service| service.service_name.clone()),
            kind: self.kind,
            state: self.state,
            mydata_calls: self.mydata_calls,
            provider_calls: self.provider_calls,
            difference: self.difference,
            differing_figures: self.differing,
        }
    }
}

/// The reports in force for a week.
pub(super) struct Reports {
    pub week: Week,
    pub by_id: BTreeMap<i64, ReportKey>,
    /// Who has reported, by side, subject and type. The subject is a service's id or a provider's code.
    pub sent: HashMap<(Side, String, ReportType), OrgCode>,
    pub tolerance: settings::Statistics,
}

/// What each side has stored about one pair.
#[derive(Default)]
struct PairParts<'a> {
    mydata: Option<&'a report_part::Model>,
    provider: Option<&'a report_part::Model>,
}

fn total_calls(days: &[DayFigures]) -> u64 {
    let slots = days.iter().flat_map(DayFigures::slots);
    slots.map(|(.., slot)| slot.success + slot.fail).sum()
}

impl Reports {
    /// Compares the stored parts that concern one provider.
    pub(super) fn compare(
        &self,
        parts: &[report_part::Model],
    ) -> Result<Vec<(ComparedPair, Vec<Difference>)>> {
        let mut pairs = BTreeMap::<_, PairParts<'_>>::new();
        for part in parts {
            let Some(key) = self.by_id.get(&part.report_id) else {
                continue;
            };
            let pair = pairs.entry((&part.client_id, key.kind)).or_default();
            match key.side {
                Side::Mydata => pair.mydata = Some(part),
                Side::Provider => pair.provider = Some(part),
            }
        }

        let mut results = Vec::new();
        for ((_, kind), sides) in pairs {
            if let Some(either) = sides.mydata.or(sides.provider) {
                results.push(self.compare_pair(&sides, either, kind)?);
            }
        }
        Ok(results)
    }

    /// `either` is one of the `sides`, and names the provider and the service.
    fn compare_pair(
        &self,
        sides: &PairParts<'_>,
        either: &report_part::Model,
        kind: ReportType,
    ) -> Result<(ComparedPair, Vec<Difference>)> {
        let service_reporter = self.reporter(Side::Mydata, &either.client_id, kind);
        let provider_reporter = self.reporter(Side::Provider, &either.provider, kind);
        let mydata = figures_of(sides.mydata, service_reporter.is_some())?;
        let provider = figures_of(sides.provider, provider_reporter.is_some())?;

        let mut state = PairState::OneSided;
        let mut found = Vec::new();
        if let (Some(mydata), Some(provider)) = (&mydata, &provider) {
            found = differences(self.week, mydata, provider, &self.tolerance);
            state = if found.is_empty() {
                PairState::Matched
            } else if found.iter().all(|difference| difference.within_tolerance) {
                PairState::WithinTolerance
            } else {
                PairState::Mismatched
            };
        }

        let pair = ComparedPair {
            provider: stored(&either.provider)?,
            operator: match service_reporter {
                Some(owner) => owner,
                None => stored(&either.operator)?,
            },
            client_id: either.client_id.as_str().into(),
            kind,
            state,
            mydata_calls: mydata.as_deref().map(total_calls),
            provider_calls: provider.as_deref().map(total_calls),
            difference: found.iter().map(Difference::gap).sum(),
            differing: found.len() as u64,
        };
        Ok((pair, found))
    }

    /// The organisation that owns the current report about a service or a provider, if there is such a report.
    fn reporter(&self, side: Side, subject: &str, kind: ReportType) -> Option<OrgCode> {
        self.sent.get(&(side, subject.to_owned(), kind)).copied()
    }
}

/// One side's figures, or `None` if it has not reported. A report that leaves the pair out says that it had no traffic.
fn figures_of(
    part: Option<&report_part::Model>,
    has_reported: bool,
) -> Result<Option<Vec<DayFigures>>> {
    match part {
        Some(part) => Ok(Some(unpack(&part.packed)?)),
        None if has_reported => Ok(Some(Vec::new())),
        None => Ok(None),
    }
}
