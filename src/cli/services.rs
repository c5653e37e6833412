//! `service`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::Context;
use super::apply::Apply;
use super::files::Destination;
use super::output::note;
use super::plans::{EffectiveAtArg, show_plan};
use super::table::Table;
use crate::admin_client::{EntryKind, ServiceChanges};
use crate::registry::Service;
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
        #[command(flatten)]
        when: EffectiveAtArg,
    },
    /// List all services, or one organisation's
    List { code: Option<OrgCode> },
    /// Delete a service
    Delete {
        client_id: String,
        #[command(flatten)]
        when: EffectiveAtArg,
    },
    /// Create and update services from a file; each is matched by its client_id, or else by its name within its organisation
    Apply(Apply),
    /// Write the services, without their secrets, in a form that `service apply` reads
    Export(Destination),
    /// Give a service a new secret, which reaches providers with their next sync
    Rotate { client_id: String },
    /// Show a service's secret; the audit trail records it
    Secret { client_id: String },
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::Add {
                code,
                name,
                redirect_uri,
                app_scheme,
                reports_from,
            } => {
                let fields = ServiceChanges {
                    service_name: Some(name),
                    redirect_uri_list: Some(redirect_uri),
                    app_scheme_list: Some(app_scheme),
                    reports_from,
                };
                let service = admin.add_service(code, &fields).await?;
                print_warning(&service.service);
                out.object(&service.json)
            }
            Self::Update {
                client_id,
                name,
                redirect_uri,
                app_scheme,
                reports_from,
                when,
            } => {
                let changes = ServiceChanges {
                    service_name: name,
                    redirect_uri_list: redirect_uri,
                    app_scheme_list: app_scheme,
                    reports_from,
                };
                if let Some(time) = when.effective_at {
                    let plan = admin
                        .plan_service_change(&client_id, &changes, time)
                        .await?;
                    return show_plan(context, &plan);
                }
                let service = admin.update_service(&client_id, &changes).await?;
                print_warning(&service);
                out.object(&service.json)
            }
            Self::List { code } => {
                let services = admin.list_services(code).await?;
                out.list(
                    &services,
                    "there is no service; `service add` adds one",
                    print_services,
                )
            }
            Self::Delete { client_id, when } => {
                if let Some(time) = when.effective_at {
                    let plan = admin.plan_service_deletion(&client_id, time).await?;
                    return show_plan(context, &plan);
                }
                admin.delete_service(&client_id).await?;
                let result = json!({ "client_id": client_id, "status": "deleted" });
                out.print_outcome(result, format_args!("{client_id} is deleted"))
            }
            Self::Apply(apply) => apply.run(context, EntryKind::Services).await,
            Self::Export(destination) => {
                let request = admin.export_file(EntryKind::Services);
                destination.save(context, request).await
            }
            Self::Rotate { client_id } => {
                let service = admin.rotate_service(&client_id).await?;
                out.object(&service.json)
            }
            Self::Secret { client_id } => {
                let service = admin.reveal_service(&client_id).await?;
                out.object(&service.json)
            }
        }
    }
}

fn print_services(services: &[Service]) -> Result<()> {
    Table::new(services)
        .column("org_code", |service| service.org_code)
        .column("service_name", |service| &service.service_name)
        .column("client_id", |service| &service.client_id)
        .column("reports_from", |service| service.reports_from)
        .column("redirect_uri_list", |service| &service.redirect_uri_list)
        .print()
}

fn print_warning(service: &Service) {
    if let Some(warning) = service.warning() {
        note(format_args!("warning: {warning}"));
    }
}
