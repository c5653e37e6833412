//! `request`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::Value;

use super::Context;
use super::apply::print_field_changes;
use super::output::{escaped, line, note, print_fields};
use super::table::Table;
use crate::requests::{ChangeRequest, RequestFilter, RequestKind, RequestState};
use crate::standard::OrgCode;

#[derive(Subcommand)]
pub(super) enum Command {
    /// List applications and requests, the newest first
    #[command(after_help = "Example:\n  mydata-portal request list --state pending")]
    List {
        /// pending, approved, rejected or withdrawn
        #[arg(long)]
        state: Option<RequestState>,
        #[arg(long, value_name = "CODE")]
        org: Option<OrgCode>,
        #[arg(long, value_name = "N", default_value_t = 500)]
        limit: u32,
    },
    /// Show a request, with its change field by field
    Show { id: i64 },
    /// Approve a request, and make its change
    Approve { id: i64 },
    /// Reject a request
    Reject {
        id: i64,
        /// Whoever asked is shown it
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::List { state, org, limit } => {
                let filter = RequestFilter {
                    state,
                    org_code: org,
                };
                let requests = admin.list_requests(filter, limit).await?;
                out.list(&requests, "no requests", print_requests)
            }
            Self::Show { id } => {
                let request = admin.show_request(id).await?;
                out.show(&request.json, || print_request(&request, &request.json))
            }
            Self::Approve { id } => {
                let approval = admin.approve_request(id).await?;
                out.show(&approval.json, || {
                    print_request(&approval.request, &approval.json)
                })?;
                if approval.link.is_some() {
                    note(
                        "No mail server is set, so pass the link on to the applicant yourself. It works once.",
                    );
                }
                Ok(())
            }
            Self::Reject { id, reason } => {
                let request = admin.reject_request(id, reason).await?;
                out.show(&request.json, || print_request(&request, &request.json))
            }
        }
    }
}

fn print_requests(requests: &[ChangeRequest]) -> Result<()> {
    Table::new(requests)
        .column("id", |request| request.id)
        .column("kind", |request| request.kind)
        .column("state", |request| request.state)
        .column("org_code", |request| request.org_code)
        .column("org_name", |request| &request.org_name)
        .column("service_name", |request| &request.service_name)
        .column("asked_by", |request| &request.asked_by)
        .column("asked_at", |request| request.asked_at)
        .column("effective_at", |request| request.effective_at)
        .column("outdated", |request| request.is_outdated.then_some("yes"))
        .print()
}

/// `json` is the reply that `request` was read from.
fn print_request(request: &ChangeRequest, json: &Value) -> Result<()> {
    const PRINTED_APART: [&str; 3] = ["changes", "warnings", "cert_pem"];
    let mut fields = json.as_object().cloned().unwrap_or_default();
    fields.retain(|name, value| {
        let says_nothing = matches!(value, Value::Null | Value::Bool(false));
        !says_nothing && !PRINTED_APART.contains(&name.as_str())
    });
    print_fields(&fields.into())?;

    match request.kind {
        RequestKind::Credentials | RequestKind::Certificate => line("\nonly for:")?,
        _ => line("\nchanges:")?,
    }
    print_field_changes(&request.changes)?;
    for warning in &request.warnings {
        note(format_args!("warning: {}", escaped(warning)));
    }
    Ok(())
}
