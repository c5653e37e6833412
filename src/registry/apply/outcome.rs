//! The outcome of applying a file: its problems, or its changes.

use std::collections::{BTreeMap, HashSet};

use poem_openapi::Object;
use serde_json::{Map, Value};

use crate::error::{OpError, OpResult};
use crate::registry::Status;
use crate::registry::diff::{FieldChange, differences, to_fields};
use crate::registry::editor::Editor;
use crate::registry::edits::Diagnostics;
use crate::standard::OrgCode;
use crate::standard::problem::Problem;
use crate::standard::text::code_table;

/// What applying a file did, or would do.
#[derive(Clone, Debug, Default, Object)]
#[oai(example)]
pub struct Applied {
    /// 신규
    pub created: Vec<String>,
    /// 수정
    pub updated: Vec<String>,
    /// 변경 없음
    pub unchanged: Vec<String>,
    /// 삭제
    pub deleted: Vec<String>,
    /// 변경 내역: Field by field.
    pub changes: Vec<EntryChange>,
    /// 경고
    pub warnings: Vec<String>,
    /// 미리 보기 여부
    pub dry_run: bool,
    /// 기준 버전: The registry that this was worked out against. Send it as If-Match to apply just what a dry run showed.
    pub etag: String,
    /// The same warnings, in a form that can be put into either language.
    #[oai(skip)]
    pub typed_warnings: Vec<Problem>,
}

/// The change to one organisation or service.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct EntryChange {
    pub org_code: OrgCode,
    /// 서비스명 · AH(30): Set if the change is to a service.
    pub service_name: Option<String>,
    /// 변경 구분: `create`, `update` or `delete`.
    pub action: String,
    /// 변경 내역
    pub changes: Vec<FieldChange>,
}

impl EntryChange {
    pub(crate) fn action(&self) -> Option<ChangeAction> {
        self.action.parse().ok()
    }
}

code_table! {
    pub(crate) enum ChangeAction {
        Create = "create" "신규",
        Update = "update" "수정",
        Delete = "delete" "삭제",
    }
}

/// The entries that a file names, which are what the result counts.
pub(super) enum Subjects {
    /// A change to a service counts as an update of its organisation.
    Orgs(HashSet<OrgCode>),
    /// By `client_id`.
    Services(HashSet<String>),
}

/// What is staged, or the problems that keep it from being committed.
pub(super) fn report(
    editor: &Editor<'_>,
    mut diagnostics: Diagnostics,
    subjects: &Subjects,
) -> OpResult<Applied> {
    let file_order = |problem: &Problem| problem.location()?.entry_number();
    diagnostics.problems.sort_by_key(file_order);
    diagnostics.warnings.sort_by_key(file_order);
    if !diagnostics.problems.is_empty() {
        return Err(OpError::Invalid(diagnostics.problems));
    }
    Ok(Applied {
        warnings: diagnostics
            .warnings
            .iter()
            .map(Problem::to_string)
            .collect(),
        typed_warnings: diagnostics.warnings,
        etag: editor.before.etag(),
        ..staged_changes(editor, subjects)
    })
}

/// Commits what is staged, unless this is a dry run.
pub(super) async fn finish(
    editor: Editor<'_>,
    applied: Applied,
    dry_run: bool,
) -> OpResult<Applied> {
    if dry_run {
        editor.check_role().await?;
    } else {
        editor.commit().await?;
    }
    Ok(Applied { dry_run, ..applied })
}

fn staged_changes(editor: &Editor<'_>, subjects: &Subjects) -> Applied {
    let mut applied = Applied::default();
    // `None` is unchanged.
    let mut actions: BTreeMap<String, Option<ChangeAction>> = match subjects {
        Subjects::Orgs(codes) => codes.iter().map(|code| (code.to_string(), None)).collect(),
        Subjects::Services(ids) => ids.iter().map(|id| (id.clone(), None)).collect(),
    };

    for (code, staged) in &editor.orgs {
        let old = editor.before.live_org(*code).ok();
        let before = old.map(|old| to_fields(&old.value));
        let (action, changes) = compare(before, staged.status, to_fields(&staged.value));
        actions.insert(code.to_string(), Some(action));
        applied.changes.push(EntryChange {
            org_code: *code,
            service_name: None,
            action: action.to_string(),
            changes,
        });
    }

    for (client_id, staged) in &editor.services {
        let service = &staged.value.service;
        let old = editor.before.live_service(client_id).ok();
        let before = old.map(|old| to_fields(&old.value.service));
        let (action, changes) = compare(before, staged.status, to_fields(service));
        let (subject, counts_as) = match subjects {
            Subjects::Orgs(_) => (service.org_code.to_string(), ChangeAction::Update),
            Subjects::Services(_) => (client_id.clone(), action),
        };
        actions.entry(subject).or_default().get_or_insert(counts_as);
        applied.changes.push(EntryChange {
            org_code: service.org_code,
            service_name: Some(service.service_name.clone()),
            action: action.to_string(),
            changes,
        });
    }

    applied
        .changes
        .sort_by_cached_key(|change| (change.org_code, change.service_name.clone()));
    for (subject, action) in actions {
        match action {
            Some(ChangeAction::Create) => applied.created.push(subject),
            Some(ChangeAction::Update) => applied.updated.push(subject),
            Some(ChangeAction::Delete) => applied.deleted.push(subject),
            None => applied.unchanged.push(subject),
        }
    }
    applied
}

/// What happens to an entry whose fields were `before`, and which of them change.
fn compare(
    before: Option<Map<String, Value>>,
    status: Status,
    after: Map<String, Value>,
) -> (ChangeAction, Vec<FieldChange>) {
    match before {
        _ if status == Status::Deleted => (ChangeAction::Delete, Vec::new()),
        Some(before) => (ChangeAction::Update, differences(&before, &after)),
        None => (ChangeAction::Create, differences(&Map::new(), &after)),
    }
}
