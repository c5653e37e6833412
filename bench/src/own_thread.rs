//! Work that must not wait behind this process's other tasks.

use anyhow::Result;
use tokio::task::JoinHandle;

/// Starts `work` at once, on a thread and a runtime of its own.
pub(crate) fn spawn<T: Send + 'static>(
    work: impl AsyncFnOnce() -> Result<T> + Send + 'static,
) -> JoinHandle<Result<T>> {
    tokio::task::spawn_blocking(move || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        runtime.block_on(work())
    })
}
