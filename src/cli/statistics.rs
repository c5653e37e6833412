//! `stats`.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::{Args, Subcommand};
use poem_openapi::types::ToJSON;
use serde_json::Value;

use super::Context;
use super::files::{self, Destination};
use super::output::{items, line, note, table, text, waiting};
use crate::clock::Clock;
use crate::standard::{OrgCode, ReportType, Week};
use crate::statistics::{ExportFormat, GroupBy, LedgerState, Side, validate};

#[derive(Subcommand)]
pub(super) enum Command {
    /// List every report of a week as received, late, pending or missing
    Week {
        /// The week's inquiry_date, a Sunday
        date: Week,
        /// Only those that are received, late, pending or missing
        #[arg(long)]
        state: Option<LedgerState>,
        /// Only this organisation's
        #[arg(long, value_name = "CODE")]
        org: Option<OrgCode>,
    },
    /// Show where the two sides of a week disagree
    #[command(
        after_help = "Examples:\n  mydata-portal stats reconcile 20210912\n  mydata-portal stats reconcile 20210912 --provider A1AAAA0000 --service CLIENT_ID"
    )]
    Reconcile {
        /// The week's inquiry_date, a Sunday
        date: Week,
        /// Only the pairs of this provider; with --service, that pair down to its slots
        #[arg(long, value_name = "CODE")]
        provider: Option<OrgCode>,
        /// The service of the pair
        #[arg(long, value_name = "CLIENT_ID", requires = "provider")]
        service: Option<String>,
        /// The most pairs in each list [default: 50, or all with --json]
        #[arg(long)]
        limit: Option<u32>,
    },
    /// Sum up a range of weeks
    #[command(
        after_help = "Example:\n  mydata-portal stats report --from 20210905 --to 20211128 --by industry --out quarter.xlsx"
    )]
    Report(Report),
    /// Write a week as CSV, or with --json as JSON, a row for each reported slot
    Export {
        /// The week's inquiry_date, a Sunday
        date: Week,
        /// mydata or provider [default: both]
        #[arg(long)]
        side: Option<Side>,
        /// csv or json
        #[arg(long)]
        format: Option<ExportFormat>,
        /// Add the names of providers and services, and the mark by which Excel reads Korean right
        #[arg(long)]
        names: bool,
        /// [default: standard output]
        #[arg(long, short, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Check a 지원-004 or 005 body without a portal, and list every problem
    Validate {
        /// - for standard input
        file: PathBuf,
        /// mydata (지원-004) or provider (지원-005) [default: told from the body]
        #[arg(long)]
        side: Option<Side>,
        /// Count a deviation as a problem
        #[arg(long)]
        strict: bool,
    },
}

#[derive(Args)]
pub(super) struct Report {
    /// The first week [default: --to]
    #[arg(long, value_name = "DATE")]
    from: Option<Week>,
    /// The last week [default: the latest]
    #[arg(long, value_name = "DATE")]
    to: Option<Week>,
    /// provider, operator, service, industry, api, day, slot or week
    #[arg(long, default_value = "provider")]
    by: GroupBy,
    /// Whose figures: mydata or provider. The two are never added
    #[arg(long, default_value = "mydata")]
    side: Side,
    /// 1 scheduled transfers, 2 the others [default: both]
    #[arg(long = "type", value_name = "TYPE")]
    kind: Option<ReportType>,
    /// Only the calls to this provider
    #[arg(long, value_name = "CODE")]
    provider: Option<OrgCode>,
    /// Only the calls of this service
    #[arg(long, value_name = "CLIENT_ID")]
    service: Option<String>,
    #[command(flatten)]
    destination: Destination,
}

