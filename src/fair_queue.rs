//! Queuing for costly work, so that one organisation's many requests delay only its own.

use std::collections::HashMap;
use std::num::NonZero;
use std::sync::Arc;

use anyhow::Result;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::standard::OrgCode;

/// How many threads can compute at once.
pub(crate) fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// A semaphore for each organisation, made when it is first used.
pub(crate) struct OrgSemaphores {
    permits: usize,
    by_org: Mutex<HashMap<OrgCode, Arc<Semaphore>>>,
}

impl OrgSemaphores {
    pub(crate) fn new(permits: usize) -> Self {
        Self {
            permits,
            by_org: Mutex::default(),
        }
    }

    pub(crate) fn of(&self, code: OrgCode) -> Arc<Semaphore> {
        let mut by_org = self.by_org.lock();
        let new = || Arc::new(Semaphore::new(self.permits));
        by_org.entry(code).or_insert_with(new).clone()
    }
}

/// An organisation has one request in the shared queue at a time, however many it sends.
pub(crate) struct FairQueue {
    shared: Arc<Semaphore>,
    own: OrgSemaphores,
}

/// Dropping it admits the next request.
pub(crate) struct QueuePermit {
    _own: OwnedSemaphorePermit,
    _shared: OwnedSemaphorePermit,
}

/// For CPU-bound work: serves one organisation at a time on each core.
impl Default for FairQueue {
    fn default() -> Self {
        Self::new(core_count())
    }
}

impl FairQueue {
    /// Serves up to `concurrency` organisations at once.
    pub(crate) fn new(concurrency: usize) -> Self {
        Self {
            shared: Arc::new(Semaphore::new(concurrency)),
            own: OrgSemaphores::new(1),
        }
    }

    pub(crate) async fn acquire(&self, code: OrgCode) -> Result<QueuePermit> {
        let own = self.own.of(code).acquire_owned().await?;
        let shared = self.shared.clone().acquire_owned().await?;
        Ok(QueuePermit {
            _own: own,
            _shared: shared,
        })
    }
}
