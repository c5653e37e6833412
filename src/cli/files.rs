//! The files that commands read and write, and the two commands that organisations and services share.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use clap::Args;
use serde_json::{Value, json};

use super::Context;
use super::output::{self, items, line, note, text, waiting};
use crate::admin_client::AdminRequest;
use crate::registry::FileFormat;

/// A file's bytes, or standard input's for `-`.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    if path != Path::new("-") {
        return std::fs::read(path).with_context(|| format!("cannot read {}", path.display()));
    }
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .context("cannot read standard input")?;
    Ok(bytes)
}

/// A file that takes the place of `path` only once it is whole. Only its owner can read it.
pub(super) fn draft(path: &Path) -> Result<tempfile::NamedTempFile> {
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    tempfile::NamedTempFile::new_in(folder)
        .map_err(|error| anyhow::anyhow!("cannot write {}: {}", path.display(), error.kind()))
}

pub(super) fn keep(draft: tempfile::NamedTempFile, path: &Path) -> Result<()> {
    draft.as_file().sync_all()?;
    draft
        .persist(path)
        .map(drop)
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Streams a reply into a file or to standard output, and tells its size.
pub(super) async fn download(request: AdminRequest<'_>, path: Option<&Path>) -> Result<u64> {
    // A device or a pipe must be written to, not replaced.
    let is_special =
        |path: &Path| std::fs::metadata(path).is_ok_and(|it| !it.is_file()) || path.is_symlink();
    let path = path.filter(|path| *path != Path::new("-"));
    let mut whole = path
        .filter(|path| !is_special(path))
        .map(draft)
        .transpose()?;
    let mut response = waiting("waiting for the portal", request.open()).await?;
    let mut special = path
        .filter(|_| whole.is_none())
        .map(|path| {
            std::fs::File::create(path).with_context(|| format!("cannot write {}", path.display()))
        })
        .transpose()?;
    let (bar, mut size) = (
        path.map(|_| output::progress("saving", "{spinner} {msg} {bytes}", None)),
        0,
    );
    while let Some(chunk) = response.chunk().await.context("the download broke off")? {
        match whole
            .as_mut()
            .map(tempfile::NamedTempFile::as_file_mut)
            .or(special.as_mut())
        {
            Some(file) => file.write_all(&chunk).context("cannot write the file")?,
            None => output::write(&chunk)?,
        }
        size += chunk.len() as u64;
        bar.iter().for_each(|bar| bar.set_position(size));
    }
    whole
        .zip(path)
        .map_or(Ok(()), |(whole, path)| keep(whole, path))?;
    Ok(size)
}

/// Where a result goes, and in which format.
#[derive(Args)]
pub(super) struct Destination {
    /// json, yaml, csv, tsv or xlsx [default: by the name of --out]
    #[arg(long)]
    format: Option<FileFormat>,
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Destination {
    /// The format that was asked for, if any was.
    pub fn format(&self) -> Result<Option<FileFormat>> {
        let Some(out) = self.out.as_ref().filter(|_| self.format.is_none()) else {
            return Ok(self.format);
        };
        let extension = out
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
            .replace("yml", "yaml");
        extension.parse().map(Some).map_err(|_| {
            anyhow::anyhow!(
                "the name {} does not tell the format; add --format",
                out.display()
            )
        })
    }

    /// JSON if nothing else is asked for.
    pub async fn save(&self, context: &Context, request: AdminRequest<'_>) -> Result<()> {
        let format = self.format()?.unwrap_or(FileFormat::Json);
        if format == FileFormat::Xlsx
            && self.out.is_none()
            && std::io::IsTerminal::is_terminal(&std::io::stdout())
        {
            bail!("a workbook is not for the terminal; add --out FILE.xlsx");
        }
        save(
            context,
            request.query("format", Some(format)),
            self.out.as_deref(),
        )
        .await
    }
}

/// Downloads, and says so if that was into a file.
pub(super) async fn save(
    context: &Context,
    request: AdminRequest<'_>,
    out: Option<&Path>,
) -> Result<()> {
    let bytes = download(request, out).await?;
    match out.filter(|out| *out != Path::new("-")) {
        Some(out) => context.out.done(
            json!({ "file": out.to_string_lossy(), "bytes": bytes }),
            format_args!("wrote {}", out.display()),
        ),
        None => Ok(()),
    }
}

#[derive(Args)]
pub(super) struct Apply {
    /// CSV, TSV, XLSX, JSON or YAML; - for standard input
    file: PathBuf,
    /// Show the change field by field, and make none
    #[arg(long)]
    dry_run: bool,
    /// Delete what the file omits
    #[arg(long)]
    prune: bool,
    /// Prune even with an empty file, or more than a tenth
    #[arg(long, requires = "prune")]
    force: bool,
    /// Refuse if the registry has changed since the dry run that printed this
    #[arg(long, value_name = "ETAG")]
    if_match: Option<String>,
}

impl Apply {
    /// `subject` is `orgs` or `services`.
    pub async fn run(self, context: &Context, subject: &str) -> Result<()> {
        let (file, admin) = (read(&self.file)?, context.admin()?);
        let request = admin
            .post(&["files", subject])
            .flag("dry_run", self.dry_run)
            .flag("prune", self.prune)
            .flag("force", self.force);
        show_applied(
            context,
            &waiting(
                "applying",
                request.if_match(self.if_match.as_deref()).file(file).send(),
            )
            .await?,
        )
    }
}

pub(super) fn show_applied(context: &Context, applied: &Value) -> Result<()> {
    items(&applied["warnings"])
        .iter()
        .for_each(|warning| note(format_args!("warning: {}", text(warning))));
    context.out.show(applied, |applied| {
        let is_dry = applied["dry_run"] == true;
        for change in items(&applied["changes"]) {
            // A code that was just issued means nothing without the name.
            let new_name = items(&change["changes"])
                .iter()
                .find(|it| it["field"] == "org_name");
            let name = match (&change["service_name"], new_name) {
                (Value::Null, Some(name)) if change["action"] == "create" => {
                    format!(" {}", text(&name["after"]))
                }
                (Value::Null, _) => String::new(),
                (service, _) => format!(" service {}", text(service)),
            };
            line(format_args!(
                "{} {}{name}",
                text(&change["action"]),
                text(&change["org_code"])
            ))?;
            if is_dry || change["action"] == "update" {
                show_changes(&change["changes"])?;
            }
        }
        let counts = ["created", "updated", "unchanged", "deleted"]
            .map(|kind| format!("{} {kind}", items(&applied[kind]).len()))
            .join(", ");
        line(if is_dry {
            format!(
                "{counts} (a dry run against {}: nothing was changed)",
                text(&applied["etag"])
            )
        } else {
            counts
        })
    })
}

pub(super) fn show_changes(changes: &Value) -> Result<()> {
    items(changes).iter().try_for_each(|change| {
        let [field, before, after] = ["field", "before", "after"].map(|key| text(&change[key]));
        let after = if after.is_empty() {
            "(cleared)".into()
        } else {
            after
        };
        line(if before.is_empty() {
            format!("    {field}: {after}")
        } else {
            format!("    {field}: {before} → {after}")
        })
    })
}
