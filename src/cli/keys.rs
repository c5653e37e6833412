//! `key`, `keyring` and `console`.

use anyhow::Result;
use clap::Subcommand;
use serde_json::json;

use super::output::{note, text};
use super::{Context, local};
use crate::access::Role;
use crate::vault::Purpose;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Make an admin key and print it, once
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
    /// End a key and its sessions at once
    Revoke { name: String },
    /// Write a new admin.token, with no key but access to the data folder
    Recover(local::Database),
}

impl Command {
    pub async fn run(self, context: &Context) -> Result<()> {
        let out = &context.out;
        match self {
            Self::Create {
                name,
                role,
                expires,
            } => {
                let key = context
                    .admin()?
                    .post(&["keys"])
                    .json(json!({ "name": name, "role": role, "expires": expires }))
                    .send()
                    .await?;
                out.object(&key)
                    .inspect(|()| note("This key is shown only this once."))
            }
            Self::List => out.list(
                &context.admin()?.get(&["keys"]).send().await?,
                "name role state created_at expires_at revoked_at",
                "",
            ),
            Self::Revoke { name } => {
                context.admin()?.delete(&["keys", &name]).send().await?;
                out.done(
                    json!({ "name": name, "state": "revoked" }),
                    format_args!("{name} is revoked"),
                )
            }
            Self::Recover(database) => local::recover_key(context, &database).await,
        }
    }
}

#[derive(Subcommand)]
pub(super) enum KeyringCommand {
    /// List the portal's own keys
    List,
    /// Start using a new key; the old one keeps reading until it is retired
    Rotate {
        /// signing or sealing
        purpose: Purpose,
    },
    /// Remove an old key: its tokens end, and its secrets are sealed anew
    Retire { kid: String },
}

impl KeyringCommand {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (admin, out) = (context.admin()?, &context.out);
        match self {
            Self::List => out.list(
                &admin.get(&["keyring"]).send().await?,
                "kid purpose active created_at",
                "",
            ),
            Self::Rotate { purpose } => out.object(
                &admin
                    .post(&["keyring"])
                    .json(json!({ "purpose": purpose }))
                    .send()
                    .await?,
            ),
            Self::Retire { kid } => {
                admin.delete(&["keyring", &kid]).send().await?;
                out.done(
                    json!({ "kid": kid, "retired": true }),
                    format_args!("{kid} is retired"),
                )
            }
        }
    }
}

pub(super) async fn console(context: &Context) -> Result<()> {
    let admin = context.admin()?;
    let link = admin
        .url
        .join(&text(&admin.post(&["sign-in-links"]).send().await?["link"]))?;
    context.out.done(json!({ "link": link.as_str() }), &link)
}
