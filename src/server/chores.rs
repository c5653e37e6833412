//! The housekeeping of a node. It runs also under `--no-scheduler`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::portal::Portal;

const SECOND: Duration = Duration::from_secs(1);

pub(super) struct Chores {
    portal: Arc<Portal>,
    stop: CancellationToken,
    tasks: TaskTracker,
}

impl Chores {
    pub fn start(portal: Arc<Portal>, stop: CancellationToken) -> Self {
        let chores = Self {
            portal,
            stop,
            tasks: TaskTracker::new(),
        };
        chores.every(
            SECOND / 4,
            "write the transaction log",
            |portal| async move { portal.journal.flush().await },
        );
        chores.every(SECOND, "take up new certificates", |portal| async move {
            portal.identity.refresh().await
        });
        chores.every(SECOND / 2, "keep the history file", |portal| async move {
            portal.store.keep_history().await
        });
        chores.every(
            5 * SECOND,
            "store when certificates end",
            |portal| async move { portal.identity.store_seen_certificates().await },
        );
        chores.every(30 * SECOND, "erase old inquiries", |portal| async move {
            portal.calls.erase_inquiries().await
        });
        chores.every(SECOND, "keep a reserve on the disk", |portal| async move {
            portal.store.db.disk().fill_reserve()
        });
        chores.tasks.close();
        chores
    }

    /// Returns when each has ended, which it does after `stop` once its present round is over.
    pub async fn finish(&self) {
        self.tasks.wait().await;
    }

    /// A fault is logged when it begins, not each time.
    fn every<F>(&self, pause: Duration, what: &'static str, chore: fn(Arc<Portal>) -> F)
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let portal = self.portal.clone();
        let stop = self.stop.clone();
        self.tasks.spawn(async move {
            let mut was_failing = false;
            while !stop.is_cancelled() {
                let result = chore(portal.clone()).await;
                if let Err(fault) = &result
                    && !was_failing
                {
                    tracing::error!(cause = format!("{fault:#}"), "cannot {what}");
                }
                was_failing = result.is_err();
                stop.run_until_cancelled(tokio::time::sleep(pause)).await;
            }
        });
    }
}
