//! `stats`.

mod print;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{Args, Subcommand};
use poem_openapi::types::ToJSON;

use super::Context;
use super::files::{self, Destination};
use super::output::{note, with_spinner};
use crate::admin_client::{AdminClient, ReportFilter};
use crate::clock::Clock;
use crate::standard::{OrgCode, ReportType, Week};
use crate::statistics::{self, ExportFormat, GroupBy, LedgerState, Side};

/// How many pairs of each list people are shown, unless they ask for another number.
const DEFAULT_PAIR_LIMIT: u32 = 50;

#[derive(Subcommand)]
pub(super) enum Command {
    /// List every report of a week as received, late, pending or missing
    Week {
        #[command(flatten)]
        week: WeekArgument,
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
        #[command(flatten)]
        week: WeekArgument,
        /// Only the pairs of this provider; with --service, that pair by day, API and time slot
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
        #[command(flatten)]
        week: WeekArgument,
        /// mydata or provider [default: both]
        #[arg(long)]
        side: Option<Side>,
        /// csv or json
        #[arg(long)]
        format: Option<ExportFormat>,
        /// Add the names of providers and services, and the byte-order mark that Excel needs for Korean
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
pub(super) struct WeekArgument {
    /// The week's inquiry_date, a Sunday [default: the latest]
    date: Option<Week>,
}

impl WeekArgument {
    /// The portal's clock decides which week is the latest.
    async fn resolve(&self, admin: &AdminClient) -> Result<Week> {
        if let Some(week) = self.date {
            return Ok(week);
        }
        let week = admin.latest_week().await?;
        note(format_args!("The latest week is {week}."));
        Ok(week)
    }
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

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let out = &context.out;
        match self {
            Self::Week { week, state, org } => {
                let admin = context.admin()?;
                let week = week.resolve(&admin).await?;
                let mut ledger = admin.show_ledger(week).await?;
                if let Some(state) = state {
                    ledger.retain(|entry| entry.state == state);
                }
                if let Some(code) = org {
                    ledger.retain(|entry| entry.org_code == code);
                }
                out.list(
                    &ledger,
                    "no entry of that week's ledger matches",
                    print::ledger,
                )
            }
            Self::Reconcile {
                week,
                provider: Some(provider),
                service: Some(service),
                ..
            } => {
                let admin = context.admin()?;
                let week = week.resolve(&admin).await?;
                let details = admin.reconcile_pair(week, provider, &service).await?;
                out.show(&details.json, || print::pair_details(&details))
            }
            Self::Reconcile {
                week,
                provider,
                mut limit,
                ..
            } => {
                if limit.is_none() && !out.json {
                    limit = Some(DEFAULT_PAIR_LIMIT);
                }
                let admin = context.admin()?;
                let week = week.resolve(&admin).await?;
                let reconciling = admin.reconcile_week(week, provider, limit);
                let found = with_spinner("reconciling", reconciling).await?;
                out.show(&found.json, || print::reconciliation(&found))
            }
            Self::Report(report) => report.run(context).await,
            Self::Export {
                week,
                side,
                format,
                names,
                out: file,
            } => {
                let implied_format = implied_export_format(file.as_deref(), out.json)?;
                let admin = context.admin()?;
                let week = week.resolve(&admin).await?;
                let request = admin.export_week(week, side, format.or(implied_format), names);
                files::save(context, request, file.as_deref()).await
            }
            Self::Validate { file, side, strict } => validate(context, &file, side, strict),
        }
    }
}

/// The format that the file's name asks for, or `--json` if there is no file.
fn implied_export_format(file: Option<&Path>, json_flag: bool) -> Result<Option<ExportFormat>> {
    let Some(file) = file else {
        return Ok(json_flag.then_some(ExportFormat::Json));
    };
    let extension = file.extension().unwrap_or_default();
    ensure!(
        extension != "xlsx",
        "a week has too many rows for a workbook; write CSV, or use `stats report`"
    );
    Ok((extension == "json").then_some(ExportFormat::Json))
}

fn validate(context: &Context, file: &Path, side: Option<Side>, strict: bool) -> Result<()> {
    let body = files::read(file)?;
    let today = Clock::default().now().day();
    let validation = statistics::validate(&body, side, strict, today);
    let json = validation.to_json().unwrap_or_default();
    context.out.show(&json, || print::validation(&validation))?;
    if validation.valid {
        return Ok(());
    }
    match validation.problems.first() {
        Some(first) => bail!("the portal would refuse this report: {first}"),
        None => bail!("under --strict the portal would refuse this report for its deviations"),
    }
}

impl Report {
    async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let filter = ReportFilter {
            from: self.from,
            to: self.to,
            by: self.by,
            side: self.side,
            kind: self.kind,
            provider: self.provider,
            client_id: self.service,
        };
        if self.destination.format()?.is_some() {
            let request = admin.report_file(filter);
            return self.destination.save(context, request).await;
        }
        let rows = with_spinner("summing up", admin.report(filter)).await?;
        context
            .out
            .list(&rows, "nothing was reported for those weeks", print::report)
    }
}
