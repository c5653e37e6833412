//! `org`.

use std::collections::HashSet;

use anyhow::{Result, bail};
use clap::Subcommand;
use serde_json::json;

use super::apply::{Apply, print_field_changes, show_applied};
use super::files::Destination;
use super::output::{Output, escaped, line, print_fields};
use super::plans::{EffectiveAtArg, show_plan};
use super::table::Table;
use super::{Context, onboard};
use crate::admin_client::{AdminClient, EntryKind, ListedOrg, OrgFilter};
use crate::audit::DeviationRecord;
use crate::registry::{HistoryEntry, Status};
use crate::spread::Delivery;
use crate::standard::{OrgCode, OrgType, Time};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Create and update organisations from a file; if any row has a problem, nothing changes
    #[command(
        after_help = "Examples:\n  mydata-portal org apply orgs.xlsx --dry-run\n  git show main:orgs.yaml | mydata-portal org apply - --prune"
    )]
    Apply(Apply),
    /// List the organisations
    List {
        /// Only this org_type, such as 01
        #[arg(long = "type", value_name = "TYPE")]
        org_type: Option<OrgType>,
        /// Only those whose code, name or registration number holds this
        #[arg(long, value_name = "TEXT")]
        search: Option<String>,
        /// As they were then, such as 2021-09-12T09:00 in Seoul
        #[arg(long, value_name = "TIME")]
        as_of: Option<Time>,
    },
    /// Show one organisation
    Show { code: OrgCode },
    /// Change some fields; an empty value clears one
    #[command(
        after_help = "Example:\n  mydata-portal org set A1AAAA0000 domain=https://api.bank.example ip_list=192.0.2.1,192.0.2.2 address="
    )]
    Set {
        code: OrgCode,
        #[arg(required = true, value_name = "FIELD=VALUE", value_parser = assignment)]
        fields: Vec<(String, String)>,
        /// Refuse if it has changed since `org show` printed this
        #[arg(long, value_name = "ETAG", default_value = "*")]
        if_match: String,
        #[command(flatten)]
        when: EffectiveAtArg,
    },
    /// Delete one, with its services, credentials and tokens
    Delete { code: OrgCode },
    /// Hide one from participants and refuse its requests, until it is resumed
    Suspend { code: OrgCode },
    /// End a suspension
    Resume { code: OrgCode },
    /// Write the registry in a form that `org apply` reads
    #[command(after_help = "Example:\n  mydata-portal org export --out orgs.xlsx")]
    Export(Destination),
    /// Show who changed what
    History { code: OrgCode },
    /// Show which participants have been sent its latest change, its services' included, and which have not
    Spread { code: OrgCode },
    /// Issue credentials, and write them into a folder with all else that a new participant needs
    Onboard(onboard::Onboard),
    /// List the accepted deviations: input that broke the standard but had one clear meaning
    Deviations { code: Option<OrgCode> },
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (field, value) = text.split_once('=').ok_or("is not FIELD=VALUE")?;
    Ok((field.into(), value.into()))
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::Apply(apply) => apply.run(context, EntryKind::Orgs).await,
            Self::List {
                org_type,
                search,
                as_of,
            } => {
                let filter = OrgFilter {
                    org_type,
                    search,
                    as_of,
                };
                let orgs = admin.list_orgs(filter).await?;
                out.list(&orgs, "no organisation matches", print_orgs)
            }
            Self::Show { code } => {
                let (org, etag) = admin.show_org(code).await?;
                let mut with_etag = org.clone();
                with_etag["(etag)"] = etag.into();
                out.show(&org, || print_fields(&with_etag))
            }
            Self::Set {
                code,
                fields,
                if_match,
                when,
            } => {
                refuse_repeated_fields(&fields)?;
                if let Some(time) = when.effective_at {
                    let plan = admin.plan_org_change(code, fields, &if_match, time).await?;
                    return show_plan(context, &plan);
                }
                let applied = admin.update_org(code, fields, &if_match).await?;
                show_applied(context, &applied)
            }
            Self::Delete { code } => set_status(&admin, out, code, Status::Deleted).await,
            Self::Suspend { code } => set_status(&admin, out, code, Status::Suspended).await,
            Self::Resume { code } => set_status(&admin, out, code, Status::Active).await,
            Self::Export(destination) => {
                let request = admin.export_file(EntryKind::Orgs);
                destination.save(context, request).await
            }
            Self::History { code } => {
                let history = admin.org_history(code).await?;
                out.show(&history.json, || print_history(&history))
            }
            Self::Spread { code } => {
                let deliveries = admin.org_spread(code).await?;
                out.list(&deliveries, "no participant has credentials", print_spread)
            }
            Self::Onboard(onboard) => onboard.run(context).await,
            Self::Deviations { code } => {
                let deviations = admin.list_deviations(code).await?;
                out.list(&deviations, "no deviation is on record", print_deviations)
            }
        }
    }
}

fn refuse_repeated_fields(fields: &[(String, String)]) -> Result<()> {
    let mut seen = HashSet::new();
    for (field, _) in fields {
        if !seen.insert(field) {
            bail!("{field} is given twice; separate a list's items with commas");
        }
    }
    Ok(())
}

async fn set_status(
    admin: &AdminClient,
    out: &Output,
    code: OrgCode,
    status: Status,
) -> Result<()> {
    admin.set_org_status(code, status).await?;
    let result = json!({ "org_code": code, "status": status });
    out.print_outcome(result, format_args!("{code} is {status}"))
}

fn print_orgs(orgs: &[ListedOrg]) -> Result<()> {
    Table::new(orgs)
        .column("org_code", |listed| listed.org.org_code)
        .column("org_type", |listed| listed.org.org_type)
        .column("org_name", |listed| &listed.org.org_name)
        .column("industry", |listed| listed.org.industry)
        .column("relay_org_code", |listed| listed.org.relay_org_code)
        .column("domain", |listed| &listed.org.domain)
        .column("status", |listed| listed.status)
        .print()
}

fn print_history(history: &[HistoryEntry]) -> Result<()> {
    for entry in history {
        let subject = match &entry.client_id {
            Some(client_id) => format!("service {client_id} "),
            None => String::new(),
        };
        let heading = format!("{}  {}  {subject}{}", entry.at, entry.actor, entry.status);
        line(escaped(&heading))?;
        print_field_changes(&entry.changes)?;
    }
    Ok(())
}

fn print_spread(deliveries: &[Delivery]) -> Result<()> {
    Table::new(deliveries)
        .column("org_code", |delivery| delivery.org_code)
        .column("org_type", |delivery| delivery.org_type)
        .column("org_name", |delivery| &delivery.org_name)
        .column("up_to_date", |delivery| delivery.up_to_date)
        .column("behind_in", |delivery| &delivery.behind_in)
        .column("last_synced_at", |delivery| delivery.last_synced_at)
        .print()?;
    let sent = deliveries
        .iter()
        .filter(|delivery| delivery.up_to_date)
        .count();
    let all = deliveries.len();
    line(format_args!(
        "\n{sent} of {all} have been sent it as it is now"
    ))
}

fn print_deviations(deviations: &[DeviationRecord]) -> Result<()> {
    Table::new(deviations)
        .column("org_code", |deviation| deviation.org_code)
        .column("api", |deviation| deviation.api)
        .column("kind", |deviation| deviation.kind)
        .column("path", |deviation| &deviation.path)
        .column("count", |deviation| deviation.count)
        .column("last_at", |deviation| deviation.last_at)
        .column("last_tran_id", |deviation| &deviation.last_tran_id)
        .print()
}
