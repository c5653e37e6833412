//! The files that commands read and write.

use std::fs::File;
use std::io::{IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail};
use clap::Args;
use serde_json::json;
use tempfile::NamedTempFile;

use super::Context;
use super::output::{self, with_spinner};
use crate::admin_client::AdminRequest;
use crate::registry::FileFormat;

/// Whether the path is `-`, which stands for standard input or output.
pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// What a message calls an input file.
pub(super) fn name_of(path: &Path) -> String {
    if is_standard_stream(path) {
        return "standard input".into();
    }
    path.display().to_string()
}

/// A file's bytes, or standard input's for `-`.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    if !is_standard_stream(path) {
        return std::fs::read(path).with_context(|| format!("cannot read {}", path.display()));
    }
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .context("cannot read standard input")?;
    Ok(bytes)
}

/// A temporary file beside `path`, readable only by its owner, to be [`persist`]ed there once it is whole.
pub(super) fn temporary_for(path: &Path) -> Result<NamedTempFile> {
    let folder = match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    NamedTempFile::new_in(folder)
        .map_err(|error| anyhow!("cannot write {}: {}", path.display(), error.kind()))
}

pub(super) fn persist(temporary: NamedTempFile, path: &Path) -> Result<()> {
    temporary.as_file().sync_all()?;
    temporary
        .persist(path)
        .with_context(|| format!("cannot write {}", path.display()))?;
    Ok(())
}

/// Streams a reply into a file, and tells its size. An earlier file is replaced only once the new one is whole.
pub(super) async fn download(request: AdminRequest<'_>, path: &Path) -> Result<u64> {
    if is_standard_stream(path) {
        let response = with_spinner("waiting for the portal", request.open()).await?;
        return copy_body(response, output::write).await;
    }
    // A device or a pipe must be written to, not replaced.
    let is_special = std::fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    if is_special || path.is_symlink() {
        let response = with_spinner("waiting for the portal", request.open()).await?;
        let mut file =
            File::create(path).with_context(|| format!("cannot write {}", path.display()))?;
        return copy_to_file(response, &mut file).await;
    }
    let mut temporary = temporary_for(path)?;
    let response = with_spinner("waiting for the portal", request.open()).await?;
    let size = copy_to_file(response, temporary.as_file_mut()).await?;
    persist(temporary, path)?;
    Ok(size)
}

async fn copy_to_file(response: reqwest::Response, file: &mut File) -> Result<u64> {
    let bar = output::progress("saving", "{spinner} {msg} {bytes}", None);
    let write = |chunk: &[u8]| {
        bar.inc(chunk.len() as u64);
        file.write_all(chunk).context("cannot write the file")
    };
    copy_body(response, write).await
}

async fn copy_body(
    mut response: reqwest::Response,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<u64> {
    let mut size = 0;
    while let Some(chunk) = response.chunk().await.context("the download broke off")? {
        write(&chunk)?;
        size += chunk.len() as u64;
    }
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
    pub(super) fn format(&self) -> Result<Option<FileFormat>> {
        if self.format.is_some() {
            return Ok(self.format);
        }
        let Some(out) = &self.out else {
            return Ok(None);
        };
        let extension = out.extension().unwrap_or_default().to_string_lossy();
        match extension.to_lowercase().replace("yml", "yaml").parse() {
            Ok(format) => Ok(Some(format)),
            Err(_) => bail!(
                "the name {} does not tell the format; add --format",
                out.display()
            ),
        }
    }

    /// JSON if nothing else is asked for.
    pub(super) async fn save(&self, context: &Context, request: AdminRequest<'_>) -> Result<()> {
        let format = self.format()?.unwrap_or(FileFormat::Json);
        if format == FileFormat::Xlsx && self.out.is_none() && std::io::stdout().is_terminal() {
            bail!("a workbook is not for the terminal; add --out FILE.xlsx");
        }
        let request = request.query("format", Some(format));
        save(context, request, self.out.as_deref()).await
    }
}

/// Downloads to `out` or else to standard output, and says so if that was into a file.
pub(super) async fn save(
    context: &Context,
    request: AdminRequest<'_>,
    out: Option<&Path>,
) -> Result<()> {
    let out = out.unwrap_or(Path::new("-"));
    let bytes = download(request, out).await?;
    if is_standard_stream(out) {
        return Ok(());
    }
    let result = json!({ "file": out.to_string_lossy(), "bytes": bytes });
    context
        .out
        .print_outcome(result, format_args!("wrote {}", out.display()))
}
