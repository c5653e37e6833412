//! A report's totals along each dimension, worked out once so that queries need not read its slots.

use std::collections::BTreeMap;

use anyhow::Result;

use super::figures::{DayFigures, pack};
use super::totals::Totals;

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
    pub fn name(self) -> &'static str {
        match self {
            Self::Whole => "whole",
            Self::Pair => "pair",
            Self::Day => "day",
            Self::Api => "api",
            Self::Slot => "slot",
        }
    }
}

/// The stored form of one dimension. The labels of a pair are its provider, service and operator, of which those
/// that the report's key gives are left empty; a day has its index, an API and a slot their codes.
pub(super) type Lines<'a> = Vec<([&'a str; 3], Totals)>;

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
    pub fn add(&mut self, labels: [&str; 3], days: &[DayFigures]) {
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
            pair.follow_with(&day);
        }
        self.whole.merge(&pair);
        self.pairs.push((labels.map(String::from), pair));
    }

    pub fn packed(&self, dimension: Dimension) -> Result<Vec<u8>> {
        let line =
            |label: String, totals: &Totals| ([label, String::new(), String::new()], *totals);
        let indexed = |all: &[Option<Totals>], width: usize| -> Vec<_> {
            let present = all
                .iter()
                .enumerate()
                .filter_map(|(index, totals)| Some((index, totals.as_ref()?)));
            present
                .map(|(index, totals)| line(format!("{index:0width$}"), totals))
                .collect()
        };
        let api = |code: &u32| crate::standard::ApiCode::from_bytes(code.to_be_bytes()).to_string();
        match dimension {
            Dimension::Whole => pack(&vec![line(String::new(), &self.whole)]),
            Dimension::Pair => pack(&self.pairs),
            Dimension::Day => pack(&indexed(&self.days, 1)),
            Dimension::Api => pack(
                &self
                    .apis
                    .iter()
                    .map(|(code, totals)| line(api(code), totals))
                    .collect::<Vec<_>>(),
            ),
            Dimension::Slot => pack(&indexed(&self.parts_of_day, 2)),
        }
    }
}
