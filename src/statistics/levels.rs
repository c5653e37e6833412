//! The last `consent_own` of each pair. It is a gauge, so it is not summed over weeks.

use anyhow::{Context, Result};
use foldhash::HashMap;
use indexmap::IndexSet;

use super::GroupBy;
use super::figures::{pack, unpack};
use super::summary::PairLabels;

/// A code or a `client_id`, as its index among the labels. A year of a national scheme has millions of levels, but only
/// hundreds of labels.
type LabelIndex = usize;

/// The stored form: the labels, and each pair's provider, `client_id`, operator and level.
type Packed<'a> = (Vec<&'a str>, Vec<([LabelIndex; 3], u64)>);

pub(super) struct Levels {
    /// A provider may name another owner for a service in a later week. Grouped by operator, each of them keeps a level.
    is_by_operator: bool,
    labels: IndexSet<String>,
    /// One for each label. A provider's levels come in a row, and its own small map stays in the CPU's cache meanwhile.
    by_provider: Vec<ServiceLevels>,
}

/// By `client_id` and perhaps operator. No sender chooses these indexes, so a fast hash will do.
type ServiceLevels = HashMap<(LabelIndex, LabelIndex), Level>;

struct Level {
    operator: LabelIndex,
    consents: u64,
}

impl Levels {
    pub(super) fn new(by: GroupBy) -> Self {
        Self {
            is_by_operator: by == GroupBy::Operator,
            labels: IndexSet::new(),
            by_provider: Vec::new(),
        }
    }

    /// Replaces what the pair had.
    pub(super) fn set(&mut self, pair: PairLabels<'_>, consents: u64) {
        let labels = [pair.provider, pair.client_id, pair.operator];
        let indexes = labels.map(|label| self.index_of(label));
        self.insert(indexes, consents);
    }

    /// Sets the level of each pair that a later week has.
    pub(super) fn set_packed(&mut self, packed: &[u8]) -> Result<()> {
        let (labels, levels): Packed<'_> = unpack(packed)?;
        let own_indexes: Vec<_> = labels.iter().map(|label| self.index_of(label)).collect();
        for (mut indexes, consents) in levels {
            for index in &mut indexes {
                *index = *own_indexes
                    .get(*index)
                    .context("a stored level has no label")?;
            }
            self.insert(indexes, consents);
        }
        Ok(())
    }

    pub(super) fn packed(&self) -> Result<Vec<u8>> {
        let labels = self.labels.iter().map(String::as_str).collect();
        let packed: Packed<'_> = (labels, self.by_indexes().collect());
        pack(&packed)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (PairLabels<'_>, u64)> {
        self.by_indexes().map(|(indexes, consents)| {
            let labels = indexes.map(|index| self.labels[index].as_str());
            (labels.into(), consents)
        })
    }

    fn by_indexes(&self) -> impl Iterator<Item = ([LabelIndex; 3], u64)> {
        let providers = self.by_provider.iter().enumerate();
        providers.flat_map(|(provider, services)| {
            services.iter().map(move |(&(client_id, _), level)| {
                ([provider, client_id, level.operator], level.consents)
            })
        })
    }

    fn insert(&mut self, [provider, client_id, operator]: [LabelIndex; 3], consents: u64) {
        let group = if self.is_by_operator { operator } else { 0 };
        let level = Level { operator, consents };
        self.by_provider[provider].insert((client_id, group), level);
    }

    fn index_of(&mut self, label: &str) -> LabelIndex {
        if let Some(index) = self.labels.get_index_of(label) {
            return index;
        }
        self.by_provider.push(ServiceLevels::default());
        let (index, _) = self.labels.insert_full(label.into());
        index
    }
}
