//! `credential`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::Context;
use super::onboard::Import;
use super::output::note;
use super::table::Table;
use crate::admin_client::ApiReply;
use crate::http::admin::requests::Rotation;
use crate::identity::{CredentialState, Direction, IssuedCredentials};
use crate::standard::OrgCode;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Issue an organisation's inbound (호출용) and outbound (제공용) pairs
    #[command(
        after_help = "Example:\n  mydata-portal credential issue A1AAAA0000 --import old-portal.json"
    )]
    Issue {
        code: OrgCode,
        #[command(flatten)]
        import: Import,
    },
    /// Replace the inbound secret, or the outbound one; ids and tokens stay
    #[command(after_help = "Example:\n  mydata-portal credential rotate A1AAAA0000 --overlap 7d")]
    Rotate {
        code: OrgCode,
        /// How long the old secret goes on working
        #[arg(long, value_name = "SPAN", default_value = "24h")]
        overlap: humantime::Duration,
        /// The pair with which the portal calls the organisation
        #[arg(long)]
        outbound: bool,
    },
    /// Revoke an organisation's secrets and tokens at once
    Revoke { code: OrgCode },
    /// List credentials with their age and last use
    List { code: Option<OrgCode> },
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        match self {
            Self::Issue { code, import } => {
                let issued = admin.issue_credentials(code, &import.read()?).await?;
                show_once(context, &issued)
            }
            Self::Rotate {
                code,
                overlap,
                outbound,
            } => {
                let direction = if outbound {
                    Direction::Outbound
                } else {
                    Direction::Inbound
                };
                let rotation = Rotation {
                    pair: Some(direction),
                    overlap: Some(overlap.to_string()),
                };
                let issued = admin.rotate_credentials(code, &rotation).await?;
                show_once(context, &issued)
            }
            Self::Revoke { code } => {
                admin.revoke_credentials(code).await?;
                let result = json!({ "org_code": code, "revoked": true });
                let sentence = format!("the secrets and tokens of {code} have ended");
                context.out.print_outcome(result, sentence)
            }
            Self::List { code } => {
                let mut states = admin.list_credentials().await?;
                if let Some(code) = code {
                    // So that a mistyped code is not taken for one without credentials.
                    admin.show_org(code).await?;
                    states.retain(|state| state.org_code == code);
                }
                context.out.list(
                    &states,
                    "no credentials; `org onboard` issues them",
                    print_states,
                )
            }
        }
    }
}

fn show_once(context: &Context, issued: &ApiReply<IssuedCredentials>) -> Result<()> {
    context.out.object(&issued.json)?;
    note("These secrets are shown only this once.");
    Ok(())
}

fn print_states(states: &[CredentialState]) -> Result<()> {
    Table::new(states)
        .column("org_code", |state| state.org_code)
        .column("org_name", |state| &state.org_name)
        .column("client_id", |state| &state.client_id)
        .column("age_days", |state| state.age_days)
        .column("last_used_at", |state| state.last_used_at)
        .column("overlap_until", |state| state.overlap_until)
        .print()
}
