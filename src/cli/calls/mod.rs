//! `call`, `status` and `check`.

mod check;
mod consents;
mod status;

use anyhow::Result;
pub(super) use check::Check;
use clap::Subcommand;
use serde_json::json;
pub(super) use status::StatusCommand;

use super::output::{escaped, line, print_fields, with_spinner};
use super::table::Table;
use super::{Context, queue};
use crate::calls::{OfferedApis, ResendRequest};
use crate::standard::{OrgCode, ResendType, Time, Week};
use crate::statistics::Side;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Ask a provider whether it is up (지원-102)
    Status { code: OrgCode },
    /// Ask every operator for a person's consents (지원-103); the CI is read from standard input
    #[command(
        after_help = "Examples:\n  mydata-portal call consents < ci.txt\n  mydata-portal call consents --queue < ci.txt\n  mydata-portal call consents --show INQUIRY_ID"
    )]
    Consents(consents::ConsentsCommand),
    /// Ask an organisation to send a week's reports again (지원-104)
    #[command(
        after_help = "Example:\n  mydata-portal call resend A1AAAA0000 --week 20210912 --type 2 --at 2021-09-15T09:00"
    )]
    Resend {
        code: OrgCode,
        /// The week's inquiry_date
        #[arg(long, value_name = "DATE")]
        week: Week,
        /// 0 both, 1 scheduled transfers, 2 the others
        #[arg(long = "type", value_name = "TYPE", default_value = "0")]
        kind: ResendType,
        /// mydata or provider [default: each that it reports]
        #[arg(long)]
        side: Option<Side>,
        /// Queue the call for this time
        #[arg(long, value_name = "TIME")]
        at: Option<Time>,
    },
    /// Ask a provider which APIs it offers (정보제공-공통-001)
    Apis {
        code: OrgCode,
        /// Show its last answer instead of asking
        #[arg(long)]
        last: bool,
    },
    #[command(flatten)]
    Queue(queue::CallCommand),
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let out = &context.out;
        match self {
            Self::Status { code } => {
                let admin = context.admin()?;
                let status = with_spinner("asking", admin.ask_status(code)).await?;
                out.show(&status.json, || status::print_status(&status))
            }
            Self::Consents(command) => command.run(context).await,
            Self::Resend {
                code,
                week,
                kind,
                side,
                at,
            } => {
                let admin = context.admin()?;
                let request = ResendRequest {
                    inquiry_date: week,
                    kind: Some(kind),
                    side,
                    at,
                };
                let calls = with_spinner("asking", admin.ask_resend(code, &request)).await?;
                out.list(&calls, "", queue::print_calls)?;
                calls.iter().try_for_each(queue::fail_if_attempt_failed)
            }
            Self::Apis { code, last } => {
                let admin = context.admin()?;
                let offer = if last {
                    with_spinner("asking", admin.show_apis(code)).await?
                } else {
                    with_spinner("asking", admin.ask_apis(code)).await?
                };
                out.show(&offer.json, || print_apis(&offer))
            }
            Self::Queue(command) => command.run(context).await,
        }
    }
}

fn print_apis(offer: &OfferedApis) -> Result<()> {
    let mut heading = json!({
        "org_code": offer.org_code,
        "checked_at": offer.checked_at,
        "version": offer.version,
    });
    if let Some(min_version) = &offer.min_version {
        heading["min_version"] = json!(min_version);
    }
    print_fields(&heading)?;
    Table::new(&offer.api_list)
        .column("api_code", |api| &api.api_code)
        .column("api_uri", |api| &api.api_uri)
        .column("method", |api| &api.method)
        .column("name", |api| &api.name)
        .print()?;

    if !offer.omitted.is_empty() {
        let codes: Vec<_> = offer.omitted.iter().map(|api| &*api.api_code).collect();
        line(format_args!("not offered: {}", escaped(&codes.join(", "))))?;
    }
    for fault in offer.faults() {
        line(format_args!("deviation: {}", escaped(&fault)))?;
    }
    Ok(())
}