const PAIR: &str = "provider_org_code provider_name client_id service_name type mydata_calls provider_calls difference";

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let out = &context.out;
        match self {
            Self::Week { date, state, org } => {
                let ledger = context
                    .admin()?
                    .get(&["statistics", "weeks", &date.to_string()])
                    .send()
                    .await?;
                let wanted = |entry: &&Value| {
                    state.is_none_or(|it| entry["state"] == it.code())
                        && org.is_none_or(|it| entry["org_code"] == it.as_str())
                };
                out.show(
                    &items(&ledger).iter().filter(wanted).cloned().collect(),
                    show_ledger,
                )
            }
            Self::Reconcile {
                date,
                provider: Some(provider),
                service: Some(service),
                ..
            } => {
                let path = [
                    "statistics",
                    "weeks",
                    &date.to_string(),
                    "pairs",
                    provider.as_str(),
                    &service,
                ];
                out.show(&context.admin()?.get(&path).send().await?, show_pair)
            }
            Self::Reconcile {
                date,
                provider,
                limit,
                ..
            } => {
                let (admin, limit) = (context.admin()?, limit.or((!out.json).then_some(50)));
                let request = admin
                    .get(&["statistics", "weeks", &date.to_string(), "pairs"])
                    .query("org_code", provider)
                    .query("limit", limit);
                out.show(
                    &waiting("reconciling", request.send()).await?,
                    show_reconciliation,
                )
            }
            Self::Report(report) => report.run(context).await,
            Self::Export {
                date,
                side,
                format,
                names,
                out,
            } => {
                let is_json = out.as_ref().map_or(context.out.json, |out| {
                    out.extension().is_some_and(|it| it == "json")
                });
                ensure!(
                    out.as_ref()
                        .is_none_or(|out| out.extension().is_none_or(|it| it != "xlsx")),
                    "a week has too many rows for a workbook; write CSV, or use `stats report`"
                );
                let (admin, format) = (
                    context.admin()?,
                    format.or(is_json.then_some(ExportFormat::Json)),
                );
                let request = admin
                    .get(&["statistics", "weeks", &date.to_string(), "slots"])
                    .query("side", side)
                    .query("format", format)
                    .flag("names", names);
                files::save(context, request, out.as_deref()).await
            }
            Self::Validate { file, side, strict } => {
                let found = validate(
                    &files::read(&file)?,
                    side,
                    strict,
                    Clock::default().now().day(),
                );
                out.show(&found.to_json().unwrap_or_default(), |_| {
                    found
                        .problems
                        .iter()
                        .try_for_each(|problem| line(format_args!("problem: {problem}")))?;
                    found.deviations.iter().try_for_each(|it| {
                        line(format_args!(
                            "deviation: {} {} ({}, {}×)",
                            it.path,
                            it.kind.describe(),
                            it.kind,
                            it.count
                        ))
                    })?;
                    line(format_args!(
                        "{}: slots {}, problems {}, deviations {}",
                        found.side.api(),
                        found.slots,
                        found.problems.len(),
                        found.deviations.len()
                    ))
                })?;
                match found.problems.first() {
                    _ if found.valid => Ok(()),
                    Some(first) => bail!("the portal would refuse this report: {first}"),
                    None => bail!(
                        "under --strict the portal would refuse this report for its deviations"
                    ),
                }
            }
        }
    }
}

impl Report {
    async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let request = admin
            .get(&["statistics", "report"])
            .query("from", self.from)
            .query("to", self.to)
            .query("by", Some(self.by));
        let request = request
            .query("side", Some(self.side))
            .query("type", self.kind)
            .query("provider_org_code", self.provider)
            .query("client_id", self.service);
        if self.destination.format()?.is_some() {
            return self.destination.save(context, request).await;
        }
        let columns =
            "key name calls success_rate% consent_new consent_revoke consent_own rsp_avg rsp_stdev";
        context.out.list(
            &waiting("summing up", request.send()).await?,
            columns,
            "nothing was reported for those weeks",
        )
    }
}

fn show_ledger(ledger: &Value) -> Result<()> {
    let entries = items(ledger);
    if entries.is_empty() {
        return line("no such report is expected or was sent");
    }
    let totals = "current.received_at current.tran_id current.version current.success_api_cnt current.fail_api_cnt current.deviation_count";
    table(
        entries,
        &format!("side org_code org_name service_name type state {totals} times_chased"),
    )?;
    let mut shown = std::collections::HashSet::new();
    for (entry, attempt) in entries.iter().flat_map(|entry| {
        items(&entry["refusals"])
            .iter()
            .map(move |attempt| (entry, attempt))
    }) {
        if shown.insert(attempt) {
            let [at, tran_id, code, cause] =
                ["at", "tran_id", "rsp_code", "cause"].map(|key| text(&attempt[key]));
            line(format_args!(
                "refused: {} at {at} ({tran_id}): {code} {cause}",
                text(&entry["org_code"])
            ))?;
        }
    }
    let count = |state: &LedgerState| {
        format!(
            "{} {state}",
            entries
                .iter()
                .filter(|entry| entry["state"] == state.code())
                .count()
        )
    };
    line(
        LedgerState::ALL
            .iter()
            .map(count)
            .collect::<Vec<_>>()
            .join(", "),
    )
}

fn show_reconciliation(found: &Value) -> Result<()> {
    let mismatches = items(&found["mismatches"]);
    if !mismatches.is_empty() {
        table(mismatches, PAIR)?;
        note("Add --provider CODE --service CLIENT_ID to see a pair's slots.");
    }
    let count = |state: &str| {
        format!(
            "{} {}",
            found[format!("{state}_count")],
            state.replace("one_", "one-").replace('_', " ")
        )
    };
    let cut = if found["mismatched_count"] != mismatches.len() {
        format!("; the largest {} are shown", mismatches.len())
    } else {
        String::new()
    };
    line(
        ["matched", "within_tolerance", "mismatched", "one_sided"]
            .map(count)
            .join(", ")
            + &cut,
    )
}

fn show_pair(details: &Value) -> Result<()> {
    table(items(details), &format!("{PAIR} state"))?;
    for detail in items(details)
        .iter()
        .filter(|detail| !items(&detail["differences"]).is_empty())
    {
        line(format_args!("\ntype {}:", text(&detail["type"])))?;
        table(
            items(&detail["differences"]),
            "stat_date api_type tm_slot field mydata provider within_tolerance",
        )?;
    }
    Ok(())
}
