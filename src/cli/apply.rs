//! `org apply` and `service apply`, and printing what an edit changed.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::Value;

use super::output::{escaped, line, note, text, with_spinner};
use super::{Context, files};
use crate::admin_client::{ApiReply, ApplyFlags, EntryKind};
use crate::registry::{Applied, ChangeAction, EntryChange, FieldChange};
use crate::standard::fields::ORG_NAME;

#[derive(Args)]
pub(super) struct Apply {
    /// CSV, TSV, XLSX, JSON or YAML; - for standard input
    file: PathBuf,
    /// Show what would change, field by field, without changing anything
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
    pub(super) async fn run(self, context: &Context, kind: EntryKind) -> Result<()> {
        let file = files::read(&self.file)?;
        let admin = context.admin()?;
        let flags = ApplyFlags {
            dry_run: self.dry_run,
            prune: self.prune,
            force: self.force,
            if_match: self.if_match,
        };
        let applied = with_spinner("applying", admin.apply_file(kind, file, &flags)).await?;
        show_applied(context, &applied)
    }
}

pub(super) fn show_applied(context: &Context, applied: &ApiReply<Applied>) -> Result<()> {
    for warning in &applied.warnings {
        note(format_args!("warning: {}", escaped(warning)));
    }
    context.out.show(&applied.json, || print_applied(applied))
}

fn print_applied(applied: &Applied) -> Result<()> {
    for change in &applied.changes {
        line(escaped(&heading(change)))?;
        if applied.dry_run || change.action() == Some(ChangeAction::Update) {
            print_field_changes(&change.changes)?;
        }
    }
    let counts = format!(
        "{} created, {} updated, {} unchanged, {} deleted",
        applied.created.len(),
        applied.updated.len(),
        applied.unchanged.len(),
        applied.deleted.len()
    );
    if applied.dry_run {
        let etag = escaped(&applied.etag);
        return line(format_args!(
            "{counts} (a dry run against {etag}: nothing was changed)"
        ));
    }
    line(counts)
}

/// Such as `update A1AAAA0000`.
fn heading(change: &EntryChange) -> String {
    let heading = format!("{} {}", change.action, change.org_code);
    if let Some(service) = &change.service_name {
        return format!("{heading} service {service}");
    }
    // A code that was just issued means nothing without the name.
    if change.action() == Some(ChangeAction::Create)
        && let Some(name) = change
            .changes
            .iter()
            .find(|change| change.field == ORG_NAME.name)
    {
        return format!("{heading} {}", side_text(&name.after));
    }
    heading
}

pub(super) fn print_field_changes(changes: &[FieldChange]) -> Result<()> {
    for change in changes {
        let field = escaped(&change.field);
        let before = side_text(&change.before);
        let mut after = side_text(&change.after);
        if after.is_empty() {
            after = "(cleared)".into();
        }
        if before.is_empty() {
            line(format_args!("    {field}: {after}"))?;
        } else {
            line(format_args!("    {field}: {before} → {after}"))?;
        }
    }
    Ok(())
}

fn side_text(side: &Option<Value>) -> String {
    side.as_ref().map(text).unwrap_or_default()
}
