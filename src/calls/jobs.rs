//! The jobs. The timer, an admin and a test all run the same function, which derives its work from the state.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use entity::job::{Entity, Model};
use poem_openapi::Object;
use sea_orm::EntityTrait;
use serde_json::Value;

use super::{CallState, Calls, count_with_noun};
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
    pub(super) fn only_queues_calls(self) -> bool {
        matches!(self, Self::ChaseStatistics | Self::ListApis)
    }
}

/// A job with its last and its next run.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct JobState {
    /// 작업 이름
    pub name: Job,
    /// 실행 주기: Cron with seconds, in Asia/Seoul.
    pub schedule: Option<String>,
    /// 최근 실행 시각
    pub last_run_at: Option<Time>,
    /// 최근 결과
    pub last_outcome: Option<String>,
    /// 다음 실행 시각: Not set if this node runs no scheduler.
    pub next_run_at: Option<Time>,
}

/// What a job did.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct JobRun {
    /// 작업 이름
    pub name: Job,
    /// 결과
    pub outcome: String,
}

/// Why a job runs.
#[derive(Clone, Copy)]
pub(super) enum Trigger {
    /// Someone waits for it, so its calls are made at once.
    Manual,
    /// Probes are spread over `spread`, and queued calls are left to the workers.
    Scheduled { due: Time, spread: Duration },
}

impl Calls {
    pub async fn jobs(&self) -> Result<Vec<JobState>> {
        let rows = Entity::find().all(&self.store.db.read()).await?;
        let settings = &self.store.settings;
        let state = |job: &Job| {
            let row = rows.iter().find(|row| row.name == job.code());
            let schedule = job.schedule(&settings.calls);
            let next_run_at = if settings.no_scheduler {
                None
            } else {
                schedule.next(self.store.now())
            };
            JobState {
                name: *job,
                schedule: schedule.pattern().map(Into::into),
                last_run_at: row.and_then(|row| row.last_run_at).map(Time),
                last_outcome: row.and_then(|row| row.last_outcome.clone()),
                next_run_at,
            }
        };
        Ok(Job::ALL.iter().map(state).collect())
    }

    /// Runs a job now, without spreading its calls, and waits for the first attempt at each.
    pub async fn run_job(self: &Arc<Self>, permit: &Permit<Manage>, job: Job) -> OpResult<JobRun> {
        self.trail
            .note(permit, "job.run", job.code(), Value::Null)
            .await?;
        let task = self.spawn(self.clone().run(job, Trigger::Manual));
        let finished = task.await.ok().flatten().context("the node is stopping")?;
        Ok(JobRun {
            name: job,
            outcome: finished?,
        })
    }

    pub(super) async fn run(self: Arc<Self>, job: Job, trigger: Trigger) -> Result<String> {
        let began = self.store.now();
        let result = self.perform_job(job, trigger).await;
        let outcome = match &result {
            Ok(summary) => summary.clone(),
            Err(fault) => format!("failed: {fault:#}"),
        };
        let record_run = |row: &mut Model| {
            row.last_run_at = Some(began.0);
            row.last_outcome = Some(outcome);
        };
        self.update_job(job, record_run).await?;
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

    /// Returns a summary of what it did.
    async fn perform_job(self: &Arc<Self>, job: Job, trigger: Trigger) -> Result<String> {
        match job {
            Job::PollStatus => match trigger {
                Trigger::Manual => self.poll_status(Duration::ZERO).await,
                Trigger::Scheduled { spread, .. } => self.poll_status(spread).await,
            },
            Job::RefreshTokens => self.refresh_tokens().await,
            Job::ChaseStatistics => {
                let plan = self.queue_chase_calls().await?;
                let mut summary = self.dispatch(&plan.call_ids, trigger).await?;
                if !plan.uncallable.is_empty() {
                    let organisations = count_with_noun(plan.uncallable.len(), "organisation");
                    summary += &format!("; {organisations} can't be called");
                }
                Ok(summary)
            }
            Job::ListApis => {
                // Nodes that run the job for the same time queue the same calls, once.
                let run_id = match trigger {
                    Trigger::Manual => random_text(12),
                    Trigger::Scheduled { due, .. } => due.0.to_string(),
                };
                let ids = self.queue_api_list_calls(&run_id).await?;
                self.dispatch(&ids, trigger).await
            }
            Job::Purge => self.purge().await,
            Job::RunQueue => {
                let ids = self.due_call_ids().await?;
                self.dispatch(&ids, trigger).await
            }
        }
    }

    /// Makes queued calls at once if someone waits, and otherwise leaves them to the workers.
    async fn dispatch(self: &Arc<Self>, ids: &[i64], trigger: Trigger) -> Result<String> {
        if let Trigger::Scheduled { .. } = trigger {
            self.queued.notify_one();
            return Ok(count_with_noun(ids.len(), "call") + " queued");
        }
        let calls = self.attempt_calls_now(ids).await?;
        let count = |state| calls.iter().filter(|call| call.state == state).count();
        let all = count_with_noun(calls.len(), "call");
        let done = count(CallState::Done);
        let waiting = count(CallState::Queued);
        let failed = count(CallState::Failed);
        Ok(format!(
            "{all}: {done} done, {waiting} to be retried, {failed} failed"
        ))
    }
}
