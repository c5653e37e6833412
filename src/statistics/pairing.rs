//! Finding the two sides of each pair among the stored reports.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use entity::report_part;

use super::compare::differences;
use super::figures::{DayFigures, unpack};
use super::{Difference, Key, PairResult, PairState, Side};
use crate::error::stored;
use crate::registry::Snapshot;
use crate::settings;
use crate::standard::{OrgCode, ReportType, Week};

/// Only what is needed of a pair, since a week has tens of thousands.
#[derive(Clone)]
pub(super) struct Pair {
    pub provider: OrgCode,
    pub operator: OrgCode,
    pub client_id: Box<str>,
    pub kind: ReportType,
    pub state: PairState,
    pub calls: [Option<u64>; 2],
    pub difference: u64,
    pub differing: u64,
}

impl Pair {
    pub fn largest_first(&self, other: &Self) -> Ordering {
        let size = |pair: &Self| (pair.difference, pair.calls[0].max(pair.calls[1]));
        size(other)
            .cmp(&size(self))
            .then(self.provider.cmp(&other.provider))
            .then(self.client_id.cmp(&other.client_id))
            .then(self.kind.cmp(&other.kind))
    }

    pub fn named(&self, registry: &Snapshot) -> PairResult {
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
            mydata_calls: self.calls[0],
            provider_calls: self.calls[1],
            difference: self.difference,
            differing_figures: self.differing,
        }
    }
}

/// The reports in force for a week.
pub(super) struct Reports {
    pub week: Week,
    pub by_id: BTreeMap<i64, Key>,
    /// Each side's subjects, a service's id or a provider's code, with whose they are.
    pub sent: HashMap<(Side, String, ReportType), OrgCode>,
    pub tolerance: settings::Statistics,
}

impl Reports {
    /// Compares the stored parts that concern one provider.
    pub fn compare(&self, parts: &[report_part::Model]) -> Result<Vec<(Pair, Vec<Difference>)>> {
        let mut pairs = BTreeMap::<_, [Option<&report_part::Model>; 2]>::new();
        for (part, key) in parts
            .iter()
            .filter_map(|part| Some((part, self.by_id.get(&part.report_id)?)))
        {
            pairs.entry((&part.client_id, key.kind)).or_default()
                [usize::from(key.side == Side::Provider)] = Some(part);
        }
        let mut results = Vec::new();
        for ((client_id, kind), sides) in pairs {
            let Some(any) = sides[0].or(sides[1]) else {
                continue;
            };
            let figures = |part: Option<&report_part::Model>, side, subject: &String| match part {
                Some(part) => unpack::<Vec<DayFigures>>(&part.packed).map(Some),
                None => Ok(self
                    .sent
                    .contains_key(&(side, subject.clone(), kind))
                    .then(Vec::new)),
            };
            let (mydata, provider) = (
                figures(sides[0], Side::Mydata, client_id)?,
                figures(sides[1], Side::Provider, &any.provider)?,
            );
            let found = mydata
                .as_ref()
                .zip(provider.as_ref())
                .map(|(mydata, provider)| {
                    differences(self.week, mydata, provider, &self.tolerance)
                });
            let state = match &found {
                None => PairState::OneSided,
                Some(found) if found.is_empty() => PairState::Matched,
                Some(found) if found.iter().all(|difference| difference.within_tolerance) => {
                    PairState::WithinTolerance
                }
                Some(_) => PairState::Mismatched,
            };
            let found = found.unwrap_or_default();
            let calls = |days: Vec<DayFigures>| {
                days.iter()
                    .flat_map(DayFigures::slots)
                    .map(|(.., slot)| slot.success + slot.fail)
                    .sum()
            };
            let pair = Pair {
                provider: stored(&any.provider)?,
                operator: match self.sent.get(&(Side::Mydata, client_id.clone(), kind)) {
                    Some(owner) => *owner,
                    None => stored(&any.operator)?,
                },
                client_id: client_id.as_str().into(),
                kind,
                state,
                calls: [mydata.map(calls), provider.map(calls)],
                difference: found
                    .iter()
                    .map(|difference| difference.mydata.abs_diff(difference.provider))
                    .sum(),
                differing: found.len() as u64,
            };
            results.push((pair, found));
        }
        Ok(results)
    }
}
