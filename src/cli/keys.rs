//! `key`, `keyring` and `console`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::output::note;
use super::table::Table;
use super::{Context, local, plans};
use crate::access::Role;
use crate::http::admin::requests::KeyRequest;
use crate::identity::{AdminKey, PortalKey};
use crate::vault::Purpose;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Create an admin key and print it, once
    #[command(
        after_help = "Example:\n  mydata-portal key create kim --role registrar --expires 30d"
    )]
    Create {
        name: String,
        /// viewer, registrar, inquiry or admin
        #[arg(long)]
        role: Role,
        /// A length of time, or never
        #[arg(long, value_name = "SPAN", default_value = "90d")]
        expires: String,
    },
    /// List the admin keys
    List,
    /// Revoke a key and end its sessions at once
    Revoke { name: String },
    /// Write a new admin.token; needs access to the data folder, and no key
    Recover(local::Database),
}

impl Command {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let out = &context.out;
        match self {
            Self::Create {
                name,
                role,
                expires,
            } => {
                let request = KeyRequest {
                    name,
                    role,
                    expires: Some(expires),
                };
                let key = context.admin()?.create_key(&request).await?;
                out.object(&key.json)?;
                note("This key is shown only this once.");
                Ok(())
            }
            Self::List => {
                let keys = context.admin()?.list_keys().await?;
                out.list(&keys, "", print_admin_keys)
            }
            Self::Revoke { name } => {
                let admin = context.admin()?;
                let planned = plans::planned_by(&admin, &name).await;
                admin.revoke_key(&name).await?;
                plans::warn_of_failure(&planned);
                let result = json!({ "name": name, "state": "revoked" });
                out.print_outcome(result, format_args!("{name} is revoked"))
            }
            Self::Recover(database) => local::recover_key(context, &database).await,
        }
    }
}

fn print_admin_keys(keys: &[AdminKey]) -> Result<()> {
    Table::new(keys)
        .column("name", |key| &key.name)
        .column("role", |key| key.role)
        .column("state", |key| &key.state)
        .column("created_at", |key| key.created_at)
        .column("expires_at", |key| key.expires_at)
        .column("revoked_at", |key| key.revoked_at)
        .print()
}

#[derive(Subcommand)]
pub(super) enum KeyringCommand {
    /// List the portal's own keys
    List,
    /// Start using a new key; the old one still verifies or decrypts until it is retired
    Rotate {
        /// signing or sealing
        purpose: Purpose,
    },
    /// Remove an old key: its tokens stop working, and its secrets are encrypted with the new one
    Retire { kid: String },
}

impl KeyringCommand {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let admin = context.admin()?;
        let out = &context.out;
        match self {
            Self::List => {
                let keys = admin.list_keyring().await?;
                out.list(&keys, "", print_portal_keys)
            }
            Self::Rotate { purpose } => {
                let key = admin.rotate_keyring(purpose).await?;
                out.object(&key.json)
            }
            Self::Retire { kid } => {
                admin.retire_keyring(&kid).await?;
                let result = json!({ "kid": kid, "retired": true });
                out.print_outcome(result, format_args!("{kid} is retired"))
            }
        }
    }
}

fn print_portal_keys(keys: &[PortalKey]) -> Result<()> {
    Table::new(keys)
        .column("kid", |key| &key.kid)
        .column("purpose", |key| key.purpose)
        .column("active", |key| key.active)
        .column("created_at", |key| key.created_at)
        .print()
}

pub(super) async fn console(context: &Context) -> Result<()> {
    let admin = context.admin()?;
    let reply = admin.create_sign_in_link().await?;
    let link = admin.url.join(&reply.link)?;
    context
        .out
        .print_outcome(json!({ "link": link.as_str() }), &link)
}
