//! Counting a listener's open connections, in all and by address.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::net::IpAddr;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::settings::Limits;

#[derive(Default)]
pub(super) struct ConnectionLimiter(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    total: u32,
    by_address: HashMap<IpAddr, u32>,
}

/// Counts as an open connection until it is dropped.
pub(super) struct ConnectionPermit {
    limiter: Arc<ConnectionLimiter>,
    address: IpAddr,
}

impl ConnectionLimiter {
    /// `None` if the listener, or this address, has as many connections as it may.
    pub(super) fn try_acquire(
        self: &Arc<Self>,
        address: IpAddr,
        limits: &Limits,
    ) -> Option<ConnectionPermit> {
        let mut counts = self.0.lock();
        let from_address = counts.by_address.get(&address).copied().unwrap_or(0);
        if counts.total >= limits.max_connections
            || from_address >= limits.max_connections_per_address
        {
            return None;
        }
        counts.total += 1;
        counts.by_address.insert(address, from_address + 1);
        Some(ConnectionPermit {
            limiter: self.clone(),
            address,
        })
    }
}

impl Drop for ConnectionPermit {
    fn drop(&mut self) {
        let mut counts = self.limiter.0.lock();
        counts.total -= 1;
        if let Entry::Occupied(mut count) = counts.by_address.entry(self.address) {
            *count.get_mut() -= 1;
            if *count.get() == 0 {
                count.remove();
            }
        }
    }
}
