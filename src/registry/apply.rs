//! `org apply`: making the registry say what a file says, all of it or none.

mod naming;
mod outcome;

use std::collections::HashMap;

use naming::name_rows;
pub use outcome::{Applied, EntryChange, FieldChange};
pub(super) use outcome::{Named, differences, finish};

use super::editor::{Editor, check_match};
use super::import::{Draft, Drafts};
use super::org::to_fields;
use super::{Org, Registry, Status, rules};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::wire::Problem;
use crate::standard::{OrgCode, OrgType};

#[derive(Clone, Debug, Default)]
pub struct ApplyOptions {
    pub dry_run: bool,
    /// Delete what the file omits.
    pub prune: bool,
    /// Prune even much or all.
    pub force: bool,
    /// Refuse a row that names an organisation that is there.
    pub only_new: bool,
    /// The `etag` of a dry run, so that what is applied is what was reviewed.
    pub if_match: Option<String>,
}

impl Registry {
    pub async fn apply(
        &self,
        permit: &Permit<Edit>,
        drafts: Drafts,
        options: &ApplyOptions,
    ) -> OpResult<Applied> {
        let editor = self.edit(permit).await?;
        check_match(
            options.if_match.as_deref(),
            &editor.before.etag(),
            "the registry",
        )?;
        apply_with(editor, drafts, options).await
    }

    /// Changes the fields that `drafts`, one row, names in an organisation.
    pub async fn update(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        mut drafts: Drafts,
        if_match: &str,
    ) -> OpResult<Applied> {
        let editor = self.edit(permit).await?;
        check_match(
            Some(if_match),
            &editor.before.live_org(code)?.etag(),
            code.as_str(),
        )?;
        for draft in &mut drafts.rows {
            // A file's row like this is skipped, but an edit that is skipped must not pass for done.
            if draft.get("org_type") == Some(OrgType::Portal) && code != editor.portal {
                return Err(OpError::invalid(
                    "org_type",
                    format!("is 07, which only the portal {} is", editor.portal),
                ));
            }
            if draft
                .fields
                .insert("org_code".into(), code.as_str().into())
                .is_some_and(|other| other != code.as_str())
            {
                return Err(OpError::invalid(
                    "org_code",
                    format!("can't be changed from {code}"),
                ));
            }
        }
        apply_with(editor, drafts, &ApplyOptions::default()).await
    }
}

async fn apply_with(
    mut editor: Editor<'_>,
    mut file: Drafts,
    options: &ApplyOptions,
) -> OpResult<Applied> {
    let rows = std::mem::take(&mut file.rows);
    let named = name_rows(&editor, &rows, &mut file);
    for (code, draft) in &named {
        if options.only_new && editor.org(*code).is_some() {
            file.problems.push(draft.problem(
                "org_code",
                format!("is {code}, which is registered already"),
            ));
        }
        stage(&mut editor, *code, draft, &mut file);
        if let Some(services) = draft
            .services
            .as_ref()
            .filter(|_| editor.org(*code).is_some())
        {
            editor.declare_services(*code, services.iter(), options.prune, &mut file);
        }
    }
    let places: HashMap<_, _> = named.iter().copied().collect();
    if options.prune && file.problems.is_empty() {
        let others: Vec<_> = editor
            .before
            .live_orgs()
            .filter(|org| org.value.org_code != editor.portal)
            .cloned()
            .collect();
        let omitted: Vec<_> = others
            .iter()
            .filter(|org| !places.contains_key(&org.value.org_code))
            .collect();
        check_prune(named.len(), omitted.len(), others.len(), options)?;
        omitted
            .into_iter()
            .for_each(|org| editor.set_org(Status::Deleted, org.value.clone()));
    }
    for (code, problem) in editor.broken_links() {
        // A relay whose own row has a problem is not staged, which is no fault of its members.
        let relay = editor.org(code).and_then(|(_, org)| org.relay_org_code);
        if relay.is_none_or(|relay| !places.contains_key(&relay) || editor.org(relay).is_some()) {
            file.problems
                .push(places.get(&code).map_or(problem.clone(), |row| {
                    row.problem(&problem.path, problem.cause)
                }));
        }
    }
    finish(
        editor,
        file,
        Named::Orgs(places.into_keys().collect()),
        options.dry_run,
    )
    .await
}

/// Refuses a prune that looks like a mistake.
pub(super) fn check_prune(
    kept: usize,
    omitted: usize,
    all: usize,
    options: &ApplyOptions,
) -> OpResult<()> {
    let refuse = |cause: String| {
        Err(OpError::Conflict(format!(
            "{cause}; add --force if that is meant"
        )))
    };
    match kept {
        _ if options.force => Ok(()),
        0 => refuse(format!(
            "the file is empty, so --prune would delete all {all}"
        )),
        _ if omitted * 10 > all => refuse(format!(
            "--prune would delete {omitted} of {all}, which is more than a tenth"
        )),
        _ => Ok(()),
    }
}

/// Lays a row over the stored organisation, if there is one, and stages the result if it is sound.
fn stage(editor: &mut Editor<'_>, code: OrgCode, row: &Draft, file: &mut Drafts) {
    let old = editor.before.live_org(code).ok().cloned();
    let mut fields = old
        .as_ref()
        .map(|old| to_fields(&old.value))
        .unwrap_or_default();
    row.lay_over(&mut fields);
    let registered = editor
        .before
        .orgs
        .get(&code)
        .and_then(|versions| versions.first())
        .filter(|_| old.is_some());
    let registered = registered
        .map_or(editor.change.now, |first| first.changed_at)
        .day();
    fields.insert("org_code".into(), code.as_str().into());
    fields.entry("api_version").or_insert_with(|| "v1".into());
    fields
        .entry("reports_from")
        .or_insert_with(|| registered.to_string().into());
    let Some(org) = row.complete::<Org>(fields, &["org_type", "org_name"], &mut file.problems)
    else {
        return;
    };

    let mut problems = rules::problems(&org);
    if (code == editor.portal) != (org.org_type == OrgType::Portal) {
        problems.push(Problem::new(
            "org_type",
            format!("must stay 07: {code} is the portal itself"),
        ));
    }
    let locate = |problem: Problem| row.problem(&problem.path, problem.cause);
    file.problems.extend(
        problems
            .into_iter()
            .filter(|problem| !row.is_bad(&problem.path))
            .map(locate),
    );
    file.warnings
        .extend(rules::warnings(&org).into_iter().map(locate));

    // An old export must not let a suspended organisation back in.
    let wanted = row
        .get::<Status>("status")
        .filter(|status| *status != Status::Deleted);
    let status = old
        .map(|old| old.status)
        .or(wanted)
        .unwrap_or(Status::Active);
    if row
        .get::<Status>("status")
        .is_some_and(|wanted| wanted != status)
    {
        file.warnings.push(row.problem(
            "status",
            format!("stays {status}; use org suspend, org resume or org delete"),
        ));
    }
    editor.set_org(status, org);
}
