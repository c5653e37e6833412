//! `poll-status`: asking every provider, and counting the answers unless the portal itself was at fault.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use futures_util::future::join_all;
use futures_util::stream::FuturesUnordered;
use tokio::task::JoinHandle;

use super::probe::Probe;
use super::round::Round;
use super::target::Target;
use super::transport::authority;
use super::{Availability, Calls, count_with_noun};
use crate::standard::OrgCode;

/// A task of the poll. It gives `None` if the node stops first.
type Task<T> = JoinHandle<Option<Result<T>>>;

async fn finished<T>(task: Task<T>) -> Result<T> {
    task.await?.context("the node is stopping")?
}

impl Calls {
    /// Returns a summary of the round.
    pub(super) async fn poll_status(self: &Arc<Self>, spread: Duration) -> Result<String> {
        let began = self.store.now();
        let registry = self.registry.snapshot().await?;
        let providers: Vec<_> = registry
            .active_orgs()
            .filter(|org| org.org_type.is_provider())
            .map(|org| org.org_code)
            .collect();
        let mut hosts = HashMap::new();
        for &code in &providers {
            if let Ok(target) = Target::of(&registry, code) {
                hosts.insert(code, authority(&target.base));
            }
        }
        let mut round = Round::new(hosts, self.providers_with_one_miss().await?);

        // Probes wait until it is certain that the round counts. From then on they are recorded as they come.
        let mut probing = self.start_probes(&providers, spread);
        let mut probes = Vec::new();
        let mut held = Vec::new();
        let mut recordings = Vec::new();
        let mut first_error = None;
        while let Some(result) = probing.next().await {
            match result {
                Ok(probe) => {
                    round.add(&probe);
                    held.push(probe.clone());
                    probes.push(probe);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
            if round.is_certain_to_count() {
                recordings.extend(held.drain(..).map(|probe| self.start_recording(probe)));
            }
        }

        if let Some(fault) = round.own_fault() {
            self.begin_fault(began, &fault).await?;
            return Ok(format!("counted for nobody: {}", fault.reason));
        }

        recordings.extend(held.into_iter().map(|probe| self.start_recording(probe)));
        for recorded in join_all(recordings.into_iter().map(finished)).await {
            recorded?;
        }
        if let Some(error) = first_error {
            return Err(error);
        }
        self.end_fault(began).await?;

        let not_set_up: HashSet<_> = probes
            .iter()
            .filter(|probe| !probe.is_set_up)
            .map(|probe| probe.org_code)
            .collect();
        self.delete_statuses_of_unpolled(&not_set_up).await?;

        Ok(summarise(&probes))
    }

    /// Each provider gets the same offset within `spread` in every poll, so that its probes are evenly spaced.
    fn start_probes(
        self: &Arc<Self>,
        providers: &[OrgCode],
        spread: Duration,
    ) -> FuturesUnordered<impl Future<Output = Result<Arc<Probe>>> + use<>> {
        let probes = FuturesUnordered::new();
        for (index, code) in providers.iter().copied().enumerate() {
            let delay = spread.mul_f64(index as f64 / providers.len() as f64);
            let calls = self.clone();
            probes.push(finished(self.spawn(async move {
                tokio::time::sleep(delay).await;
                calls.probe(code).await
            })));
        }
        probes
    }

    /// In a task of its own, so that a slow write holds up no other.
    fn start_recording(self: &Arc<Self>, probe: Arc<Probe>) -> Task<()> {
        let calls = self.clone();
        self.spawn(async move { calls.record_once(&probe).await })
    }
}

/// Such as "3 providers, 2 up, 1 down".
fn summarise(probes: &[Arc<Probe>]) -> String {
    let mut counts = BTreeMap::<Availability, u32>::new();
    for probe in probes {
        let availability = if probe.is_set_up {
            probe.availability
        } else {
            Availability::Unknown
        };
        *counts.entry(availability).or_default() += 1;
    }

    let mut summary = count_with_noun(probes.len(), "provider");
    for (availability, count) in counts {
        let state = match availability {
            Availability::Unknown => "not set up",
            known => known.english(),
        };
        summary += &format!(", {count} {state}");
    }
    summary
}
