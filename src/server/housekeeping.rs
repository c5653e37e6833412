//! The housekeeping of a node. It runs also under `--no-scheduler`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::portal::Portal;

const SECOND: Duration = Duration::from_secs(1);

pub(super) struct Housekeeping {
    portal: Arc<Portal>,
    stop: CancellationToken,
    tasks: TaskTracker,
}

impl Housekeeping {
    pub(super) fn start(portal: Arc<Portal>, stop: CancellationToken) -> Self {
        let housekeeping = Self {
            portal,
            stop,
            tasks: TaskTracker::new(),
        };
        housekeeping.every(
            SECOND / 4,
            "write the transaction log",
            |portal| async move { portal.journal.flush().await },
        );
        housekeeping.every(
            SECOND / 20,
            "wake those who wait for changes",
            |portal| async move { portal.registry.announce_changes().await },
        );
        housekeeping.every(
            SECOND / 2,
            "make the changes that are due",
            |portal| async move { portal.plans.carry_out_due().await },
        );
        housekeeping.every(SECOND / 2, "store who has synced", |portal| async move {
            portal.spread.flush().await
        });
        housekeeping.every(SECOND, "take up new certificates", |portal| async move {
            portal.identity.refresh().await
        });
        housekeeping.every(SECOND / 2, "keep the history file", |portal| async move {
            portal.store.flush_history().await
        });
        housekeeping.every(
            5 * SECOND,
            "store when certificates end",
            |portal| async move { portal.identity.store_seen_certificates().await },
        );
        housekeeping.every(
            5 * SECOND,
            "erase customers' ended sessions",
            |portal| async move { portal.customers.erase_ended().await },
        );
        let stop = housekeeping.stop.clone();
        housekeeping.every(5 * SECOND, "store the weeks' totals", move |portal| {
            let stop = stop.clone();
            async move {
                // After an upgrade or a restore it takes minutes, for which a stop must not wait.
                let storing = portal.statistics.store_week_totals_if_due();
                stop.run_until_cancelled(storing).await.unwrap_or(Ok(()))
            }
        });
        housekeeping.every(30 * SECOND, "erase old inquiries", |portal| async move {
            portal.calls.erase_inquiries().await
        });
        housekeeping.every(SECOND, "keep a reserve on the disk", |portal| async move {
            portal.store.db.disk().fill_reserve()
        });
        housekeeping.every(5 * SECOND, "alert people to outages", |portal| async move {
            portal.send_outage_alerts().await
        });
        housekeeping.every(300 * SECOND, "send reminders", |portal| async move {
            portal.send_reminders().await
        });
        housekeeping.every(
            600 * SECOND,
            "delete old sessions and applications",
            |portal| async move {
                portal.accounts.purge().await?;
                portal.requests.purge().await
            },
        );
        housekeeping.tasks.close();
        housekeeping
    }

    /// Waits for every task to end. After `stop`, each ends once its current iteration is over.
    pub(super) async fn wait_until_stopped(&self) {
        self.tasks.wait().await;
    }

    /// Runs `task` periodically. A persistent failure is logged once, when it begins.
    fn every<F>(
        &self,
        pause: Duration,
        what: &'static str,
        task: impl Fn(Arc<Portal>) -> F + Send + 'static,
    ) where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let portal = self.portal.clone();
        let stop = self.stop.clone();
        self.tasks.spawn(async move {
            let mut was_failing = false;
            while !stop.is_cancelled() {
                let result = task(portal.clone()).await;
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
