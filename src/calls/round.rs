//! Whether a round of the poll says something about the providers, or only about the portal.
//!
//! Institutions do not fail together. If the portal can't connect to nearly all of them, it is its own certificate,
//! network or DNS that has failed. What is counted is hosts, so that one relay with many members can't look like that.
//!
//! A round's probes are spread over time, so a fault may take the end of one round and the start of the next, and
//! neither whole. A provider gets an outage only by missing two probes in a row, and a fault that long has touched
//! every host in one round or the other. So when a provider fails to connect after a first miss, the hosts that missed
//! the last round and have recovered count as failed too.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Availability;
use super::probe::Probe;
use crate::standard::OrgCode;

/// The share of the hosts that must fail, in percent.
const FAILED_PERCENT: usize = 80;
/// Fewer hosts than this may well fail together by chance.
pub(super) const MIN_FAILED_HOSTS: usize = 3;

pub(super) struct Round {
    /// The host and port of each provider that has one.
    hosts: HashMap<OrgCode, String>,
    host_count: usize,
    /// The providers whose last probe was their first miss.
    missed_once: HashSet<OrgCode>,
    /// The hosts of those providers.
    missed_hosts: HashSet<String>,
    /// Each host that has been asked, with the best result of its providers' probes.
    results: HashMap<String, HostResult>,
    /// How many of the results are [`HostResult::Connected`].
    connected_count: usize,
    /// How often each cause of a failure to connect has occurred.
    causes: BTreeMap<String, usize>,
    has_second_miss: bool,
}

/// From worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum HostResult {
    NotConnected,
    /// It missed the last round, and answers now.
    Recovered,
    Connected,
}

/// Why a round counts for nobody.
pub(super) struct OwnFault {
    pub reason: String,
    /// Whether it took the last round's misses to reach the threshold.
    pub includes_last_round: bool,
}

fn is_nearly_all(failed: usize, all: usize) -> bool {
    failed >= MIN_FAILED_HOSTS && failed * 100 >= all * FAILED_PERCENT
}

impl Round {
    pub(super) fn new(hosts: HashMap<OrgCode, String>, missed_once: HashSet<OrgCode>) -> Self {
        let missed_hosts = missed_once.iter().filter_map(|code| hosts.get(code));
        Self {
            host_count: hosts.values().collect::<HashSet<_>>().len(),
            missed_hosts: missed_hosts.cloned().collect(),
            hosts,
            missed_once,
            results: HashMap::new(),
            connected_count: 0,
            causes: BTreeMap::new(),
            has_second_miss: false,
        }
    }

    pub(super) fn add(&mut self, probe: &Probe) {
        let Some(host) = self.hosts.get(&probe.org_code) else {
            return;
        };
        if !probe.is_set_up {
            return;
        }

        let has_answered = probe.availability != Availability::Unreachable;
        let result = if probe.not_connected {
            let cause = probe.cause.clone().unwrap_or_default();
            *self.causes.entry(cause).or_default() += 1;
            self.has_second_miss |= self.missed_once.contains(&probe.org_code);
            HostResult::NotConnected
        } else if has_answered && self.missed_hosts.contains(host) {
            HostResult::Recovered
        } else {
            HostResult::Connected
        };

        let best = self
            .results
            .entry(host.clone())
            .or_insert(HostResult::NotConnected);
        if result == HostResult::Connected && *best != HostResult::Connected {
            self.connected_count += 1;
        }
        *best = result.max(*best);
    }

    /// Whether the round will count even if every probe that is still to come fails.
    pub(super) fn is_certain_to_count(&self) -> bool {
        !is_nearly_all(self.host_count - self.connected_count, self.host_count)
    }

    /// To be asked once all the probes are in.
    pub(super) fn own_fault(&self) -> Option<OwnFault> {
        let asked = self.results.len();
        let mut failed = self.count(HostResult::NotConnected);
        let includes_last_round = self.has_second_miss && !is_nearly_all(failed, asked);
        if includes_last_round {
            failed += self.count(HostResult::Recovered);
        }
        if !is_nearly_all(failed, asked) {
            return None;
        }

        let (cause, _) = self.causes.iter().max_by_key(|(_, count)| **count)?;
        Some(OwnFault {
            reason: format!(
                "the portal could not connect to {failed} of {asked} hosts; the commonest cause: {cause}"
            ),
            includes_last_round,
        })
    }

    fn count(&self, wanted: HostResult) -> usize {
        self.results
            .values()
            .filter(|result| **result == wanted)
            .count()
    }
}
