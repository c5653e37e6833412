//! 지원-102: asking a provider how it is, and what its answer, or the lack of one, means.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::join_all;

use super::client::{Failure, Request};
use super::target::Target;
use super::{Calls, ProviderStatus, counted};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::messages::StatusReply;
use crate::standard::text::code_table;
use crate::standard::{Health, OrgCode, RspCode, Time};

code_table! {
    pub enum Availability {
        Up = "01" "정상",
        Down = "02" "장애",
        Maintenance = "03" "시스템 점검",
        Other = "99" "기타",
        /// No usable reply, which is not the same as a reported fault.
        Unreachable = "unreachable" "응답 없음",
        /// Not asked yet, or not set up to be.
        Unknown = "unknown" "미확인",
    }
}

impl Availability {
    pub fn english(self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Down => "down",
            Self::Maintenance => "in maintenance",
            Self::Other => "other",
            Self::Unreachable | Self::Unknown => self.code(),
        }
    }
}

pub(super) struct Probe {
    pub org_code: OrgCode,
    pub at: Time,
    pub availability: Availability,
    pub cause: Option<String>,
    /// Set if it was the relay that failed.
    pub relay: Option<OrgCode>,
    pub latency: Option<Duration>,
    /// False if the provider is not set up to be asked.
    counts: bool,
    /// Several callers may share a probe, and it must be counted once.
    recorded: AtomicBool,
}

/// What a failed call says of the provider, and whether the server that was called is to blame.
fn judge(failure: &Failure) -> (Availability, bool) {
    match failure.code.parse() {
        Ok(RspCode::Maintenance) => (Availability::Maintenance, false),
        Ok(RspCode::ProviderDown | RspCode::MemberDown) => (Availability::Down, false),
        Ok(RspCode::UnknownOrg) => (Availability::Unreachable, false),
        _ if failure.code.starts_with("500") => (Availability::Down, true),
        _ => (Availability::Unreachable, true),
    }
}

impl Calls {
    async fn probe(self: &Arc<Self>, code: OrgCode) -> Result<Arc<Probe>> {
        let (calls, registry) = (self.clone(), self.registry.snapshot().await?);
        let flight = self.probing.join(code, async move {
            let at = calls.store.now();
            let answer = async {
                calls
                    .call::<StatusReply>(&Target::of(&registry, code)?, Request::Status)
                    .await
            }
            .await;
            let recorded = AtomicBool::new(false);
            let up = Probe {
                org_code: code,
                at,
                availability: Availability::Up,
                cause: None,
                relay: None,
                latency: None,
                counts: true,
                recorded,
            };
            Some(Arc::new(match answer {
                Ok((reply, took)) => {
                    let availability = match reply.availability {
                        Health::Up => Availability::Up,
                        Health::Down => Availability::Down,
                        Health::Maintenance => Availability::Maintenance,
                        Health::Other => Availability::Other,
                    };
                    Probe {
                        availability,
                        latency: Some(took),
                        ..up
                    }
                }
                // It says nothing of the provider, whose state must stay as it is.
                Err(failure) if failure.own_fault => return None,
                Err(failure) => {
                    let (availability, server_failed) = judge(&failure);
                    let relay = registry
                        .org(code)
                        .and_then(|org| org.active()?.acting_relay())
                        .filter(|_| server_failed);
                    let cause = match relay.filter(|relay| !failure.cause.contains(relay.as_str()))
                    {
                        Some(relay) => format!("relay {relay}: {}", failure.cause),
                        None => failure.cause,
                    };
                    Probe {
                        availability,
                        cause: Some(cause),
                        relay,
                        counts: !failure.not_set_up,
                        ..up
                    }
                }
            }))
        });
        flight
            .await
            .flatten()
            .with_context(|| format!("a fault of the portal kept it from asking {code}"))
    }

    async fn probe_and_record(self: &Arc<Self>, code: OrgCode) -> Result<Arc<Probe>> {
        let probe = self.probe(code).await?;
        if probe.counts && !probe.recorded.swap(true, Ordering::Relaxed) {
            self.record(&probe).await?;
        }
        Ok(probe)
    }

    async fn check_is_provider(&self, code: OrgCode) -> OpResult<()> {
        match self
            .registry
            .snapshot()
            .await?
            .live_org(code)?
            .value
            .org_type
        {
            kind if kind.is_provider() => Ok(()),
            kind => Err(OpError::Conflict(format!(
                "{code} is of type {kind}; only providers (01, 02) answer 지원-102"
            ))),
        }
    }

    /// Asks now, and stores the answer like a poll's.
    pub async fn ask_status(
        self: &Arc<Self>,
        _: &Permit<Edit>,
        code: OrgCode,
    ) -> OpResult<ProviderStatus> {
        self.check_is_provider(code).await?;
        let probe = self.probe_and_record(code).await?;
        Ok(self.status_after(&probe).await?)
    }

    /// Asks now for a participant. The answer is not stored, or askers could tilt a provider's figures.
    pub async fn peek_status(self: &Arc<Self>, code: OrgCode) -> OpResult<ProviderStatus> {
        self.check_is_provider(code).await?;
        let probe = self.probe(code).await?;
        Ok(self.status_after(&probe).await?)
    }

    /// `poll-status`: asks every provider. Each keeps its place within `spread`, so its probes come evenly.
    pub(super) async fn poll_status(self: &Arc<Self>, spread: Duration) -> Result<String> {
        let registry = self.registry.snapshot().await?;
        let providers: Vec<_> = registry
            .active_orgs()
            .filter(|org| org.org_type.is_provider())
            .map(|org| org.org_code)
            .collect();
        let polls = providers.iter().enumerate().map(|(place, code)| {
            let (calls, code, delay) = (
                self.clone(),
                *code,
                spread.mul_f64(place as f64 / providers.len() as f64),
            );
            self.spawn(async move {
                tokio::time::sleep(delay).await;
                calls.probe_and_record(code).await
            })
        });
        let (mut tally, mut not_set_up) = (BTreeMap::<_, u32>::new(), HashSet::new());
        for poll in join_all(polls).await {
            let probe = poll?.context("the node is stopping")??;
            *tally
                .entry(if probe.counts {
                    probe.availability
                } else {
                    Availability::Unknown
                })
                .or_default() += 1;
            not_set_up.extend((!probe.counts).then_some(probe.org_code));
        }
        self.forget_unasked(&not_set_up).await?;
        let counts = tally
            .into_iter()
            .map(|(availability, count)| match availability {
                Availability::Unknown => format!(", {count} not set up"),
                known => format!(", {count} {}", known.english()),
            });
        Ok(counted(providers.len(), "provider") + &counts.collect::<String>())
    }
}
