//! The weekly reports: taking them in, knowing who owes one, and holding the two sides against each other.

mod compare;
mod expected;
mod export;
mod figures;
mod intake;
mod ledger;
mod mismatches;
mod pairing;
mod quota;
mod reading;
mod reconcile;
mod refusals;
mod report;
mod stored;
mod summary;
mod totals;

use std::sync::Arc;

pub use compare::{Difference, PairState};
pub use expected::{Key, Side};
pub use export::ExportFormat;
pub use intake::Sender;
pub use ledger::{LedgerEntry, LedgerState, ReportVersion};
pub use reading::{Validation, validate};
pub use reconcile::{PairDetail, PairResult, Reconciliation};
pub use refusals::RefusedAttempt;
pub use report::{GroupBy, ReportQuery, ReportRow};
pub use totals::Sum;

use crate::registry::Registry;
use crate::store::Store;
use crate::turns::FairTurns;

pub struct Statistics {
    store: Arc<Store>,
    registry: Arc<Registry>,
    reconciled: reconcile::Results,
    /// Reading a report is all computation, so more at once than there are cores would only slow other requests.
    reading: tokio::sync::Semaphore,
    /// For recording refusals, which cost a sender nothing to cause.
    noting: FairTurns,
}

impl Statistics {
    pub fn new(store: Arc<Store>, registry: Arc<Registry>) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, std::num::NonZero::get);
        Self {
            store,
            registry,
            reconciled: reconcile::Results::default(),
            reading: tokio::sync::Semaphore::new(cores),
            noting: FairTurns::new(1),
        }
    }
}
