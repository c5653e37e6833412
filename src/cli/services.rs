//! `service`.

use anyhow::Result;
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use super::Context;
use super::files::{Apply, Destination};
use crate::standard::{Day, OrgCode};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Add a service to an operator or a receiver, and print its id and secret
    #[command(
        after_help = "Example:\n  mydata-portal service add ZMAAAA0000 --name '모아 자산관리' --redirect-uri https://moa.example/callback"
    )]
    Add {
        code: OrgCode,
        #[arg(long)]
        name: String,
        /// One to four callback URLs
        #[arg(long, value_name = "URL", required = true, num_args = 1..)]
        redirect_uri: Vec<String>,
        /// Up to nine links into its app
        #[arg(long, value_name = "SCHEME", num_args = 1..)]
        app_scheme: Vec<String>,
        /// The day from which it owes reports [default: today]
        #[arg(long, value_name = "DATE")]
        reports_from: Option<Day>,
    },
    /// Change a service; what is not named stays as it is
    #[command(group = clap::ArgGroup::new("change").required(true).multiple(true))]
    Update {
        client_id: String,
        #[arg(long, group = "change")]
        name: Option<String>,
        /// Replaces the list
        #[arg(long, group = "change", value_name = "URL", num_args = 1..)]
        redirect_uri: Option<Vec<String>>,
        /// Replaces the list; with no value, empties it
        #[arg(long, group = "change", value_name = "SCHEME", num_args = 0..)]
        app_scheme: Option<Vec<String>>,
        #[arg(long, group = "change", value_name = "DATE")]
        reports_from: Option<Day>,
    },
    /// List all services, or one organisation's
    List { code: Option<OrgCode> },
    /// Delete a service
    Delete { client_id: String },
    /// Declare services from a file, by name within their organisation
    Apply(Apply),
    /// Write the services, without their secrets, in a form that `service apply` reads
    Export(Destination),
    /// Give a service a new secret, which reaches providers with their next sync
    Rotate { client_id: String },
    /// Show a service's secret; the audit trail records it
    Secret { client_id: String },
}

fn fields(
    name: Option<String>,
    redirects: Option<Vec<String>>,
    schemes: Option<Vec<String>>,
    reports_from: Option<Day>,
) -> Value {
    let all = [
        ("service_name", json!(name)),
        ("redirect_uri_list", json!(redirects)),
        ("app_scheme_list", json!(schemes)),
        ("reports_from", json!(reports_from)),
    ];
    all.into_iter()
        .filter(|(_, value)| !value.is_null())
        .collect()
}

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, out) = (context.admin()?, &context.out);
        match self {
            Self::Add {
                code,
                name,
                redirect_uri,
                app_scheme,
                reports_from,
            } => {
                let fields = fields(
                    Some(name),
                    Some(redirect_uri),
                    Some(app_scheme),
                    reports_from,
                );
                out.object(
                    &admin
                        .post(&["orgs", code.as_str(), "services"])
                        .json(fields)
                        .send()
                        .await?,
                )
            }
            Self::Update {
                client_id,
                name,
                redirect_uri,
                app_scheme,
                reports_from,
            } => {
                // Only the fields named are sent, so nobody else's edit is overwritten.
                let request = admin
                    .request(Method::PATCH, &["services", &client_id])
                    .if_match(Some("*"));
                out.object(
                    &request
                        .json(fields(name, redirect_uri, app_scheme, reports_from))
                        .send()
                        .await?,
                )
            }
            Self::List { code } => {
                let services = admin
                    .get(&["services"])
                    .query("org_code", code)
                    .send()
                    .await?;
                out.list(
                    &services,
                    "org_code service_name client_id reports_from redirect_uri_list",
                    "there is no service; `service add` adds one",
                )
            }
            Self::Delete { client_id } => {
                admin.delete(&["services", &client_id]).send().await?;
                out.done(
                    json!({ "client_id": client_id, "status": "deleted" }),
                    format_args!("{client_id} is deleted"),
                )
            }
            Self::Apply(apply) => apply.run(context, "services").await,
            Self::Export(destination) => {
                destination
                    .save(context, admin.get(&["files", "services"]))
                    .await
            }
            Self::Rotate { client_id } => out.object(
                &admin
                    .post(&["services", &client_id, "rotate"])
                    .send()
                    .await?,
            ),
            Self::Secret { client_id } => out.object(
                &admin
                    .post(&["services", &client_id, "reveal"])
                    .send()
                    .await?,
            ),
        }
    }
}
