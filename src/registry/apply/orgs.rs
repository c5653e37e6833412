//! Applying rows about organisations.

use std::collections::{BTreeSet, HashMap};

use super::naming::assign_org_codes;
use super::outcome::{Subjects, finish, report};
use super::{Applied, ApplyMode, PruneSize};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::registry::cause::{OrgCause, Violation};
use crate::registry::editor::Editor;
use crate::registry::edits::{Diagnostics, OrgEdit, org_edits};
use crate::registry::fields::STATUS;
use crate::registry::import::Drafts;
use crate::registry::patch::{MissingFields, OrgPatch, Patch};
use crate::registry::{Org, Precondition, Registry, Status, rules};
use crate::standard::fields::{ORG_CODE, ORG_NAME, ORG_REGNO, ORG_TYPE};
use crate::standard::problem::Bilingual;
use crate::standard::{OrgCode, OrgType};

/// The rows of a file, by the code that each is about.
type RowsByCode<'r> = HashMap<OrgCode, &'r OrgEdit>;

impl Registry {
    /// `org apply`.
    pub async fn apply_org_file(
        &self,
        permit: &Permit<Edit>,
        drafts: Drafts,
        mode: &ApplyMode,
    ) -> OpResult<Applied> {
        let mut editor = self.edit(permit).await?;
        mode.precondition
            .check(&editor.before.etag(), "the registry")?;
        let (rows, diagnostics) = org_edits(drafts);
        let applied = stage_rows(&mut editor, &rows, diagnostics, mode)?;
        drop(rows);
        finish(editor, applied, mode.dry_run).await
    }

    /// Changes the fields that `drafts`, one row, names in an organisation.
    pub async fn edit_org(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        drafts: Drafts,
        precondition: &Precondition,
    ) -> OpResult<Applied> {
        let mut editor = self.edit(permit).await?;
        let applied = editor.stage_org_edit(code, drafts, precondition)?;
        editor.commit().await?;
        Ok(applied)
    }
}

impl Editor<'_> {
    /// `drafts` is one row without a code, for an organisation that is not registered yet.
    pub(in crate::registry) fn stage_new_org(&mut self, drafts: Drafts) -> OpResult<Applied> {
        let (rows, mut diagnostics) = org_edits(drafts);
        for row in &rows {
            refuse_second_portal(row, self.portal)?;
            let missing = missing_from_new_org(&row.patch);
            if !missing.is_empty() {
                diagnostics.report_missing_fields(&row.source, missing);
                return Err(OpError::Invalid(diagnostics.problems));
            }
        }
        let mode = ApplyMode {
            only_new: true,
            ..ApplyMode::default()
        };
        stage_rows(self, &rows, diagnostics, &mode)
    }

    /// `drafts` is one row.
    pub(in crate::registry) fn stage_org_edit(
        &mut self,
        code: OrgCode,
        drafts: Drafts,
        precondition: &Precondition,
    ) -> OpResult<Applied> {
        let etag = self.before.live_org(code)?.etag();
        precondition.check(&etag, code.as_str())?;
        let (mut rows, diagnostics) = org_edits(drafts);
        for row in &mut rows {
            if code != self.portal {
                refuse_second_portal(row, self.portal)?;
            }
            if row.patch.org_code.apply(Some(code)) != Some(code) {
                return Err(OpError::problem(&ORG_CODE, OrgCause::CodeChanged { code }));
            }
            row.patch.org_code = Patch::Set(code);
        }
        stage_rows(self, &rows, diagnostics, &ApplyMode::default())
    }
}

/// Its code is issued from its type and its business number.
fn missing_from_new_org(patch: &OrgPatch) -> MissingFields {
    let required = [
        (&ORG_NAME, patch.org_name.value().is_some()),
        (&ORG_TYPE, patch.org_type.value().is_some()),
        (&ORG_REGNO, patch.org_regno.value().is_some()),
    ];
    let missing = required.into_iter().filter(|(_, is_given)| !is_given);
    missing.map(|(field, _)| field).collect()
}

/// In a file such a row is skipped. A single edit must fail instead, or it would appear to have succeeded.
fn refuse_second_portal(row: &OrgEdit, portal: OrgCode) -> OpResult<()> {
    if row.patch.org_type == Patch::Set(OrgType::Portal) {
        return Err(OpError::problem(
            &ORG_TYPE,
            OrgCause::OnlyPortalIsPortal { portal },
        ));
    }
    Ok(())
}

fn stage_rows(
    editor: &mut Editor<'_>,
    rows: &[OrgEdit],
    mut diagnostics: Diagnostics,
    mode: &ApplyMode,
) -> OpResult<Applied> {
    let named_rows = assign_org_codes(&editor.before, editor.portal, rows, &mut diagnostics);
    for &(code, row) in &named_rows {
        if mode.only_new && editor.org(code).is_some() {
            let problem = row
                .source
                .problem(&ORG_CODE, OrgCause::AlreadyRegistered { code });
            diagnostics.problems.push(problem);
        }
        stage_org(editor, code, row, &mut diagnostics);
        if let Some(services) = &row.services
            && editor.org(code).is_some()
        {
            editor.declare_services(code, services.iter(), mode.prune, &mut diagnostics);
        }
    }
    let rows_by_code: RowsByCode<'_> = named_rows.into_iter().collect();
    if mode.prune && diagnostics.problems.is_empty() {
        prune(editor, &rows_by_code, mode)?;
    }
    check_relays(editor, &rows_by_code, &mut diagnostics);
    check_code_endings(editor, &rows_by_code, &mut diagnostics);
    let subjects = Subjects::Orgs(rows_by_code.into_keys().collect());
    report(editor, diagnostics, &subjects)
}

