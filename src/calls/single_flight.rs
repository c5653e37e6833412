//! Deduplicating concurrent identical calls: one is made, and all callers share its result.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use parking_lot::Mutex;

type Flight<V> = Shared<BoxFuture<'static, Option<V>>>;

pub(super) struct SingleFlight<K, V>(Arc<Mutex<HashMap<K, Flight<V>>>>);

impl<K, V> Default for SingleFlight<K, V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<K: Copy + Eq + Hash + Send + 'static, V: Clone + Send + Sync + 'static> SingleFlight<K, V> {
    /// The result of the work under way for `key`, or else of `work`, which goes on if its callers give up.
    /// `None` if the runtime is shutting down.
    pub(super) fn join(&self, key: K, work: impl Future<Output = V> + Send + 'static) -> Flight<V> {
        let mut running = self.0.lock();
        if let Some(flight) = running.get(&key) {
            return flight.clone();
        }
        let all = self.0.clone();
        let task = tokio::spawn(async move {
            // In a task of its own, so that the key is removed even if the work panics.
            let result = tokio::spawn(work).await.ok();
            all.lock().remove(&key);
            result
        });
        let flight = task.map(|joined| joined.ok().flatten()).boxed().shared();
        running.insert(key, flight.clone());
        flight
    }
}
