//! `account`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::output::note;
use super::table::Table;
use super::{Context, plans};
use crate::access::Email;
use crate::accounts::{AccountRole, AccountSummary, HeldRole, SentLink};
use crate::admin_client::ApiReply;
use crate::http::admin::accounts::{InvitationRequest, ResetRequest};
use crate::standard::{Language, OrgCode};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Invite a person to an organisation, or to the staff
    #[command(after_help = "Examples:
  mydata-portal account invite kim@bank.example --org A1AAAA0000 --role manager
  mydata-portal account invite lee@portal.example --role registrar")]
    Invite {
        email: Email,
        /// The organisation; without it the person joins the staff
        #[arg(long, value_name = "CODE")]
        org: Option<OrgCode>,
        /// manager or viewer with --org; otherwise viewer, registrar, inquiry or admin
        #[arg(long)]
        role: AccountRole,
        /// Of the mail: ko or en
        #[arg(long, default_value = "ko")]
        language: Language,
    },
    /// List the accounts, and the addresses that are invited
    List {
        #[arg(long, value_name = "CODE")]
        org: Option<OrgCode>,
    },
    /// End an account's sessions, roles and links at once; a new invitation starts it afresh
    Disable { email: Email },
    /// Void an account's password, end its sessions, and make a link for choosing a new one
    Reset {
        email: Email,
        /// Let the link replace the authenticator too, for someone who has lost it and the recovery codes
        #[arg(long)]
        second_factor: bool,
    },
    /// Take away a person's role in one organisation, or the invitation to it
    Remove {
        email: Email,
        #[arg(long, value_name = "CODE")]
        org: OrgCode,
    },
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::Invite {
                email,
                org,
                role,
                language,
            } => {
                let request = InvitationRequest {
                    email,
                    org_code: org,
                    role,
                    language: Some(language),
                };
                print_link(context, &admin.invite(&request).await?)
            }
            Self::List { org } => {
                if let Some(code) = org {
                    // So that a mistyped code is not taken for one without people.
                    admin.show_org(code).await?;
                }
                let accounts = admin.list_accounts(org).await?;
                out.list(
                    &accounts,
                    "no accounts; `account invite` makes one",
                    print_accounts,
                )
            }
            Self::Disable { email } => {
                let planned = plans::planned_by(&admin, email.as_str()).await;
                admin.disable_account(&email).await?;
                plans::warn_of_failure(&planned);
                let result = json!({ "email": email, "state": "disabled" });
                out.print_outcome(result, format_args!("{email} is disabled"))
            }
            Self::Reset {
                email,
                second_factor,
            } => {
                let request = ResetRequest { second_factor };
                let planned = plans::planned_by(&admin, email.as_str()).await;
                let sent = admin.reset_account(&email, &request).await?;
                plans::warn_of_failure(&planned);
                print_link(context, &sent)
            }
            Self::Remove { email, org } => {
                admin.remove_from_org(&email, org).await?;
                let result = json!({ "email": email, "org_code": org, "removed": true });
                out.print_outcome(result, format_args!("{email} is removed from {org}"))
            }
        }
    }
}

fn print_link(context: &Context, sent: &ApiReply<SentLink>) -> Result<()> {
    context.out.object(&sent.json)?;
    match sent.link {
        Some(_) => note("No mail server is set, so pass the link on yourself. It works once."),
        None => note("The link is in the queue of mail."),
    }
    Ok(())
}

/// Such as `manager of A1AAAA0000 (invited)`.
fn describe(held: &HeldRole) -> String {
    let mut text = match held.org_code {
        Some(code) => format!("{} of {code}", held.role),
        None => format!("staff {}", held.role),
    };
    if held.invited_until.is_some() {
        text += " (invited)";
    }
    text
}

fn print_accounts(accounts: &[AccountSummary]) -> Result<()> {
    Table::new(accounts)
        .column("email", |account| &account.email)
        .column("state", |account| account.state)
        .column("roles", |account| {
            account.roles.iter().map(describe).collect::<Vec<_>>()
        })
        .column("created_at", |account| account.created_at)
        .column("disabled_at", |account| account.disabled_at)
        .print()
}
