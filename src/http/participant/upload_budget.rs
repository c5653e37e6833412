//! Bounding the bytes of reports in memory. Senders wait for their share, and none can take the whole budget.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::fair_queue::OrgSemaphores;
use crate::settings::Limits;
use crate::standard::{OrgCode, Refusal};

/// How many of one organisation's reports may be waiting or being read. Processing continues after the sender
/// disconnects, so the connection limit does not bound them.
const MAX_REPORTS_UNDER_WAY: usize = 256;

/// What a refused sender is told to wait, in seconds.
pub(super) const RETRY_AFTER: u64 = 60;

/// The permits of `shared` and `own` are KiB.
pub(super) struct UploadBudget {
    shared: Arc<Semaphore>,
    own: OrgSemaphores,
    /// The largest share of the budget that one organisation can hold.
    own_kib: u32,
    reports_under_way: OrgSemaphores,
}

/// A share of the budget, released on drop.
pub(super) struct Reservation {
    _own: OwnedSemaphorePermit,
    _shared: OwnedSemaphorePermit,
}

fn kibibytes(bytes: usize) -> u32 {
    bytes.div_ceil(1024).try_into().unwrap_or(u32::MAX)
}

impl UploadBudget {
    pub(super) fn new(limits: &Limits) -> Self {
        let shared_kib = kibibytes(limits.max_reports_in_flight);
        let own_kib = kibibytes(limits.max_report).min(shared_kib);
        Self {
            shared: Arc::new(Semaphore::new(shared_kib as usize)),
            own: OrgSemaphores::new(own_kib as usize),
            own_kib,
            reports_under_way: OrgSemaphores::new(MAX_REPORTS_UNDER_WAY),
        }
    }

    /// Counts a report as under way until the permit is dropped.
    pub(super) fn begin_report(&self, sender: OrgCode) -> Result<OwnedSemaphorePermit, Refusal> {
        let under_way = self.reports_under_way.of(sender);
        under_way.try_acquire_owned().map_err(|_| {
            let cause = format!(
                "{MAX_REPORTS_UNDER_WAY} of this organisation's reports are under way already"
            );
            Refusal::too_many(cause, RETRY_AFTER)
        })
    }

    /// Waits until `bytes` of the budget are free.
    pub(super) async fn reserve(
        &self,
        sender: OrgCode,
        bytes: usize,
    ) -> anyhow::Result<Reservation> {
        let kib = kibibytes(bytes).min(self.own_kib);
        let own = self.own.of(sender).acquire_many_owned(kib).await?;
        let shared = self.shared.clone().acquire_many_owned(kib).await?;
        Ok(Reservation {
            _own: own,
            _shared: shared,
        })
    }
}
