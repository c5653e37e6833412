//! `org onboard`: the folder that a new participant is given.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use clap::Args;
use poem_openapi::types::ParseFromJSON;
use serde_json::{Value, json};

use super::output::escaped;
use super::process::shell_word;
use super::{Context, files};
use crate::folder::Folder;
use crate::identity::{ImportedCredentials, Onboarding};
use crate::registry::import::decode_json;
use crate::standard::{OrgCode, TranRole, quote};

const README_TEMPLATE: &str = include_str!("onboard.txt");
const DIRECTIONS: [&str; 2] = ["inbound", "outbound"];
const CREDENTIALS: &str = "credentials.json";

#[derive(Args)]
pub(super) struct Import {
    /// Keep the credentials from another portal: JSON as `credential issue --json` prints it; - for standard input
    #[arg(long, value_name = "FILE")]
    import: Option<PathBuf>,
}

impl Import {
    /// Empty if there is nothing to import. No error repeats a value, since it may be a secret.
    pub(super) fn read(&self) -> Result<ImportedCredentials> {
        let Some(path) = &self.import else {
            return Ok(ImportedCredentials::default());
        };
        let name = files::name_of(path);
        let bytes = files::read(path)?;
        let file = decode_json(&bytes).map_err(|cause| anyhow!("{name} {cause}"))?;
        let has_credentials = DIRECTIONS
            .iter()
            .any(|direction| file[direction].is_object());
        ensure!(
            has_credentials,
            "{name} has neither \"inbound\" nor \"outbound\""
        );

        let mut members = file.as_object().cloned().unwrap_or_default();
        // An onboarding folder's credentials.json has more in it than the credentials.
        if members.contains_key("portal_url") {
            members.retain(|key, _| DIRECTIONS.contains(&key.as_str()));
        }
        for (key, value) in &members {
            ensure!(
                DIRECTIONS.contains(&key.as_str()),
                "{name} has {}, neither inbound nor outbound",
                quote(key)
            );
            ensure!(
                value.is_null() || is_id_and_secret(value),
                "{key} in {name} must have just client_id and client_secret, as strings"
            );
        }
        let imported = ImportedCredentials::parse_from_json(Some(members.into()));
        imported.map_err(|_| anyhow!("{name} does not hold credentials"))
    }
}

fn is_id_and_secret(value: &Value) -> bool {
    let has_two_members = value.as_object().is_some_and(|members| members.len() == 2);
    has_two_members && value["client_id"].is_string() && value["client_secret"].is_string()
}

/// Creates the folder, and checks that a file can be written to it.
pub(super) fn writable_folder(path: &Path) -> Result<Folder> {
    let folder = Folder::new(path);
    folder.create()?;
    // The temporary file only tests the permissions, and is deleted at once.
    files::temporary_for(&folder.path(CREDENTIALS))?;
    Ok(folder)
}

#[derive(Args)]
#[command(after_help = "Example:\n  mydata-portal org onboard A1AAAA0000 --out bank")]
pub(super) struct Onboard {
    code: OrgCode,
    /// The folder to write, and then to hand over
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    import: Import,
}

impl Onboard {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        // Checked first: a secret that is issued and can't be written is lost.
        let admin = context.admin()?;
        let imported = self.import.read()?;
        let folder = writable_folder(&self.out)?;
        ensure!(
            !folder.has(CREDENTIALS),
            "{} exists, and may hold the only copy of a secret",
            folder.path(CREDENTIALS).display()
        );
        let (org, _) = admin.show_org(self.code).await?;
        let role = TranRole::of(serde_json::from_value(org["org_type"].clone())?);
        let onboarding = admin.onboard_org(self.code, &imported).await?;
        let mut credentials = onboarding.json.clone();
        if let Some(members) = credentials.as_object_mut() {
            members.shift_remove("ca_pem");
        }
        folder.write(
            CREDENTIALS,
            serde_json::to_string_pretty(&credentials)? + "\n",
        )?;
        folder.write("ca.pem", &onboarding.ca_pem)?;
        folder.write("portal.env", shell_variables(&onboarding, role)?)?;
        folder.write("README.txt", readme(&onboarding, role))?;

        let result = json!({
            "org_code": self.code,
            "folder": self.out.to_string_lossy(),
            "files": [CREDENTIALS, "portal.env", "ca.pem", "README.txt"],
        });
        let sentence = format!(
            "wrote {}; it holds the only copy of the inbound secret, so hand it over safely",
            self.out.display()
        );
        context.out.print_outcome(result, sentence)
    }
}

fn shell_variables(onboarding: &Onboarding, role: TranRole) -> Result<String> {
    let inbound = onboarding.pairs.inbound.as_ref();
    let inbound = inbound.context("the reply has no inbound credentials")?;
    let variables = [
        ("MYDATA_URL", onboarding.portal_url.as_str()),
        ("MYDATA_PORTAL_CODE", onboarding.portal_org_code.as_str()),
        ("MYDATA_ORG_CODE", onboarding.org_code.as_str()),
        ("MYDATA_ROLE", role.code()),
        ("MYDATA_CLIENT_ID", &inbound.client_id),
        ("MYDATA_CLIENT_SECRET", inbound.client_secret.expose()),
    ];
    let lines = variables.map(|(name, value)| format!("{name}={}\n", shell_word(&escaped(value))));
    Ok(lines.concat())
}

/// The name goes in last, so that braces in it stay text.
fn readme(onboarding: &Onboarding, role: TranRole) -> String {
    README_TEMPLATE
        .replace("{portal_url}", &escaped(&onboarding.portal_url))
        .replace("{portal_org_code}", onboarding.portal_org_code.as_str())
        .replace("{org_code}", onboarding.org_code.as_str())
        .replace("{role}", role.code())
        .replace("{org_name}", &escaped(&onboarding.org_name))
}
