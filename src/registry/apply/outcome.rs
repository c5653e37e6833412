//! What applying a file comes to: its problems, or its changes.

use std::collections::{BTreeMap, HashSet};

use poem_openapi::Object;
use serde_json::{Map, Value};

use crate::error::{OpError, OpResult};
use crate::registry::Status;
use crate::registry::editor::Editor;
use crate::registry::import::Drafts;
use crate::registry::org::to_fields;
use crate::standard::OrgCode;
use crate::standard::wire::Problem;

/// What applying a file did, or would do.
#[derive(Clone, Debug, Default, Object)]
pub struct Applied {
    pub created: Vec<String>,
    pub updated: Vec<String>,
    pub unchanged: Vec<String>,
    pub deleted: Vec<String>,
    /// Field by field.
    pub changes: Vec<EntryChange>,
    pub warnings: Vec<String>,
    pub dry_run: bool,
    /// The registry that this was worked out against. Send it as If-Match to apply just what a dry run showed.
    pub etag: String,
}

/// The change to one organisation or service.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct EntryChange {
    pub org_code: OrgCode,
    /// Set if the change is to a service.
    pub service_name: Option<String>,
    /// `create`, `update` or `delete`.
    pub action: String,
    pub changes: Vec<FieldChange>,
}

/// The change to one field. A side without a value is left out.
#[derive(Clone, Debug, PartialEq, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct FieldChange {
    pub field: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
}

pub fn differences(before: &Map<String, Value>, after: &Map<String, Value>) -> Vec<FieldChange> {
    let fields = after
        .keys()
        .chain(before.keys().filter(|field| !after.contains_key(*field)));
    let change = |field: &String| FieldChange {
        field: field.clone(),
        before: before.get(field).cloned(),
        after: after.get(field).cloned(),
    };
    fields
        .filter(|field| before.get(*field) != after.get(*field))
        .map(change)
        .collect()
}

/// The entries that a file names, which are what the result counts.
pub enum Named {
    /// A change to a service counts as an update of its organisation.
    Orgs(HashSet<OrgCode>),
    Services(HashSet<String>),
}

#[derive(Clone, Copy)]
enum Action {
    Create,
    Update,
    Delete,
}

impl Action {
    fn of(status: Status, existed: bool) -> Self {
        match status {
            Status::Deleted => Self::Delete,
            _ if existed => Self::Update,
            _ => Self::Create,
        }
    }

    fn change(
        self,
        org_code: OrgCode,
        before: Option<Map<String, Value>>,
        after: Map<String, Value>,
    ) -> EntryChange {
        let service_name = after
            .get("service_name")
            .and_then(Value::as_str)
            .map(str::to_owned);
        let (action, changes) = match self {
            Self::Create => ("create", differences(&Map::new(), &after)),
            Self::Update => ("update", differences(&before.unwrap_or_default(), &after)),
            Self::Delete => ("delete", Vec::new()),
        };
        EntryChange {
            org_code,
            service_name,
            action: action.into(),
            changes,
        }
    }
}

/// Reports what is staged, and commits it unless this is a dry run.
pub async fn finish(
    editor: Editor<'_>,
    mut file: Drafts,
    named: Named,
    dry_run: bool,
) -> OpResult<Applied> {
    for findings in [&mut file.problems, &mut file.warnings] {
        findings.sort_by_cached_key(|finding| row_number(&finding.path));
    }
    if !file.problems.is_empty() {
        return Err(OpError::Invalid(file.problems));
    }
    let warnings = file.warnings.iter().map(Problem::to_string).collect();
    let applied = Applied {
        warnings,
        dry_run,
        etag: editor.before.etag(),
        ..staged(&editor, &named)
    };
    if dry_run {
        editor.check_role().await
    } else {
        editor.commit().await
    }
    .map(|()| applied)
}

fn staged(editor: &Editor<'_>, named: &Named) -> Applied {
    let mut applied = Applied::default();
    let mut actions: BTreeMap<String, Option<Action>> = match named {
        Named::Orgs(codes) => codes.iter().map(|code| (code.to_string(), None)).collect(),
        Named::Services(ids) => ids.iter().map(|id| (id.clone(), None)).collect(),
    };
    for (code, (status, org)) in &editor.orgs {
        let before = editor
            .before
            .live_org(*code)
            .ok()
            .map(|old| to_fields(&old.value));
        let action = Action::of(*status, before.is_some());
        actions.insert(code.to_string(), Some(action));
        applied
            .changes
            .push(action.change(*code, before, to_fields(org)));
    }
    for (client_id, (status, entry)) in &editor.services {
        let before = editor
            .before
            .live_service(client_id)
            .ok()
            .map(|old| to_fields(&old.value.service));
        let (action, owner) = (
            Action::of(*status, before.is_some()),
            entry.service.org_code,
        );
        let (subject, counts_as) = match named {
            Named::Orgs(_) => (owner.to_string(), Action::Update),
            Named::Services(_) => (client_id.clone(), action),
        };
        actions.entry(subject).or_default().get_or_insert(counts_as);
        applied
            .changes
            .push(action.change(owner, before, to_fields(&entry.service)));
    }
    applied
        .changes
        .sort_by(|a, b| (a.org_code, &a.service_name).cmp(&(b.org_code, &b.service_name)));
    for (subject, action) in actions {
        match action {
            Some(Action::Create) => applied.created.push(subject),
            Some(Action::Update) => applied.updated.push(subject),
            Some(Action::Delete) => applied.deleted.push(subject),
            None => applied.unchanged.push(subject),
        }
    }
    applied
}

/// The first number in a problem's place, by which problems are put in the file's order.
fn row_number(place: &str) -> Option<u64> {
    place
        .split(|c: char| !c.is_ascii_digit())
        .find_map(|digits| digits.parse().ok())
}
