//! The jobs. The timer, an admin and a test all run the same function, which derives its work from the state.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use entity::job::{Entity, Model};
use poem_openapi::Object;
use sea_orm::EntityTrait;
use serde_json::Value;

use super::{CallState, Calls, counted};
use crate::access::{Manage, Permit};
use crate::error::OpResult;
use crate::settings::{self, Schedule};
use crate::standard::text::code_table;
use crate::standard::{Time, random_text};
use crate::store::put;

code_table! {
    pub enum Job {
        PollStatus = "poll-status" "정보제공자 상태 조회",
        RefreshTokens = "refresh-tokens" "접근토큰 갱신",
        ChaseStatistics = "chase-statistics" "미제출 통계 재전송 요청",
        ListApis = "list-apis" "API 목록 조회",
        Purge = "purge" "보존기간 경과 자료 삭제",
        /// Makes the queued calls that are due. A node with a scheduler does so all the time.
        RunQueue = "run-queue" "대기 중인 호출 실행",
    }
}

impl Job {
    pub(super) fn schedule(self, settings: &settings::Calls) -> &Schedule {
        static NEVER: Schedule = Schedule::OFF;
        match self {
            Self::PollStatus => &settings.poll_status_cron,
            Self::RefreshTokens => &settings.refresh_tokens_cron,
            Self::ChaseStatistics => &settings.chase_statistics_cron,
            Self::ListApis => &settings.list_apis_cron,
            Self::Purge => &settings.purge_cron,
            Self::RunQueue => &NEVER,
        }
    }

    /// Whether it only queues calls under unique keys, so that running it twice does no harm.
    pub(super) fn only_queues(self) -> bool {
        matches!(self, Self::ChaseStatistics | Self::ListApis)
    }
}

/// A job with its last and its next run.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct JobState {
    pub name: Job,
    /// Cron with seconds, in Asia/Seoul.
    pub schedule: Option<String>,
    pub last_run_at: Option<Time>,
    pub last_outcome: Option<String>,
    /// Not set if this node runs no scheduler.
    pub next_run_at: Option<Time>,
}

/// What a job did.
#[derive(Clone, Debug, Object)]
pub struct JobRun {
    pub name: Job,
    pub outcome: String,
}

/// Why a job runs.
#[derive(Clone, Copy)]
pub(super) enum Occasion {
    /// Someone waits for it, so its calls are made at once.
    Asked,
    /// Probes are spread over `spread`, and queued calls are left to the workers.
    Scheduled { due: Time, spread: Duration },
}

impl Calls {
    pub async fn jobs(&self) -> Result<Vec<JobState>> {
        let (rows, settings) = (
            Entity::find().all(&self.store.db.read()).await?,
            &self.store.settings,
        );
        let state = |job: &Job| {
            let (row, schedule) = (
                rows.iter().find(|row| row.name == job.code()),
                job.schedule(&settings.calls),
            );
            JobState {
                name: *job,
                schedule: schedule.pattern().map(Into::into),
                last_run_at: row.and_then(|row| row.last_run_at).map(Time),
                last_outcome: row.and_then(|row| row.last_outcome.clone()),
                next_run_at: schedule
                    .next(self.store.now())
                    .filter(|_| !settings.no_scheduler),
            }
        };
        Ok(Job::ALL.iter().map(state).collect())
    }

    /// Runs a job now, unspread, and waits for the first attempt at each of its calls.
    pub async fn run_job(self: &Arc<Self>, permit: &Permit<Manage>, job: Job) -> OpResult<JobRun> {
        self.trail
            .note(permit, "job.run", job.code(), Value::Null)
            .await?;
        let run = self.spawn(self.clone().run(job, Occasion::Asked));
        Ok(JobRun {
            name: job,
            outcome: run.await.ok().flatten().context("the node is stopping")??,
        })
    }

    pub(super) async fn run(self: Arc<Self>, job: Job, occasion: Occasion) -> Result<String> {
        let began = self.store.now();
        let result = self.perform_job(job, occasion).await;
        let outcome = result
            .as_ref()
            .map_or_else(|fault| format!("failed: {fault:#}"), Clone::clone);
        self.update_job(job, |row| {
            (row.last_run_at, row.last_outcome) = (Some(began.0), Some(outcome))
        })
        .await?;
        result
    }

    pub(super) async fn update_job<T>(
        &self,
        job: Job,
        change: impl FnOnce(&mut Model) -> T,
    ) -> Result<T> {
        let txn = self.store.db.write_on(job.code()).await?;
        let never_run = Model {
            name: job.to_string(),
            last_due: 0,
            last_run_at: None,
            last_outcome: None,
        };
        let mut row = Entity::find_by_id(job.code())
            .one(&txn)
            .await?
            .unwrap_or(never_run);
        let result = change(&mut row);
        put::<Entity>(&txn, row).await?;
        txn.commit().await?;
        Ok(result)
    }

    async fn perform_job(self: &Arc<Self>, job: Job, occasion: Occasion) -> Result<String> {
        match (job, occasion) {
            (Job::PollStatus, Occasion::Asked) => self.poll_status(Duration::ZERO).await,
            (Job::PollStatus, Occasion::Scheduled { spread, .. }) => self.poll_status(spread).await,
            (Job::RefreshTokens, _) => self.refresh_tokens().await,
            (Job::ChaseStatistics, _) => {
                let (ids, uncallable) = self.plan_chase().await?;
                let skipped = if uncallable > 0 {
                    format!("; {} can't be called", counted(uncallable, "organisation"))
                } else {
                    String::new()
                };
                Ok(self.hand_over(&ids, occasion).await? + &skipped)
            }
            (Job::ListApis, Occasion::Asked) => {
                self.hand_over(&self.plan_apis(&random_text(12)).await?, occasion)
                    .await
            }
            (Job::ListApis, Occasion::Scheduled { due, .. }) => {
                self.hand_over(&self.plan_apis(&due.0.to_string()).await?, occasion)
                    .await
            }
            (Job::Purge, _) => self.purge().await,
            (Job::RunQueue, _) => self.hand_over(&self.due_ids().await?, occasion).await,
        }
    }

    async fn hand_over(self: &Arc<Self>, ids: &[i64], occasion: Occasion) -> Result<String> {
        if let Occasion::Scheduled { .. } = occasion {
            self.queued.notify_one();
            return Ok(counted(ids.len(), "call") + " queued");
        }
        let calls = self.run_now(ids).await?;
        let count = |state| calls.iter().filter(|call| call.state == state).count();
        let (done, failed) = (count(CallState::Done), count(CallState::Failed));
        let (all, waiting) = (counted(calls.len(), "call"), count(CallState::Queued));
        Ok(format!(
            "{all}: {done} done, {waiting} to be retried, {failed} failed"
        ))
    }
}
