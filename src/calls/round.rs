//! Whether a round of the poll says something about the providers, or only about the portal.
//!
//! Institutions do not fail together. If the portal can't connect to nearly all of them, it is its own certificate,
//! network or DNS that has failed. What is counted is hosts, so that one relay with many members can't look like that.
//!
//! A round's probes are spread over time, so a fault may take the end of one round and the start of the next, and
//! neither whole. A provider gets an outage only by missing two probes in a row, and a fault that long has touched
//! every host in one round or the other. So when a provider misses its second, the hosts that missed the last round
//! count as failed too.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::probe::Probe;
use crate::standard::OrgCode;

/// The share of the hosts that must fail, in percent.
const FAILED_PERCENT: usize = 80;
/// Fewer hosts than this may well fail together by chance.
const MIN_FAILED_HOSTS: usize = 3;

pub(super) struct Round {
    /// The host and port of each provider that has one.
    hosts: HashMap<OrgCode, String>,
    host_count: usize,
    /// The providers whose last probe was their first miss.
    missed_once: HashSet<OrgCode>,
    /// Their hosts.
    missed_hosts: HashSet<String>,
    connected: HashSet<String>,
    /// How many of the connected hosts are not among the missed.
    sound_count: usize,
    /// With the cause of the first failure.
    not_connected: HashMap<String, String>,
    has_second_miss: bool,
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
            connected: HashSet::new(),
            sound_count: 0,
            not_connected: HashMap::new(),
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

        if probe.not_connected {
            let cause = probe.cause.clone().unwrap_or_default();
            self.not_connected.entry(host.clone()).or_insert(cause);
            self.has_second_miss |= self.missed_once.contains(&probe.org_code);
        } else if self.connected.insert(host.clone()) && !self.missed_hosts.contains(host) {
            self.sound_count += 1;
        }
    }

    /// Whether the round will count even if every probe that is still to come fails.
    pub(super) fn is_certain_to_count(&self) -> bool {
        !is_nearly_all(self.host_count - self.sound_count, self.host_count)
    }

    /// Once all the probes are in: why the round counts for nobody, if that is so.
    pub(super) fn own_fault(&self) -> Option<String> {
        let hosts = self.connected.iter().chain(self.not_connected.keys());
        let asked: HashSet<_> = hosts.collect();
        let has_failed = |host: &&&String| {
            let missed_before = self.has_second_miss && self.missed_hosts.contains(**host);
            missed_before || !self.connected.contains(**host)
        };
        let failed = asked.iter().filter(has_failed).count();
        if !is_nearly_all(failed, asked.len()) {
            return None;
        }

        let asked = asked.len();
        let cause = self.commonest_cause();
        Some(format!(
            "the portal could not connect to {failed} of {asked} hosts; the commonest cause: {cause}"
        ))
    }

    fn commonest_cause(&self) -> &str {
        let mut counts = BTreeMap::<&str, usize>::new();
        for cause in self.not_connected.values() {
            *counts.entry(cause).or_default() += 1;
        }
        let commonest = counts.into_iter().max_by_key(|(_, count)| *count);
        commonest.map_or("", |(cause, _)| cause)
    }
}
