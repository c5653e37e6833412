//! `org onboard`: the folder that a new participant is given.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use clap::Args;
use serde_json::{Value, json};

use super::output::text;
use super::{Context, files};
use crate::folder::Folder;
use crate::standard::OrgCode;

const INSTRUCTION: &str = include_str!("onboard.txt");
const CREDENTIALS: &str = "credentials.json";

#[derive(Args)]
pub(super) struct Import {
    /// Keep the pairs from another portal: JSON as `credential issue --json` prints it; - for standard input
    #[arg(long, value_name = "FILE")]
    import: Option<PathBuf>,
}

impl Import {
    pub fn read(&self) -> Result<Value> {
        let Some(path) = &self.import else { return Ok(json!({})) };
        let bytes = files::read(path)?;
        let text = crate::registry::import::decode_text(&bytes)
            .map_err(|cause| anyhow::anyhow!("{} {cause}", path.display()))?;
        let file: Value = serde_json::from_str(&text).with_context(|| format!("{} is not JSON", path.display()))?;
        // An onboarding folder's credentials.json has more in it than the pairs.
        let pairs: Value =
            ["inbound", "outbound"].into_iter().filter_map(|which| Some((which, file.get(which)?.clone()))).collect();
        ensure!(pairs != json!({}), "{} has neither \"inbound\" nor \"outbound\"", path.display());
        Ok(if file.get("portal_url").is_some() { pairs } else { file })
    }
}

/// A folder that has been seen to take a file.
pub(super) fn writable(path: &Path) -> Result<Folder> {
    let folder = Folder::new(path);
    folder.create()?;
    files::draft(&folder.path(CREDENTIALS))?;
    Ok(folder)
}

#[derive(Args)]
pub(super) struct Onboard {
    code: OrgCode,
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    import: Import,
}

impl Onboard {
    pub async fn run(self, context: &Context) -> Result<()> {
        // Checked first: a secret that is issued and can't be written is lost.
        let (admin, brought, folder) = (context.admin()?, self.import.read()?, writable(&self.out)?);
        ensure!(
            !folder.has(CREDENTIALS),
            "{} exists, and may hold the only copy of a secret",
            folder.path(CREDENTIALS).display()
        );
        let mut welcome = admin.post(&["orgs", self.code.as_str(), "onboard"]).json(brought).send().await?;
        let ca_pem = welcome.as_object_mut().and_then(|fields| fields.shift_remove("ca_pem")).unwrap_or_default();
        folder.write(CREDENTIALS, serde_json::to_string_pretty(&welcome)? + "\n")?;
        folder.write("ca.pem", ca_pem.as_str().unwrap_or_default())?;
        let variables = [
            ("MYDATA_URL", &welcome["portal_url"]),
            ("MYDATA_PORTAL_CODE", &welcome["portal_org_code"]),
            ("MYDATA_ORG_CODE", &welcome["org_code"]),
            ("MYDATA_CLIENT_ID", &welcome["inbound"]["client_id"]),
            ("MYDATA_CLIENT_SECRET", &welcome["inbound"]["client_secret"]),
        ];
        folder.write(
            "portal.env",
            variables.map(|(name, value)| format!("{name}={}\n", shell_word(&text(value)))).concat(),
        )?;
        let names = ["portal_url", "portal_org_code", "org_code", "org_name"];
        folder.write(
            "README.txt",
            names
                .iter()
                .fold(INSTRUCTION.to_owned(), |page, name| page.replace(&format!("{{{name}}}"), &text(&welcome[name]))),
        )?;
        let result = json!({ "org_code": self.code, "folder": self.out.to_string_lossy(), "files": [CREDENTIALS, "portal.env", "ca.pem", "README.txt"] });
        context.out.done(
            result,
            format_args!(
                "wrote {}; it holds the only copy of the inbound secret, so hand it over safely",
                self.out.display()
            ),
        )
    }
}

/// Text as one word of a shell's command line.
pub(super) fn shell_word(text: &str) -> String {
    let is_plain = !text.is_empty() && text.chars().all(|it| it.is_ascii_alphanumeric() || "-_./:=".contains(it));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}
