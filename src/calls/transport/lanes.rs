//! The limits on calls at once.
//!
//! Anyone with a phone can make the portal call every operator. So those calls have limits of their own, and however
//! many of them hang, no poll waits behind them.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use tokio::sync::Semaphore;

use crate::settings;

/// Low, so that it takes many silent operators to use up the customers' lane.
const CUSTOMERS_CALLS_PER_HOST: u16 = 16;

/// Whose limits a call counts against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::calls) enum Lane {
    /// The jobs, the queue, and whatever the staff or a participant asks for.
    Main,
    Customers,
}

pub(super) struct Lanes {
    main: CallLimiter,
    customers: CallLimiter,
}

impl Lanes {
    pub(super) fn new(limits: &settings::Calls) -> Self {
        let per_host = limits.max_calls_per_host;
        Self {
            main: CallLimiter::new(limits.max_calls, per_host),
            customers: CallLimiter::new(limits.max_calls, per_host.min(CUSTOMERS_CALLS_PER_HOST)),
        }
    }

    pub(super) fn limiter(&self, lane: Lane) -> &CallLimiter {
        match lane {
            Lane::Main => &self.main,
            Lane::Customers => &self.customers,
        }
    }
}

pub(super) struct CallLimiter {
    /// Limits the calls under way to all hosts together.
    pub overall: Semaphore,
    max_per_host: u16,
    hosts: Mutex<HashMap<String, Weak<Semaphore>>>,
}

impl CallLimiter {
    fn new(max_overall: u16, max_per_host: u16) -> Self {
        Self {
            overall: Semaphore::new(max_overall.into()),
            max_per_host,
            hosts: Mutex::default(),
        }
    }

    /// A host's semaphore lives for as long as some call holds or awaits it.
    pub(super) fn host_limit(&self, authority: String) -> Arc<Semaphore> {
        let mut hosts = self.hosts.lock();
        let entry = hosts.entry(authority).or_default();
        if let Some(limit) = entry.upgrade() {
            return limit;
        }
        let limit = Arc::new(Semaphore::new(self.max_per_host.into()));
        *entry = Arc::downgrade(&limit);
        limit
    }
}
