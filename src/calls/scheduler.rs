//! Starting and stopping a node's background work: the queue's worker and the scheduled jobs.
//!
//! The cron schedule only triggers a check. The database records the last run of each job, and one node claims the
//! next. So a run that fell due while every node was down happens once at start, and no run happens twice.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use sea_orm::EntityTrait;
use tokio_cron_scheduler::JobScheduler;

use super::jobs::Trigger;
use super::{Calls, Job};
use crate::error::log_fault;
use crate::standard::{SEOUL, Time};

/// Probes are spread over this much of the interval; the rest is for the last of them to end.
const SPREAD: f64 = 0.8;
const LONGEST_SPREAD: Duration = Duration::from_secs(3600);

/// A claim further ahead than this was made under a wrong clock, and must not block the job.
const LARGEST_CLOCK_SKEW: Duration = Duration::from_secs(3600);

const RETRY_PAUSE: Duration = Duration::from_secs(5);

impl Calls {
    /// Releases the leases that an earlier run held. Must be called before any call is made.
    pub async fn recover(&self) -> Result<()> {
        self.give_up_leases().await
    }

    /// Starts the workers and the schedules. Under `--no-scheduler` only mail is sent, since it is no call to an
    /// institution.
    pub async fn start(self: &Arc<Self>) -> Result<()> {
        if self.can_mail() {
            self.spawn(self.clone().run_mail_worker());
        }
        if self.store.settings.no_scheduler {
            return Ok(());
        }
        self.spawn(self.clone().run_queue_worker());
        let mut timer = JobScheduler::new().await?;
        for job in Job::ALL.iter().copied() {
            let Some(pattern) = job.schedule(&self.store.settings.calls).pattern() else {
                continue;
            };
            let calls = Arc::downgrade(self);
            let wake = move || {
                if let Some(calls) = calls.upgrade() {
                    calls.spawn(calls.clone().run_with_retries(job));
                }
            };
            // Catches up on a run that fell due while the node was down.
            wake();
            let cron_job = tokio_cron_scheduler::Job::new_tz(pattern, SEOUL, move |_, _| wake())?;
            timer.add(cron_job).await?;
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

    /// Tries again while the database is unavailable, since the next run may be a week away.
    async fn run_with_retries(self: Arc<Self>, job: Job) {
        let schedule = job.schedule(&self.store.settings.calls);
        let next = schedule.next(self.store.now());
        loop {
            let result = self.run_if_due(job).await;
            if log_fault(&format!("run {job}"), result).is_some() {
                return;
            }
            tokio::time::sleep(RETRY_PAUSE).await;
            if next.is_none_or(|next| self.store.now() >= next) {
                return;
            }
        }
    }

    /// Runs a job for its latest scheduled time, unless some node already has. Returns whether this node ran it.
    pub async fn run_if_due(self: &Arc<Self>, job: Job) -> Result<bool> {
        let schedule = job.schedule(&self.store.settings.calls);
        let now = self.store.now();
        let Some(due) = schedule.last(now) else {
            return Ok(false);
        };
        let query = entity::job::Entity::find_by_id(job.code());
        let row = query.one(&self.store.db.read()).await?;
        if row.is_some_and(|row| row.last_due == due.0) {
            return Ok(false);
        }

        let interval = schedule
            .next(now)
            .map_or(Duration::ZERO, |next| next.since(now));
        let spread = interval.mul_f64(SPREAD).min(LONGEST_SPREAD);
        let trigger = Trigger::Scheduled { due, spread };
        if job.only_queues_calls() {
            // Queuing twice is harmless, so the claim comes last, and a crash in between loses nothing.
            self.clone().run(job, trigger).await?;
            return self.claim(job, due, now).await;
        }
        let is_claimed = self.claim(job, due, now).await?;
        if is_claimed {
            self.clone().run(job, trigger).await?;
        }
        Ok(is_claimed)
    }

    /// Records that this node takes the run at `due`. Returns false if another node was first.
    async fn claim(&self, job: Job, due: Time, now: Time) -> Result<bool> {
        let far_ahead = now + LARGEST_CLOCK_SKEW;
        let claim = |row: &mut entity::job::Model| {
            let is_free = row.last_due < due.0 || row.last_due > far_ahead.0;
            if is_free {
                row.last_due = due.0;
            }
            is_free
        };
        self.update_job(job, claim).await
    }
}
