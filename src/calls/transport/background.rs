//! A thread of its own for the customers' calls.
//!
//! A crowd of customers means thousands of TLS handshakes at once. On the node's runtime, every token request and sync
//! would queue behind those. Here they take one core at most, and the system's scheduler lets the others go first.

use anyhow::{Context, Result};
use parking_lot::Mutex;
use tokio::runtime::{Builder, Runtime};
use tokio_util::task::AbortOnDropHandle;

/// It is started when it is first needed.
#[derive(Default)]
pub(super) struct BackgroundThread(Mutex<Option<Runtime>>);

impl BackgroundThread {
    /// Dropping the future cancels `work`. It must not use the database, whose connections belong to the node's runtime.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<T> {
        Ok(self.spawn(work)?.await?)
    }

    fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<AbortOnDropHandle<T>> {
        let mut slot = self.0.lock();
        let runtime = match &mut *slot {
            Some(runtime) => runtime,
            None => slot.insert(start_runtime()?),
        };
        Ok(AbortOnDropHandle::new(runtime.spawn(work)))
    }
}

fn start_runtime() -> Result<Runtime> {
    Builder::new_multi_thread()
        .worker_threads(1)
        .thread_name("customers-calls")
        .enable_all()
        .build()
        .context("cannot start the thread for customers' calls")
}

impl Drop for BackgroundThread {
    /// Simply dropping a runtime blocks, which Tokio forbids inside another.
    fn drop(&mut self) {
        if let Some(runtime) = self.0.get_mut().take() {
            runtime.shutdown_background();
        }
    }
}
