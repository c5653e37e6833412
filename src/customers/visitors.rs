//! What keeps visitors, who may be anyone, from loading the provider, the database and the log. Each node counts for itself.

use std::net::IpAddr;
use std::num::NonZeroU32;

use anyhow::Result;
use governor::{DefaultDirectRateLimiter, DefaultKeyedRateLimiter, Quota, RateLimiter};
use tokio::sync::{Semaphore, SemaphorePermit};

use super::Refusal;

/// A step is beginning a sign-in, coming back from it, or asking again. The limit is generous, since a mobile carrier puts
/// many customers behind one address.
const STEPS_PER_MINUTE: NonZeroU32 = NonZeroU32::new(240).unwrap();
const LOG_LINES_PER_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();
/// The other connections for reading stay free for the poll.
const MAX_READERS: usize = 2;

pub(super) struct VisitorLimits {
    steps: DefaultKeyedRateLimiter<IpAddr>,
    log_lines: DefaultDirectRateLimiter,
    readers: Semaphore,
}

impl Default for VisitorLimits {
    fn default() -> Self {
        Self {
            steps: RateLimiter::keyed(Quota::per_minute(STEPS_PER_MINUTE)),
            log_lines: RateLimiter::direct(Quota::per_minute(LOG_LINES_PER_MINUTE)),
            readers: Semaphore::new(MAX_READERS),
        }
    }
}

impl VisitorLimits {
    /// For a request that may cause one to the provider, or a write to the database.
    pub(super) fn admit_step(&self, network: IpAddr) -> Result<(), Refusal> {
        self.steps
            .check_key(&network)
            .map_err(|_| Refusal::NetworkLimit)
    }

    /// Whether one more failed sign-in may be logged.
    pub(super) fn admit_log_line(&self) -> bool {
        self.log_lines.check().is_ok()
    }

    /// To be held while a visitor's request reads from the database.
    pub(super) async fn turn_to_read(&self) -> Result<SemaphorePermit<'_>> {
        Ok(self.readers.acquire().await?)
    }

    pub(super) fn forget_idle(&self) {
        self.steps.retain_recent();
    }
}
