//! `status`.

use std::time::Duration;

use anyhow::Result;
use clap::Subcommand;
use poem_openapi::types::ToJSON;
use serde_json::json;

use crate::calls::{Availability, AvailabilityRow, Exclusion, Gap, Outage, Period, ProviderStatus};
use crate::cli::Context;
use crate::cli::output::print_fields;
use crate::cli::table::Table;
use crate::standard::{Day, OrgCode, Time};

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
    /// List the spans that count against no provider: the portal's own faults, and exclusions
    Gaps {
        /// The most to list
        #[arg(long, default_value_t = 100)]
        limit: u32,
    },
    /// Take a past span out of every provider's availability
    #[command(
        after_help = "Example:\n  mydata-portal status exclude --from 2021-09-12T02:00 --to 2021-09-12T02:40 --reason 'our firewall was replaced'"
    )]
    Exclude {
        /// Its start, such as 2021-09-12T02:00 in Seoul
        #[arg(long, value_name = "TIME")]
        from: Time,
        /// Its end [default: now]
        #[arg(long, value_name = "TIME")]
        to: Option<Time>,
        /// Why; it is shown on the status board and kept in the audit trail
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// Withdraw an exclusion, by its number in `status gaps`
    Include { id: i64 },
}

impl StatusCommand {
    pub(crate) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::List => {
                let statuses = admin.list_status().await?;
                out.list(&statuses, "no provider is registered", print_statuses)
            }
            Self::Availability { code, by, from, to } => {
                let rows = admin.list_availability(code, by, from, to).await?;
                out.list(&rows, "nobody was polled in that time", print_availability)
            }
            Self::Outages { code, limit } => {
                let outages = admin.list_outages(code, limit).await?;
                out.list(&outages, "no outage is on record", print_outages)
            }
            Self::Gaps { limit } => {
                let gaps = admin.list_gaps(limit).await?;
                out.list(&gaps, "no gap is on record", print_gaps)
            }
            Self::Exclude { from, to, reason } => {
                let gap = admin.exclude_span(&Exclusion { from, to, reason }).await?;
                out.object(&gap.json)
            }
            Self::Include { id } => {
                admin.withdraw_exclusion(id).await?;
                let result = json!({ "id": id, "withdrawn": true });
                out.print_outcome(result, format_args!("the outages in gap {id} count again"))
            }
        }
    }
}

pub(super) fn print_status(status: &ProviderStatus) -> Result<()> {
    let mut fields = status.to_json().unwrap_or_default();
    fields["availability"] = in_words(status.availability).into();
    print_fields(&fields)
}

fn print_statuses(statuses: &[ProviderStatus]) -> Result<()> {
    Table::new(statuses)
        .column("org_code", |status| status.org_code)
        .column("org_name", |status| &status.org_name)
        .column("availability", |status| in_words(status.availability))
        .column("in_outage", |status| status.in_outage)
        .column("since", |status| status.since)
        .column("latency_ms", |status| status.latency_ms)
        .column("cause", |status| &status.cause)
        .print()
}

fn print_availability(rows: &[AvailabilityRow]) -> Result<()> {
    Table::new(rows)
        .column("org_code", |row| row.org_code)
        .column("period", |row| row.period)
        .percent_column("uptime", |row| row.uptime)
        .column("up", |row| row.up)
        .column("down", |row| row.down)
        .column("maintenance", |row| row.maintenance)
        .column("lost", |row| row.lost)
        .column("p50_ms", |row| row.p50_ms)
        .column("p95_ms", |row| row.p95_ms)
        .column("p99_ms", |row| row.p99_ms)
        .column("excluded", |row| (row.excluded > 0).then_some(row.excluded))
        .print()
}

fn print_outages(outages: &[Outage]) -> Result<()> {
    let in_units = |seconds| humantime::format_duration(Duration::from_secs(seconds)).to_string();
    Table::new(outages)
        .column("org_code", |outage| outage.org_code)
        .column("org_name", |outage| &outage.org_name)
        .column("availability", |outage| in_words(outage.availability))
        .column("started_at", |outage| outage.started_at)
        .column("ended_at", |outage| outage.ended_at)
        .column("lasted", |outage| in_units(outage.seconds))
        .column("excluded", |outage| outage.excluded_seconds.map(in_units))
        .column("cause", |outage| &outage.cause)
        .print()
}

fn print_gaps(gaps: &[Gap]) -> Result<()> {
    Table::new(gaps)
        .column("id", |gap| gap.id)
        .column("kind", |gap| gap.kind)
        .column("started_at", |gap| gap.started_at)
        .column("ended_at", |gap| gap.ended_at)
        .column("actor", |gap| &gap.actor)
        .column("reason", |gap| &gap.reason)
        .print()
}

/// Such as `01 up`. A code that is a word already stands alone.
fn in_words(availability: Availability) -> String {
    let english = availability.english();
    if availability.code() == english {
        return english.into();
    }
    format!("{availability} {english}")
}