/// Applies a row to the stored organisation, if there is one, and stages the result.
fn stage_org(editor: &mut Editor<'_>, code: OrgCode, row: &OrgEdit, diagnostics: &mut Diagnostics) {
    let before = editor.before.clone();
    let old = before.live_org(code).ok();
    let registered_at = match old {
        Some(_) => before.org_registered_at(code),
        None => None,
    };
    let registered = registered_at.unwrap_or(editor.change.now).day();
    let org = match row.patch.apply(code, old.map(|old| &old.value), registered) {
        Ok(org) => org,
        Err(missing) => return diagnostics.report_missing_fields(&row.source, missing),
    };
    check_rules(&org, editor.portal, row, diagnostics);
    if let Some(old) = old {
        for Violation { field, cause } in rules::losses(&old.value, &org) {
            diagnostics.warnings.push(row.source.problem(field, cause));
        }
    }

    // Applying an old export must not reactivate a suspended organisation.
    let status = match (old, row.status) {
        (Some(old), _) => old.status,
        (None, Some(Status::Suspended)) => Status::Suspended,
        (None, _) => Status::Active,
    };
    if row.status.is_some_and(|wanted| wanted != status) {
        let status = Bilingual::new(status.korean(), status.code());
        let warning = row.source.problem(&STATUS, OrgCause::StatusKept { status });
        diagnostics.warnings.push(warning);
    }
    editor.set_org(status, org);
}

fn check_rules(org: &Org, portal: OrgCode, row: &OrgEdit, diagnostics: &mut Diagnostics) {
    let mut problems = rules::problems(org);
    let code = org.org_code;
    if (code == portal) != (org.org_type == OrgType::Portal) {
        problems.push(Violation {
            field: &ORG_TYPE,
            cause: OrgCause::PortalStaysPortal { code },
        });
    }
    for Violation { field, cause } in problems {
        if !row.source.is_refused(field) {
            diagnostics.problems.push(row.source.problem(field, cause));
        }
    }
    for Violation { field, cause } in rules::warnings(org) {
        diagnostics.warnings.push(row.source.problem(field, cause));
    }
    for (field, text) in rules::korean_texts(org) {
        if let Some(cause) = field.warning_for(text) {
            diagnostics.warnings.push(row.source.problem(field, cause));
        }
    }
}

/// Warns of each row whose code, without its sector, will also be another company's.
fn check_code_endings(editor: &Editor<'_>, rows: &RowsByCode<'_>, diagnostics: &mut Diagnostics) {
    let stored = editor.before.live_orgs().map(|org| org.value.org_code);
    let codes: BTreeSet<_> = stored.chain(rows.keys().copied()).collect();
    let mut by_ending = HashMap::<_, Vec<&Org>>::new();
    for org in codes.iter().filter_map(|code| editor.org(*code)) {
        by_ending
            .entry(org.org_code.without_sector())
            .or_default()
            .push(org);
    }

    for (code, row) in rows {
        if let Some(org) = editor.org(*code)
            && let Some(namesakes) = by_ending.get(code.without_sector())
            && let Some(other) = namesakes
                .iter()
                .find(|other| rules::are_different_companies(org, other))
        {
            let cause = OrgCause::SharedEnding {
                other: other.org_code,
            };
            diagnostics
                .warnings
                .push(row.source.problem(&ORG_CODE, cause));
        }
    }
}

/// Stages the deletion of every organisation that the file omits, except the portal.
fn prune(editor: &mut Editor<'_>, rows: &RowsByCode<'_>, mode: &ApplyMode) -> OpResult<()> {
    let before = editor.before.clone();
    let mut orgs: Vec<&Org> = before.live_orgs().map(|version| &version.value).collect();
    orgs.retain(|org| org.org_code != editor.portal);
    let registered = orgs.len();
    orgs.retain(|org| !rows.contains_key(&org.org_code));
    let size = PruneSize {
        in_file: rows.len(),
        omitted: orgs.len(),
        registered,
    };
    size.refuse_if_excessive(mode)?;
    for omitted in orgs {
        editor.set_org(Status::Deleted, omitted.clone());
    }
    Ok(())
}

/// Adds a problem for each link between a member and its relay that the staged changes break.
fn check_relays(editor: &Editor<'_>, rows: &RowsByCode<'_>, diagnostics: &mut Diagnostics) {
    for link in editor.broken_links() {
        // A relay whose own row has a problem is not staged, which is no fault of its members.
        if let Some(org) = editor.org(link.org_code)
            && let Some(relay) = org.relay_org_code
            && rows.contains_key(&relay)
            && editor.org(relay).is_none()
        {
            continue;
        }
        let source = rows.get(&link.org_code).map(|row| &row.source);
        diagnostics.problems.push(link.into_problem(source));
    }
}
