//! Letting everyone who needs the same call at the same time share it.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use parking_lot::Mutex;

type Flight<V> = Shared<BoxFuture<'static, Option<V>>>;

pub(super) struct Flights<K, V>(Arc<Mutex<HashMap<K, Flight<V>>>>);

impl<K, V> Default for Flights<K, V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<K: Copy + Eq + Hash + Send + 'static, V: Clone + Send + Sync + 'static> Flights<K, V> {
    /// The result of the work under way for `key`, or else of `work`, which goes on if its callers give up.
    /// `None` if the runtime is shutting down.
    pub fn join(&self, key: K, work: impl Future<Output = V> + Send + 'static) -> Flight<V> {
        let flights = self.0.clone();
        let start = || {
            let task = tokio::spawn(async move {
                let result = tokio::spawn(work).await.ok();
                flights.lock().remove(&key);
                result
            });
            task.map(|joined| joined.ok().flatten()).boxed().shared()
        };
        self.0.lock().entry(key).or_insert_with(start).clone()
    }
}
