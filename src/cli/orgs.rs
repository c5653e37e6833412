//! `org`.

use std::collections::HashSet;

use anyhow::{Result, bail};
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use super::files::{Apply, Destination, show_applied, show_changes};
use super::output::{fields, items, line, text};
use super::{Context, onboard};
use crate::standard::{OrgCode, OrgType, Time};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Make the registry say what a file says, all of it or none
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
        fields: Vec<(String, Value)>,
        /// Refuse if it has changed since `org show` printed this
        #[arg(long, value_name = "ETAG", default_value = "*")]
        if_match: String,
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
    /// Issue credentials, and write them into a folder with all else that a new participant needs
    Onboard(onboard::Onboard),
    /// List what participants have sent that breaks the standard but was understood
    Deviations { code: Option<OrgCode> },
}

fn assignment(text: &str) -> Result<(String, Value), &'static str> {
    text.split_once('=')
        .map(|(field, value)| (field.into(), value.into()))
        .ok_or("is not FIELD=VALUE")
}

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, out) = (context.admin()?, &context.out);
        let now_is = |code: OrgCode, status: &str| {
            out.done(
                json!({ "org_code": code, "status": status }),
                format_args!("{code} is {status}"),
            )
        };
        match self {
            Self::Apply(apply) => apply.run(context, "orgs").await,
            Self::List {
                org_type,
                search,
                as_of,
            } => {
                let orgs = admin
                    .get(&["orgs"])
                    .query("org_type", org_type)
                    .query("search", search)
                    .query("as_of", as_of)
                    .send()
                    .await?;
                out.list(
                    &orgs,
                    "org_code org_type org_name industry relay_org_code domain status",
                    "no organisation matches",
                )
            }
            Self::Show { code } => {
                let response = admin.get(&["orgs", code.as_str()]).open().await?;
                let etag = response
                    .headers()
                    .get("etag")
                    .and_then(|etag| etag.to_str().ok())
                    .map(str::to_owned);
                out.show(&response.json().await?, |org| {
                    let mut org = org.clone();
                    org["(etag)"] = etag.into();
                    fields(&org)
                })
            }
            Self::Set {
                code,
                fields,
                if_match,
            } => {
                let mut seen = HashSet::new();
                if let Some((field, _)) = fields.iter().find(|(field, _)| !seen.insert(field)) {
                    bail!("{field} is given twice; separate a list's items with commas");
                }
                let request = admin
                    .request(Method::PATCH, &["orgs", code.as_str()])
                    .if_match(Some(&if_match));
                show_applied(
                    context,
                    &request.json(Value::from_iter(fields)).send().await?,
                )
            }
            Self::Delete { code } => admin
                .delete(&["orgs", code.as_str()])
                .send()
                .await
                .and_then(|_| now_is(code, "deleted")),
            Self::Suspend { code } => admin
                .post(&["orgs", code.as_str(), "suspend"])
                .send()
                .await
                .and_then(|_| now_is(code, "suspended")),
            Self::Resume { code } => admin
                .post(&["orgs", code.as_str(), "resume"])
                .send()
                .await
                .and_then(|_| now_is(code, "active")),
            Self::Export(destination) => {
                destination
                    .save(context, admin.get(&["files", "orgs"]))
                    .await
            }
            Self::History { code } => out.show(
                &admin
                    .get(&["orgs", code.as_str(), "history"])
                    .send()
                    .await?,
                |history| {
                    items(history).iter().try_for_each(|entry| {
                        let service = entry["client_id"]
                            .as_str()
                            .map(|id| format!("service {id} "))
                            .unwrap_or_default();
                        line(format_args!(
                            "{}  {}  {service}{}",
                            text(&entry["at"]),
                            text(&entry["actor"]),
                            text(&entry["status"])
                        ))?;
                        show_changes(&entry["changes"])
                    })
                },
            ),
            Self::Onboard(onboard) => onboard.run(context).await,
            Self::Deviations { code } => {
                let deviations = admin
                    .get(&["deviations"])
                    .query("org_code", code)
                    .send()
                    .await?;
                out.list(
                    &deviations,
                    "org_code api kind path count last_at last_tran_id",
                    "no deviation is on record",
                )
            }
        }
    }
}
