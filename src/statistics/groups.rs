//! The groups of one `stats report`, while they are added up. Figures must come in the order of their weeks.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::Result;

use super::GroupBy;
use super::figures::{pack, unpack};
use super::levels::Levels;
use super::summary::{Dimension, PairLabels};
use super::totals::Totals;
use crate::error::stored;
use crate::registry::Snapshot;
use crate::standard::{Industry, Week};

pub(super) struct Groups {
    by: GroupBy,
    /// By the keys of [`GroupBy::added_up_as`].
    totals: BTreeMap<String, Totals>,
    /// `None` unless a group can have the same pair in several weeks.
    pub levels: Option<Levels>,
}

impl GroupBy {
    /// The summary that each report has for it.
    pub(super) fn dimension(self) -> Dimension {
        match self {
            Self::Provider | Self::Operator | Self::Service | Self::Industry => Dimension::Pair,
            Self::Api => Dimension::Api,
            Self::Day => Dimension::Day,
            Self::Slot => Dimension::Slot,
            Self::Week => Dimension::Whole,
        }
    }

    /// A provider's industry can change, so it is looked up only at the end.
    pub(super) fn added_up_as(self) -> Self {
        match self {
            Self::Industry => Self::Provider,
            other => other,
        }
    }

    /// For a grouping whose dimension is the pair.
    fn key_of_pair(self, pair: PairLabels<'_>) -> &str {
        match self {
            Self::Operator => pair.operator,
            Self::Service => pair.client_id,
            _ => pair.provider,
        }
    }
}

impl Groups {
    /// `with_levels` is needed for figures of several weeks.
    pub(super) fn new(by: GroupBy, with_levels: bool) -> Self {
        let needs_levels = with_levels && by.dimension() == Dimension::Pair;
        Self {
            by,
            totals: BTreeMap::new(),
            levels: needs_levels.then(|| Levels::new(by)),
        }
    }

    /// Adds a line of a report's summary. `label` is the line's first.
    pub(super) fn add_line(
        &mut self,
        week: Week,
        pair: PairLabels<'_>,
        label: &str,
        totals: &Totals,
    ) -> Result<()> {
        let key: Cow<'_, str> = match self.by.dimension() {
            Dimension::Pair => self.by.key_of_pair(pair).into(),
            Dimension::Api | Dimension::Slot => label.into(),
            Dimension::Day => week.day(label.parse()?).to_string().into(),
            Dimension::Whole => week.to_string().into(),
        };
        add_to_group(&mut self.totals, &key, totals);
        if let Some(levels) = &mut self.levels
            && let Some(consents) = totals.consent_own
        {
            levels.set(pair, consents.try_into()?);
        }
        Ok(())
    }

    /// Adds what [`Self::packed`] gave for the same grouping.
    pub(super) fn add_packed(&mut self, packed: &[u8]) -> Result<()> {
        for (key, totals) in unpack::<Vec<(&str, Totals)>>(packed)? {
            add_to_group(&mut self.totals, key, &totals);
        }
        Ok(())
    }

    /// The totals, without the levels.
    pub(super) fn packed(&self) -> Result<Vec<u8>> {
        let lines: Vec<_> = self.totals.iter().collect();
        pack(&lines)
    }

    pub(super) fn finish(mut self, registry: &Snapshot) -> Result<BTreeMap<String, Totals>> {
        self.replace_sums_of_levels();
        if self.by != GroupBy::Industry {
            return Ok(self.totals);
        }
        let mut by_industry = BTreeMap::new();
        for (provider, totals) in &self.totals {
            let org = registry.org(stored(provider)?);
            let industry = org.and_then(|org| org.value.industry);
            let key = industry.map_or("none", Industry::code);
            add_to_group(&mut by_industry, key, totals);
        }
        Ok(by_industry)
    }

    /// So far each group's `consent_own` is a sum over its weeks too.
    fn replace_sums_of_levels(&mut self) {
        let Some(levels) = &self.levels else {
            return;
        };
        for totals in self.totals.values_mut() {
            totals.consent_own = None;
        }
        for (pair, consents) in levels.iter() {
            if let Some(totals) = self.totals.get_mut(self.by.key_of_pair(pair)) {
                *totals.consent_own.get_or_insert(0) += u128::from(consents);
            }
        }
    }
}

/// Whether what [`Groups::packed`] gave has a group with this key.
pub(super) fn has_group(packed: &[u8], key: &str) -> Result<bool> {
    let groups: Vec<(&str, Totals)> = unpack(packed)?;
    Ok(groups.iter().any(|(own, _)| *own == key))
}

fn add_to_group(groups: &mut BTreeMap<String, Totals>, key: &str, totals: &Totals) {
    // Looked up first, so that only a new group costs an allocation.
    let group = match groups.get_mut(key) {
        Some(group) => group,
        None => groups.entry(key.into()).or_default(),
    };
    group.merge(totals);
}
