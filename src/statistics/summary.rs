//! A report's totals along each dimension, worked out once so that queries need not read its slots.

use std::collections::BTreeMap;

use anyhow::Result;

use super::figures::{DayFigures, pack};
use super::totals::Totals;
use crate::standard::{ApiCode, TimeSlot};

/// The names under which summaries are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    Whole,
    Pair,
    Day,
    Api,
    Slot,
}

impl Dimension {
    pub(super) const ALL: [Self; 5] = [Self::Whole, Self::Pair, Self::Day, Self::Api, Self::Slot];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Whole => "whole",
            Self::Pair => "pair",
            Self::Day => "day",
            Self::Api => "api",
            Self::Slot => "slot",
        }
    }
}

/// The stored form of one dimension. Only a pair has three labels. A day has its index as the first, and an API or a
/// slot its code.
pub(super) type Lines<'a> = Vec<([&'a str; 3], Totals)>;

/// The labels of a pair, in their stored order. Those that the report's own row gives may be empty.
#[derive(Clone, Copy, Default)]
pub(super) struct PairLabels<'a> {
    pub provider: &'a str,
    pub client_id: &'a str,
    pub operator: &'a str,
}

impl<'a> From<[&'a str; 3]> for PairLabels<'a> {
    fn from([provider, client_id, operator]: [&'a str; 3]) -> Self {
        Self {
            provider,
            client_id,
            operator,
        }
    }
}

#[derive(Default)]
pub(super) struct Summary {
    pub slots: u64,
    pub whole: Totals,
    pairs: Vec<([String; 3], Totals)>,
    days: [Option<Totals>; 7],
    apis: BTreeMap<u32, Totals>,
    parts_of_day: [Option<Totals>; 2],
}

impl Summary {
    /// Adds one pair's days, which must be in order.
    pub(super) fn add(&mut self, labels: PairLabels<'_>, days: &[DayFigures]) {
        let mut pair = Totals::default();
        for figures in days {
            let mut day = Totals::of_consents(figures);
            for api in &figures.apis {
                let by_api = self.apis.entry(u32::from_be_bytes(api.api)).or_default();
                for (slot, by_slot) in api.slots.iter().zip(&mut self.parts_of_day) {
                    let Some(slot) = slot.map(Totals::of_slot) else {
                        continue;
                    };
                    self.slots += 1;
                    day.merge(&slot);
                    by_api.merge(&slot);
                    by_slot.get_or_insert_default().merge(&slot);
                }
            }
            if let Some(by_day) = self.days.get_mut(usize::from(figures.day)) {
                by_day.get_or_insert_default().merge(&day);
            }
            pair.merge_later_day(&day);
        }
        self.whole.merge(&pair);
        let stored_labels = [labels.provider, labels.client_id, labels.operator];
        self.pairs.push((stored_labels.map(String::from), pair));
    }

    pub(super) fn packed(&self, dimension: Dimension) -> Result<Vec<u8>> {
        let mut lines = Vec::new();
        let mut add_line = |label: String, totals: &Totals| {
            lines.push(([label, String::new(), String::new()], *totals));
        };
        match dimension {
            Dimension::Pair => return pack(&self.pairs),
            Dimension::Whole => add_line(String::new(), &self.whole),
            Dimension::Day => {
                for (index, totals) in self.days.iter().enumerate() {
                    if let Some(totals) = totals {
                        add_line(index.to_string(), totals);
                    }
                }
            }
            Dimension::Api => {
                for (code, totals) in &self.apis {
                    let code = ApiCode::from_bytes(code.to_be_bytes());
                    add_line(code.to_string(), totals);
                }
            }
            Dimension::Slot => {
                for (slot, totals) in TimeSlot::ALL.iter().zip(&self.parts_of_day) {
                    if let Some(totals) = totals {
                        add_line(slot.to_string(), totals);
                    }
                }
            }
        }
        pack(&lines)
    }
}
