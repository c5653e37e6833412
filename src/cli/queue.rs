//! `call list|retry|cancel` and `job`.

use anyhow::{Result, bail};
use clap::Subcommand;
use serde_json::Value;

use super::Context;
use super::output::{text, waiting};
use crate::calls::{CallState, Job};
use crate::standard::OrgCode;

pub(super) const COLUMNS: &str = "id kind org_code state attempts due_at detail last_error";

/// Fails if the call's last attempt did.
pub(super) fn check_attempt(call: &Value) -> Result<()> {
    let Some(cause) = call.get("last_error") else {
        return Ok(());
    };
    let next = if call["state"] == "queued" {
        format!("; it will be tried again at {}", text(&call["due_at"]))
    } else {
        String::new()
    };
    bail!("call {} failed: {}{next}", call["id"], text(cause))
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
    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, out) = (context.admin()?, &context.out);
        match self {
            Self::List { state, org, limit } => {
                let calls = admin
                    .get(&["calls"])
                    .query("state", state)
                    .query("org_code", org)
                    .query("limit", Some(limit))
                    .send()
                    .await?;
                out.list(&calls, COLUMNS, "no such call is in the queue")
            }
            Self::Retry { id } => {
                let call = waiting(
                    "calling",
                    admin.post(&["calls", &id.to_string(), "retry"]).send(),
                )
                .await?;
                out.object(&call).and_then(|()| check_attempt(&call))
            }
            Self::Cancel { id } => out.object(
                &admin
                    .post(&["calls", &id.to_string(), "cancel"])
                    .send()
                    .await?,
            ),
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
    pub async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::List => context.out.list(
                &admin.get(&["jobs"]).send().await?,
                "name schedule last_run_at next_run_at last_outcome",
                "",
            ),
            Self::Run { name } => {
                let run = waiting(
                    name.code(),
                    admin.post(&["jobs", name.code(), "run"]).send(),
                )
                .await?;
                context.out.done(
                    run.clone(),
                    format_args!("{name}: {}", text(&run["outcome"])),
                )
            }
        }
    }
}
