//! `audit`, `trace` and `doctor`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::{Map, Value};

use super::Context;
use super::output::{text, with_spinner};
use super::table::Table;
use crate::audit::{AuditEntry, AuditFilter};
use crate::standard::{Time, TranId, cut};

/// How much of a change fits into a table's row.
const MAX_SUMMARY_BYTES: usize = 90;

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
        /// An action, or a prefix of one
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
    pub(super) async fn run(self, context: &Context) -> Result<()> {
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
                let filter = AuditFilter {
                    actor,
                    action,
                    subject,
                    since,
                    before,
                    limit: limit.into(),
                };
                let entries = admin.list_audit(filter).await?;
                context
                    .out
                    .list(&entries, "no entry matches", print_entries)
            }
            Self::Verify { head } => {
                let chain = with_spinner("verifying", admin.verify_audit(head)).await?;
                let sentence = format!(
                    "{} entries are intact; the head is {}",
                    chain.entries, chain.head
                );
                context.out.print_outcome(chain.json, sentence)
            }
        }
    }
}

fn print_entries(entries: &[AuditEntry]) -> Result<()> {
    Table::new(entries)
        .column("id", |entry| entry.id)
        .column("at", |entry| entry.at)
        .column("actor", |entry| &entry.actor)
        .column("action", |entry| &entry.action)
        .column("subject", |entry| &entry.subject)
        .column("change", summary)
        .print()
}

/// The fields that differ, as far as they fit on a line.
fn summary(entry: &AuditEntry) -> String {
    let before = fields_of(&entry.before);
    let after = fields_of(&entry.after);
    let mut parts = Vec::new();
    for (name, value) in &after {
        if before.get(name).unwrap_or(&Value::Null) != value {
            parts.push(format!("{name}={}", text(value)));
        }
    }
    for (name, value) in &before {
        if after.get(name).is_none_or(Value::is_null) {
            parts.push(format!("{name} was {}", text(value)));
        }
    }
    let summary = parts.join(" ");
    if summary.len() > MAX_SUMMARY_BYTES {
        return format!("{}…", cut(&summary, MAX_SUMMARY_BYTES));
    }
    summary
}

fn fields_of(side: &Option<Value>) -> Map<String, Value> {
    match side {
        Some(Value::Object(fields)) => fields.clone(),
        _ => Map::new(),
    }
}

pub(super) async fn trace(context: &Context, tran_id: &TranId) -> Result<()> {
    let traces = context.admin()?.trace(tran_id).await?;
    context.out.list(&traces, "", |traces| {
        Table::new(traces)
            .column("at", |trace| trace.at)
            .column("direction", |trace| &trace.direction)
            .column("api", |trace| &trace.api)
            .column("org_code", |trace| &trace.org_code)
            .column("peer", |trace| &trace.peer)
            .column("http_status", |trace| trace.http_status)
            .column("code", |trace| &trace.code)
            .column("duration_ms", |trace| trace.duration_ms)
            .column("cause", |trace| &trace.cause)
            .print()
    })
}

pub(super) async fn doctor(context: &Context) -> Result<()> {
    let findings = context.admin()?.doctor().await?;
    context
        .out
        .list(&findings, "nothing needs attention", |findings| {
            Table::new(findings)
                .column("org_code", |finding| finding.org_code)
                .column("kind", |finding| &finding.kind)
                .column("message", |finding| &finding.message)
                .print()
        })
}
