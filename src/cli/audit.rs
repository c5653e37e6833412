//! `audit`, `trace` and `doctor`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::Value;

use super::Context;
use super::output::{items, line, table, text, waiting};
use crate::standard::{Time, TranId};

#[derive(Subcommand)]
pub(super) enum Command {
    /// List changes and refused requests, newest first; --json has the whole before and after
    #[command(
        after_help = "Example:\n  mydata-portal audit list --subject A1AAAA0000 --action credential."
    )]
    List {
        /// The name of an admin key
        #[arg(long)]
        actor: Option<String>,
        /// An action, or its start
        #[arg(long)]
        action: Option<String>,
        /// Such as an org_code
        #[arg(long)]
        subject: Option<String>,
        /// Only entries from this time on, such as 2021-09-12T09:00 in Seoul
        #[arg(long, value_name = "TIME")]
        since: Option<Time>,
        /// Only entries before this one: the next page
        #[arg(long, value_name = "ID")]
        before: Option<i64>,
        /// The most entries to list
        #[arg(long, default_value_t = 100)]
        limit: u32,
    },
    /// Check that no entry was edited or removed, and print the chain's head
    Verify {
        /// A head that was printed earlier and kept elsewhere, to see whether the end was cut off
        #[arg(long)]
        head: Option<String>,
    },
}

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::List {
                actor,
                action,
                subject,
                since,
                before,
                limit,
            } => {
                let request = admin
                    .get(&["audit"])
                    .query("actor", actor)
                    .query("action", action)
                    .query("subject", subject);
                let entries = request
                    .query("since", since)
                    .query("before_id", before)
                    .query("limit", Some(limit))
                    .send()
                    .await?;
                context.out.show(&entries, |entries| match items(entries) {
                    [] => line("no entry matches"),
                    entries => table(
                        &entries.iter().map(with_summary).collect::<Vec<_>>(),
                        "id at actor action subject change",
                    ),
                })
            }
            Self::Verify { head } => {
                let chain = waiting(
                    "verifying",
                    admin.get(&["audit", "verify"]).query("head", head).send(),
                )
                .await?;
                context.out.done(
                    chain.clone(),
                    format_args!(
                        "{} entries are intact; the head is {}",
                        chain["entries"],
                        text(&chain["head"])
                    ),
                )
            }
        }
    }
}

/// Adds the fields that differ, as far as they fit on a line.
fn with_summary(entry: &Value) -> Value {
    let (before, after) = (&entry["before"], &entry["after"]);
    let fields = |side: &Value| side.as_object().cloned().unwrap_or_default().into_iter();
    let set = fields(after).filter(|(name, value)| before[name] != *value);
    let set = set.map(|(name, value)| format!("{name}={}", text(&value)));
    let gone = fields(before).filter(|(name, _)| after[name].is_null());
    let gone = gone.map(|(name, value)| format!("{name} was {}", text(&value)));
    let summary = set.chain(gone).collect::<Vec<_>>().join(" ");
    let mut entry = entry.clone();
    entry["change"] = if summary.len() > 90 {
        format!("{}…", crate::standard::cut(&summary, 90))
    } else {
        summary
    }
    .into();
    entry
}

pub(super) async fn trace(context: &Context, tran_id: &TranId) -> Result<()> {
    let found = context
        .admin()?
        .get(&["transactions", tran_id.as_str()])
        .send()
        .await?;
    context.out.list(
        &found,
        "at direction api org_code peer http_status code duration_ms cause",
        "",
    )
}

pub(super) async fn doctor(context: &Context) -> Result<()> {
    context.out.list(
        &context.admin()?.get(&["doctor"]).send().await?,
        "org_code kind message",
        "nothing needs attention",
    )
}
