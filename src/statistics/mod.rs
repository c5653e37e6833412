//! The weekly reports: taking them in, knowing who owes one, and comparing the two sides.

mod adding_up;
mod attribution;
mod compare;
mod examples;
mod expected;
mod export;
mod figures;
mod groups;
mod intake;
mod ledger;
mod levels;
mod mismatches;
mod pairing;
mod quota;
mod reading;
mod reconcile;
mod refusals;
mod report;
mod report_sets;
mod sent;
mod service_totals;
mod stored;
mod summary;
mod totals;
mod totals_limits;
mod totals_schedule;
mod validation;
mod week_totals;

use std::sync::Arc;
use std::time::Instant;

pub(crate) use compare::Figure;
pub use compare::{Difference, PairState};
pub use expected::{ReportKey, Side};
pub use export::ExportFormat;
pub use intake::Sender;
pub use ledger::{LedgerEntry, LedgerState, ReportVersion};
use parking_lot::Mutex;
pub(crate) use reading::ReportCause;
pub use reconcile::{PairDetail, PairResult, Reconciliation};
pub use refusals::RefusedAttempt;
pub use report::{GroupBy, ReportQuery, ReportRow};
pub use totals::Sum;
use totals_schedule::TotalsSchedule;
pub use validation::{Validation, validate};

pub use crate::deprecated::statistics::*;
use crate::fair_queue::{FairQueue, core_count};
use crate::registry::Registry;
use crate::store::Store;

pub struct Statistics {
    store: Arc<Store>,
    registry: Arc<Registry>,
    reconciled: reconcile::ReconciliationCache,
    /// Limits concurrent parsing. It is CPU-bound, so more parses than cores would only slow other requests.
    reading: tokio::sync::Semaphore,
    /// Queues the recording of refusals by organisation, since a sender can cause them cheaply.
    refusal_queue: FairQueue,
    totals_schedule: Mutex<TotalsSchedule>,
}

impl Statistics {
    pub fn new(store: Arc<Store>, registry: Arc<Registry>) -> Self {
        Self {
            store,
            registry,
            reconciled: reconcile::ReconciliationCache::default(),
            reading: tokio::sync::Semaphore::new(core_count()),
            refusal_queue: FairQueue::new(1),
            totals_schedule: TotalsSchedule::new(Instant::now()).into(),
        }
    }
}
