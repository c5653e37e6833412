//! Starting and stopping what a node does by itself.
//!
//! Cron only wakes a node. Whether a firing is still to be done is in the database, where one node claims it.
//! So a firing that fell due while all were down is done once at start, and none is done twice.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use sea_orm::EntityTrait;
use tokio_cron_scheduler::JobScheduler;

use super::jobs::Occasion;
use super::{Calls, Job, log_fault};
use crate::standard::SEOUL;

/// Probes are spread over this much of the interval; the rest is for the last of them to end.
const SPREAD: f64 = 0.8;
const LONGEST_SPREAD: Duration = Duration::from_secs(3600);

impl Calls {
    /// Takes back the calls that an earlier run held. To be called before any are made.
    pub async fn recover(&self) -> Result<()> {
        self.give_up_leases().await
    }

    /// Starts the worker and the schedules, unless the settings forbid them.
    pub async fn start(self: &Arc<Self>) -> Result<()> {
        if self.store.settings.no_scheduler {
            return Ok(());
        }
        self.spawn(self.clone().work());
        let mut timer = JobScheduler::new().await?;
        for job in Job::ALL.iter().copied() {
            let Some(pattern) = job.schedule(&self.store.settings.calls).pattern() else {
                continue;
            };
            let calls = Arc::downgrade(self);
            let wake = move || {
                calls
                    .upgrade()
                    .map(|calls| calls.spawn(calls.clone().fire(job)))
            };
            wake();
            timer
                .add(tokio_cron_scheduler::Job::new_tz(
                    pattern,
                    SEOUL,
                    move |_, _| drop(wake()),
                )?)
                .await?;
        }
        timer.start().await?;
        let stopping = self.stopping.clone();
        self.tasks.spawn(async move {
            stopping.cancelled().await;
            log_fault("stop the timer", timer.shutdown().await);
        });
        Ok(())
    }

    /// Ends the work under way, and puts its calls back into the queue for another node or the next start.
    pub async fn stop(&self) -> Result<()> {
        self.stopping.cancel();
        self.tasks.close();
        self.tasks.wait().await;
        self.give_up_leases().await
    }

    /// Tries again while the database is away, since the next firing may be a week off.
    async fn fire(self: Arc<Self>, job: Job) {
        let schedule = job.schedule(&self.store.settings.calls);
        let next = schedule.next(self.store.now());
        while log_fault(&format!("run {job}"), self.run_if_due(job).await).is_none() {
            tokio::time::sleep(Duration::from_secs(5)).await;
            if next.is_none_or(|next| self.store.now() >= next) {
                break;
            }
        }
    }

    /// Runs the newest firing of a job, unless some node has. Tells whether this one did.
    pub async fn run_if_due(self: &Arc<Self>, job: Job) -> Result<bool> {
        let (schedule, now) = (job.schedule(&self.store.settings.calls), self.store.now());
        let Some(due) = schedule.last(now) else {
            return Ok(false);
        };
        let row = entity::job::Entity::find_by_id(job.code())
            .one(&self.store.db.read())
            .await?;
        if row.is_some_and(|row| row.last_due == due.0) {
            return Ok(false);
        }
        let spread = schedule.next(now).map_or(Duration::ZERO, |next| {
            next.since(now).mul_f64(SPREAD).min(LONGEST_SPREAD)
        });
        let run = self.clone().run(job, Occasion::Scheduled { due, spread });
        // A claim far ahead was made under a clock that has since been put right, and must not stop the job.
        let far_ahead = (now + Duration::from_secs(3600)).0;
        let claim = self.update_job(job, |row| {
            let is_free = row.last_due < due.0 || row.last_due > far_ahead;
            row.last_due = if is_free { due.0 } else { row.last_due };
            is_free
        });
        if job.only_queues() {
            // Claimed last, so that a crash in between loses nothing.
            run.await?;
            return claim.await;
        }
        let claimed = claim.await?;
        if claimed {
            run.await?;
        }
        Ok(claimed)
    }
}
