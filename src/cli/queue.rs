//! `call list|retry|cancel` and `job`.

use anyhow::{Result, bail};
use clap::Subcommand;

use super::Context;
use super::output::{escaped, with_spinner};
use super::table::Table;
use crate::calls::{CallState, Job, JobState, QueuedCall};
use crate::standard::OrgCode;

pub(super) fn print_calls(calls: &[QueuedCall]) -> Result<()> {
    Table::new(calls)
        .column("id", |call| call.id)
        .column("kind", |call| &call.kind)
        .column("org_code", |call| call.org_code)
        .column("state", |call| call.state)
        .column("attempts", |call| call.attempts)
        .column("due_at", |call| call.due_at)
        .column("detail", |call| &call.detail)
        .column("last_error", |call| &call.last_error)
        .print()
}

/// Fails if the call's last attempt did.
pub(super) fn fail_if_attempt_failed(call: &QueuedCall) -> Result<()> {
    let Some(cause) = &call.last_error else {
        return Ok(());
    };
    let failure = format!("call {} failed: {}", call.id, escaped(cause));
    if call.state == CallState::Queued {
        bail!("{failure}; it will be tried again at {}", call.due_at);
    }
    bail!(failure)
}

#[derive(Subcommand)]
pub(super) enum CallCommand {
    /// List the calls in the queue, newest first
    List {
        /// queued, running, done, failed or cancelled
        #[arg(long)]
        state: Option<CallState>,
        /// Only the calls about this organisation
        #[arg(long, value_name = "CODE")]
        org: Option<OrgCode>,
        /// The most to list
        #[arg(long, default_value_t = 100)]
        limit: u32,
    },
    /// Try a call again now
    Retry { id: i64 },
    /// Give up on a call
    Cancel { id: i64 },
}

impl CallCommand {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::List { state, org, limit } => {
                let calls = admin.list_calls(state, org, limit).await?;
                out.list(&calls, "no such call is in the queue", print_calls)
            }
            Self::Retry { id } => {
                let call = with_spinner("calling", admin.retry_call(id)).await?;
                out.object(&call.json)?;
                fail_if_attempt_failed(&call)
            }
            Self::Cancel { id } => {
                let call = admin.cancel_call(id).await?;
                out.object(&call.json)
            }
        }
    }
}

#[derive(Subcommand)]
pub(super) enum JobCommand {
    /// List the jobs with their last and next run
    List,
    /// Run a job now and wait for it, also under --no-scheduler
    Run {
        /// poll-status, refresh-tokens, chase-statistics, list-apis, purge or run-queue
        name: Job,
    },
}

impl JobCommand {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::List => {
                let jobs = admin.list_jobs().await?;
                context.out.list(&jobs, "", print_jobs)
            }
            Self::Run { name } => {
                let run = with_spinner(name.code(), admin.run_job(name)).await?;
                let sentence = format!("{name}: {}", escaped(&run.outcome));
                context.out.print_outcome(run.json, sentence)
            }
        }
    }
}

fn print_jobs(jobs: &[JobState]) -> Result<()> {
    Table::new(jobs)
        .column("name", |job| job.name)
        .column("schedule", |job| &job.schedule)
        .column("last_run_at", |job| job.last_run_at)
        .column("next_run_at", |job| job.next_run_at)
        .column("last_outcome", |job| &job.last_outcome)
        .print()
}
