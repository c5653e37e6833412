//! `credential` and `cert`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Subcommand;
use serde_json::{Value, json};

use super::Context;
use super::onboard::{Import, writable};
use super::output::{items, note, text};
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
    /// End an organisation's secrets and tokens at once
    Revoke { code: OrgCode },
    /// List credentials with their age and last use
    List { code: Option<OrgCode> },
}

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, out) = (context.admin()?, &context.out);
        let show_once = |pairs: Value| {
            out.object(&pairs)
                .inspect(|()| note("These secrets are shown only this once."))
        };
        match self {
            Self::Issue { code, import } => show_once(
                admin
                    .post(&["orgs", code.as_str(), "credentials"])
                    .json(import.read()?)
                    .send()
                    .await?,
            ),
            Self::Rotate {
                code,
                overlap,
                outbound,
            } => {
                let rotation = json!({ "pair": if outbound { "outbound" } else { "inbound" }, "overlap": overlap.to_string() });
                show_once(
                    admin
                        .post(&["orgs", code.as_str(), "credentials", "rotate"])
                        .json(rotation)
                        .send()
                        .await?,
                )
            }
            Self::Revoke { code } => {
                admin
                    .delete(&["orgs", code.as_str(), "credentials"])
                    .send()
                    .await?;
                out.done(
                    json!({ "org_code": code, "revoked": true }),
                    format_args!("the secrets and tokens of {code} have ended"),
                )
            }
            Self::List { code } => {
                if let Some(code) = code {
                    // So that a mistyped code is not taken for one without credentials.
                    admin.get(&["orgs", code.as_str()]).send().await?;
                }
                let all = admin.get(&["credentials"]).send().await?;
                let wanted = items(&all)
                    .iter()
                    .filter(|state| code.is_none_or(|code| state["org_code"] == code.as_str()))
                    .cloned()
                    .collect();
                out.list(
                    &wanted,
                    "org_code org_name client_id age_days last_used_at overlap_until",
                    "no credentials; `org onboard` issues them",
                )
            }
        }
    }
}

#[derive(Subcommand)]
pub(super) enum CertCommand {
    /// Write cert.pem, key.pem and ca.pem for client and server use; needs a serial_num
    #[command(
        after_help = "Example:\n  mydata-portal cert issue A1AAAA0000 --out bank --host api.bank.example"
    )]
    Issue {
        code: OrgCode,
        /// The folder to write them to
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        /// Names and addresses for use as a server [default: that of its domain]
        #[arg(long, value_name = "NAME", num_args = 1..)]
        host: Vec<String>,
        /// How long it is valid
        #[arg(long, default_value_t = 365)]
        days: u16,
    },
}

impl CertCommand {
    pub async fn run(self, context: &Context) -> Result<()> {
        let Self::Issue {
            code,
            out,
            host,
            days,
        } = self;
        let (admin, folder) = (context.admin()?, writable(&out)?);
        let issued = admin
            .post(&["orgs", code.as_str(), "certificates"])
            .json(json!({ "hosts": host, "days": days }))
            .send()
            .await?;
        for name in ["cert", "key", "ca"] {
            folder.write(
                &format!("{name}.pem"),
                issued[format!("{name}_pem")].as_str().unwrap_or_default(),
            )?;
        }
        let path = |name| folder.path(name).display().to_string();
        let result = json!({ "org_code": code, "cert": path("cert.pem"), "key": path("key.pem"), "ca": path("ca.pem"), "expires_at": issued["expires_at"] });
        context.out.done(
            result,
            format_args!(
                "wrote cert.pem, key.pem and ca.pem to {}; valid until {}",
                out.display(),
                text(&issued["expires_at"])
            ),
        )
    }
}
