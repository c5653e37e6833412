//! 지원-102: asking a provider how it is, and what its answer, or the lack of one, means.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};

use super::client::Request;
use super::failure::Failure;
use super::round::MIN_FAILED_HOSTS;
use super::target::Target;
use super::{Calls, ProviderStatus};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::registry::Snapshot;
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
    /// False if the provider is not set up to be asked, in which case the probe is not recorded.
    pub is_set_up: bool,
    /// Whether the portal failed to get through to the server, which may be the portal's own fault.
    pub not_connected: bool,
    /// Several callers may share a probe, and it must be counted once.
    recorded: AtomicBool,
}

/// What a failed call says about the provider.
fn availability_after(failure: &Failure) -> Availability {
    match failure.code.parse() {
        Ok(RspCode::Maintenance) => Availability::Maintenance,
        // The codes 500xx report a fault of the server.
        _ if failure.code.starts_with("500") => Availability::Down,
        _ => Availability::Unreachable,
    }
}

/// Whether the server that was called has failed itself, and did not just answer about the provider.
fn has_server_failed(failure: &Failure) -> bool {
    use RspCode::{Maintenance, MemberDown, ProviderDown, UnknownOrg};
    !matches!(
        failure.code.parse(),
        Ok(Maintenance | ProviderDown | MemberDown | UnknownOrg)
    )
}

impl Probe {
    fn answered(org_code: OrgCode, at: Time, health: Health, latency: Duration) -> Self {
        let availability = match health {
            Health::Up => Availability::Up,
            Health::Down => Availability::Down,
            Health::Maintenance => Availability::Maintenance,
            Health::Other => Availability::Other,
        };
        Self {
            org_code,
            at,
            availability,
            cause: None,
            relay: None,
            latency: Some(latency),
            is_set_up: true,
            not_connected: false,
            recorded: AtomicBool::new(false),
        }
    }

    fn failed(org_code: OrgCode, at: Time, failure: Failure, registry: &Snapshot) -> Self {
        let availability = availability_after(&failure);
        let relay = match registry.active_org(org_code) {
            Some(org) if has_server_failed(&failure) => org.acting_relay(),
            _ => None,
        };
        let mut cause = failure.cause;
        if let Some(relay) = relay
            && !cause.contains(relay.as_str())
        {
            cause = format!("relay {relay}: {cause}");
        }
        Self {
            org_code,
            at,
            availability,
            cause: Some(cause),
            relay,
            latency: None,
            is_set_up: !failure.not_set_up,
            not_connected: failure.not_connected,
            recorded: AtomicBool::new(false),
        }
    }
}

impl Calls {
    /// Asks a provider, or joins the probe that is already asking it.
    pub(super) async fn probe(self: &Arc<Self>, code: OrgCode) -> Result<Arc<Probe>> {
        let registry = self.registry.snapshot().await?;
        let calls = self.clone();
        let work = async move { calls.send_probe(code, &registry).await.map(Arc::new) };
        let probe = self.probes.join(code, work).await.flatten();
        probe.with_context(|| format!("a fault of the portal kept it from asking {code}"))
    }

    /// `None` after a fault of the portal's own, which must not change the provider's state.
    async fn send_probe(self: &Arc<Self>, code: OrgCode, registry: &Snapshot) -> Option<Probe> {
        let at = self.store.now();
        let answer = match Target::of(registry, code) {
            Ok(target) => self.call::<StatusReply>(&target, Request::Status).await,
            Err(failure) => Err(failure),
        };
        match answer {
            Ok((reply, took)) => Some(Probe::answered(code, at, reply.availability, took)),
            Err(failure) if failure.own_fault => None,
            Err(failure) => Some(Probe::failed(code, at, failure, registry)),
        }
    }

    /// Counts a probe in its provider's figures, unless that is done already or it asked nobody.
    pub(super) async fn record_once(&self, probe: &Probe) -> Result<()> {
        if probe.is_set_up && !probe.recorded.swap(true, Ordering::Relaxed) {
            self.record_probe(probe).await?;
        }
        Ok(())
    }

    async fn check_is_provider(&self, code: OrgCode) -> OpResult<()> {
        let registry = self.registry.snapshot().await?;
        let org_type = registry.live_org(code)?.value.org_type;
        if !org_type.is_provider() {
            return Err(OpError::Conflict(format!(
                "{code} is of type {org_type}; only providers (01, 02) answer 지원-102"
            )));
        }
        Ok(())
    }

    /// Whether a failure to connect may be the portal's own: it has a fault, or the next round may find one, since
    /// several providers have just missed a probe. One probe can't tell.
    async fn suspects_own_fault(&self) -> Result<bool> {
        let missed = self.providers_with_one_miss().await?;
        Ok(missed.len() >= MIN_FAILED_HOSTS || self.current_fault().await?.is_some())
    }

    /// Asks now, and stores the answer like a poll's, unless it may show only a fault of the portal's own.
    pub async fn ask_status(
        self: &Arc<Self>,
        _: &Permit<Edit>,
        code: OrgCode,
    ) -> OpResult<ProviderStatus> {
        self.check_is_provider(code).await?;
        let probe = self.probe(code).await?;
        let is_own_fault = probe.not_connected && self.suspects_own_fault().await?;
        if !is_own_fault {
            self.record_once(&probe).await?;
        }
        Ok(self.status_after(&probe).await?)
    }

    /// Asks now for a participant. The answer is not stored, so that participants can't skew a provider's figures.
    pub async fn peek_status(self: &Arc<Self>, code: OrgCode) -> OpResult<ProviderStatus> {
        self.check_is_provider(code).await?;
        let probe = self.probe(code).await?;
        Ok(self.status_after(&probe).await?)
    }
}
