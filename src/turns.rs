//! Taking turns at costly work, so that one organisation's many requests hold up only its own.

use std::collections::HashMap;
use std::num::NonZero;
use std::sync::Arc;

use anyhow::Result;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::standard::OrgCode;

pub(crate) struct FairTurns {
    all: Arc<Semaphore>,
    each: Mutex<HashMap<OrgCode, Arc<Semaphore>>>,
}

/// Ends when it is dropped.
pub(crate) struct Turn {
    _own: OwnedSemaphorePermit,
    _shared: OwnedSemaphorePermit,
}

/// For work that is all computation: one organisation for each core.
impl Default for FairTurns {
    fn default() -> Self {
        Self::new(std::thread::available_parallelism().map_or(1, NonZero::get))
    }
}

impl FairTurns {
    /// For so many organisations at once.
    pub fn new(at_once: usize) -> Self {
        Self {
            all: Arc::new(Semaphore::new(at_once)),
            each: Mutex::default(),
        }
    }

    /// An organisation has one request in the shared queue at a time, however many it sends.
    pub async fn take(&self, code: OrgCode) -> Result<Turn> {
        let own = self
            .each
            .lock()
            .entry(code)
            .or_insert_with(|| Arc::new(Semaphore::new(1)))
            .clone();
        Ok(Turn {
            _own: own.acquire_owned().await?,
            _shared: self.all.clone().acquire_owned().await?,
        })
    }
}
