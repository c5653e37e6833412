//! `org onboard`: the folder that a new participant is given.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use clap::Args;
use serde_json::{Value, json};

use super::output::text;
use super::{Context, files};
use crate::folder::Folder;
use crate::registry::import::decode_json;
use crate::standard::{OrgCode, quote};

const INSTRUCTION: &str = include_str!("onboard.txt");
const PAIRS: [&str; 2] = ["inbound", "outbound"];
const CREDENTIALS: &str = "credentials.json";

#[derive(Args)]
pub(super) struct Import {
    /// Keep the pairs from another portal: JSON as `credential issue --json` prints it; - for standard input
    #[arg(long, value_name = "FILE")]
    import: Option<PathBuf>,
}

impl Import {
    pub fn read(&self) -> Result<Value> {
        let Some(path) = &self.import else {
            return Ok(json!({}));
        };
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let mut file =
            decode_json(&files::read(path)?).map_err(|cause| anyhow!("{name} {cause}"))?;
        ensure!(
            PAIRS.iter().any(|which| file[which].is_object()),
            "{name} has neither \"inbound\" nor \"outbound\""
        );
        // An onboarding folder's credentials.json has more in it than the pairs.
        if let Some(fields) = file
            .as_object_mut()
            .filter(|fields| fields.contains_key("portal_url"))
        {
            fields.retain(|field, _| PAIRS.contains(&field.as_str()));
        }
        for (which, pair) in file.as_object().into_iter().flatten() {
            ensure!(
                PAIRS.contains(&which.as_str()),
                "{name} has {}, neither inbound nor outbound",
                quote(which)
            );
            let is_pair = pair.as_object().is_some_and(|fields| fields.len() == 2)
                && ["client_id", "client_secret"]
                    .iter()
                    .all(|field| pair[field].is_string());
            ensure!(
                is_pair || pair.is_null(),
                "{which} in {name} must have just client_id and client_secret, as strings"
            );
        }
        Ok(file)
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
    pub async fn run(self, context: &Context) -> Result<()> {
        // Checked first: a secret that is issued and can't be written is lost.
        let (admin, brought, folder) =
            (context.admin()?, self.import.read()?, writable(&self.out)?);
        ensure!(
            !folder.has(CREDENTIALS),
            "{} exists, and may hold the only copy of a secret",
            folder.path(CREDENTIALS).display()
        );
        let mut welcome = admin
            .post(&["orgs", self.code.as_str(), "onboard"])
            .json(brought)
            .send()
            .await?;
        let ca_pem = welcome
            .as_object_mut()
            .and_then(|fields| fields.shift_remove("ca_pem"))
            .unwrap_or_default();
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
            variables
                .map(|(name, value)| format!("{name}={}\n", shell_word(&text(value))))
                .concat(),
        )?;
        let names = ["portal_url", "portal_org_code", "org_code", "org_name"];
        folder.write(
            "README.txt",
            names.iter().fold(INSTRUCTION.to_owned(), |page, name| {
                page.replace(&format!("{{{name}}}"), &text(&welcome[name]))
            }),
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
    let is_plain = !text.is_empty()
        && text
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || "-_./:=".contains(it));
    if is_plain {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}
