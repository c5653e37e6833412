//! Values kept in memory until the portal's revision moves on.

use std::sync::Arc;

use anyhow::Result;
use parking_lot::RwLock;

pub struct Cached<T> {
    held: RwLock<Option<(i64, Arc<T>)>>,
    loading: tokio::sync::Mutex<()>,
}

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self {
            held: RwLock::new(None),
            loading: tokio::sync::Mutex::new(()),
        }
    }
}

impl<T> Cached<T> {
    /// The value as of `revision` or later. `load` gets the outdated value, and runs for one caller at a time.
    pub async fn get<F>(
        &self,
        revision: i64,
        load: impl FnOnce(Option<Arc<T>>) -> F,
    ) -> Result<Arc<T>>
    where
        F: Future<Output = Result<Arc<T>>>,
    {
        if let Some(value) = self.fresh(revision) {
            return Ok(value);
        }
        let _guard = self.loading.lock().await;
        if let Some(value) = self.fresh(revision) {
            return Ok(value);
        }
        let outdated = self.held.read().as_ref().map(|(_, value)| value.clone());
        // Boxed, so that the loading path does not enlarge the future of every cache hit.
        let value = Box::pin(load(outdated)).await?;
        *self.held.write() = Some((revision, value.clone()));
        Ok(value)
    }

    fn fresh(&self, revision: i64) -> Option<Arc<T>> {
        let held = self.held.read();
        let (held_revision, value) = held.as_ref()?;
        (*held_revision >= revision).then(|| value.clone())
    }
}
