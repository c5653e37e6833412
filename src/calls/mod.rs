//! The portal as a client: 지원-101 to 104 and 정보제공-공통-001, now or from a queue, by command or on a schedule.

mod api_list;
mod apis;
mod availability;
mod chase;
mod check;
mod client;
mod consents;
mod consents_reply;
mod decode;
mod examples;
mod excluded_probes;
mod exclusions;
mod failure;
mod gaps;
mod inquiries;
mod jobs;
mod mail;
mod poll;
mod probe;
mod purge;
mod queue;
mod reply;
mod resend;
mod round;
mod scheduler;
mod single_flight;
mod status;
mod target;
mod tokens;
mod transport;
mod webhook;
mod worker;

use std::sync::Arc;

pub(crate) use api_list::ListedApi;
pub use apis::OfferedApis;
pub use availability::{AvailabilityRow, Outage, Period};
pub use check::{CheckLine, CheckReport, Grade};
pub use consents::{ConsentOutcome, Consents, OperatorConsents};
pub(crate) use consents::{GivenConsent, operators};
pub(crate) use exclusions::Exclusion;
pub(crate) use gaps::{Gap, GapKind};
pub use jobs::{Job, JobRun, JobState};
pub use probe::Availability;
pub(crate) use queue::CallKind;
pub use queue::{CallState, QueuedCall};
pub use resend::ResendRequest;
pub use status::ProviderStatus;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::audit::{Journal, Trail};
use crate::identity::Identity;
use crate::registry::Registry;
use crate::standard::{OrgCode, Secret, random_text};
use crate::statistics::Statistics;
use crate::store::Store;
use crate::vault::Vault;

/// The parts of the portal that calls depend on.
pub struct Parts {
    pub store: Arc<Store>,
    pub vault: Arc<Vault>,
    pub trail: Arc<Trail>,
    pub journal: Arc<Journal>,
    pub registry: Arc<Registry>,
    pub identity: Arc<Identity>,
    pub statistics: Arc<Statistics>,
}

pub struct Calls {
    parts: Parts,
    transport: transport::Transport,
    token_requests:
        single_flight::SingleFlight<(OrgCode, transport::Lane), Result<Secret, failure::Failure>>,
    probes: single_flight::SingleFlight<OrgCode, Option<Arc<probe::Probe>>>,
    /// Names this node in the leases that it takes.
    node: String,
    /// Notified when work is queued.
    queued: Notify,
    tasks: TaskTracker,
    stopping: CancellationToken,
}

impl std::ops::Deref for Calls {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.parts
    }
}

impl Calls {
    pub fn new(parts: Parts) -> Self {
        Self {
            transport: transport::Transport::new(&parts.store.settings),
            parts,
            token_requests: single_flight::SingleFlight::default(),
            probes: single_flight::SingleFlight::default(),
            node: random_text(12),
            queued: Notify::new(),
            tasks: TaskTracker::new(),
            stopping: CancellationToken::new(),
        }
    }

    /// Runs `work` until it ends or the node stops, whether or not anyone waits for it.
    pub(crate) fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> tokio::task::JoinHandle<Option<T>> {
        let until_stop = self.stopping.clone().run_until_cancelled_owned(work);
        self.tasks.spawn(until_stop)
    }
}

/// "1 call", "2 calls".
fn count_with_noun(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
