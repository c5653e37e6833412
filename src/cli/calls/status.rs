//! `status`.

use std::time::Duration;

use anyhow::Result;
use clap::Subcommand;
use serde_json::Value;

use crate::calls::{Availability, Period};
use crate::cli::Context;
use crate::cli::output::Output;
use crate::standard::{Day, OrgCode};

#[derive(Subcommand)]
pub(in crate::cli) enum StatusCommand {
    /// List every provider as of the last poll
    List,
    /// Show availability and latency over time
    #[command(
        after_help = "Example:\n  mydata-portal status availability A1AAAA0000 --by month --from 20210101"
    )]
    Availability {
        code: Option<OrgCode>,
        /// day, week or month
        #[arg(long, default_value = "day")]
        by: Period,
        /// The first day [default: the start of the period 30 days before --to]
        #[arg(long, value_name = "DATE")]
        from: Option<Day>,
        /// The last day [default: today]
        #[arg(long, value_name = "DATE")]
        to: Option<Day>,
    },
    /// List outages and maintenance, newest first
    Outages {
        code: Option<OrgCode>,
        /// The most to list
        #[arg(long, default_value_t = 100)]
        limit: u32,
    },
}

impl StatusCommand {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, out) = (context.admin()?, &context.out);
        match self {
            Self::List => out.list(
                &in_words(out, admin.get(&["status"]).send().await?),
                "org_code org_name availability in_outage since latency_ms cause",
                "no provider is registered",
            ),
            Self::Availability { code, by, from, to } => {
                let rows = admin
                    .get(&["availability"])
                    .query("org_code", code)
                    .query("by", Some(by))
                    .query("from", from)
                    .query("to", to)
                    .send()
                    .await?;
                out.list(
                    &rows,
                    "org_code period uptime% up down maintenance lost p50_ms p95_ms p99_ms",
                    "nobody was polled in that time",
                )
            }
            Self::Outages { code, limit } => {
                let outages = admin
                    .get(&["outages"])
                    .query("org_code", code)
                    .query("limit", Some(limit))
                    .send()
                    .await?;
                out.list(
                    &in_words(out, outages),
                    "org_code org_name availability started_at ended_at lasted cause",
                    "no outage is on record",
                )
            }
        }
    }
}

/// Spells out the availability and the length of a status or an outage, or of a list of them, if people will read it.
pub(super) fn in_words(out: &Output, mut result: Value) -> Value {
    if out.json {
        return result;
    }
    if let Value::Array(rows) = result {
        return rows.into_iter().map(|row| in_words(out, row)).collect();
    }
    let availability = result["availability"]
        .as_str()
        .and_then(|code| code.parse::<Availability>().ok());
    if let Some(availability) = availability.filter(|it| it.code() != it.english()) {
        result["availability"] = format!("{availability} {}", availability.english()).into();
    }
    if let Some(seconds) = result["seconds"].as_u64() {
        result["lasted"] = humantime::format_duration(Duration::from_secs(seconds))
            .to_string()
            .into();
    }
    result
}
