//! Counting a listener's open connections, in all and by address.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::settings::Limits;

#[derive(Default)]
pub(super) struct Places(Mutex<(u32, HashMap<IpAddr, u32>)>);

/// Given back when dropped.
pub(super) struct Place(Arc<Places>, IpAddr);

impl Places {
    pub fn take(self: &Arc<Self>, address: IpAddr, limits: &Limits) -> Option<Place> {
        let (all, by_address) = &mut *self.0.lock();
        if *all >= limits.max_connections
            || by_address.get(&address) >= Some(&limits.max_connections_per_address)
        {
            return None;
        }
        *all += 1;
        *by_address.entry(address).or_default() += 1;
        Some(Place(self.clone(), address))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let (all, by_address) = &mut *self.0.0.lock();
        *all -= 1;
        if let Some(others) = by_address
            .remove(&self.1)
            .map(|held| held - 1)
            .filter(|others| *others > 0)
        {
            by_address.insert(self.1, others);
        }
    }
}
