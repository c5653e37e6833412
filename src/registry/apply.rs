//! `org apply`: making the registry say what a file says, all of it or none.

use std::collections::{BTreeSet, HashMap};

use poem_openapi::Object;
use serde_json::{Map, Value};

use super::editor::{Editor, check_match};
use super::import::{Draft, Drafts};
use super::org::to_fields;
use super::rules::{self, CodeIssuer};
use super::{Org, Registry, Status};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::wire::Problem;
use crate::standard::{Industry, OrgCode, OrgType};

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

pub(super) fn differences(before: &Map<String, Value>, after: &Map<String, Value>) -> Vec<FieldChange> {
    let fields = after.keys().chain(before.keys().filter(|field| !after.contains_key(*field)));
    let change = |field: &String| FieldChange {
        field: field.clone(),
        before: before.get(field).cloned(),
        after: after.get(field).cloned(),
    };
    fields.filter(|field| before.get(*field) != after.get(*field)).map(change).collect()
}

impl EntryChange {
    fn new(org_code: OrgCode, before: Option<Map<String, Value>>, status: Status, after: Map<String, Value>) -> Self {
        let service_name = after.get("service_name").and_then(Value::as_str).map(str::to_owned);
        let (action, changes) = match before {
            _ if status == Status::Deleted => ("delete", Vec::new()),
            Some(before) => ("update", differences(&before, &after)),
            None => ("create", differences(&Map::new(), &after)),
        };
        Self { org_code, service_name, action: action.into(), changes }
    }
}

impl Registry {
    pub async fn apply(&self, permit: &Permit<Edit>, drafts: Drafts, options: &ApplyOptions) -> OpResult<Applied> {
        let editor = self.edit(permit).await?;
        check_match(options.if_match.as_deref(), &editor.before.etag(), "the registry")?;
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
        check_match(Some(if_match), &editor.before.live_org(code)?.etag(), code.as_str())?;
        for draft in &mut drafts.rows {
            if draft.fields.insert("org_code".into(), code.as_str().into()).is_some_and(|other| other != code.as_str())
            {
                return Err(OpError::invalid("org_code", format!("can't be changed from {code}")));
            }
        }
        apply_with(editor, drafts, &ApplyOptions::default()).await
    }
}

async fn apply_with(mut editor: Editor<'_>, mut file: Drafts, options: &ApplyOptions) -> OpResult<Applied> {
    let rows = std::mem::take(&mut file.rows);
    let named = name_rows(&editor, &rows, &mut file);
    for (code, draft) in &named {
        if options.only_new && editor.org(*code).is_some() {
            file.problems.push(draft.problem("org_code", format!("is {code}, which is registered already")));
        }
        stage(&mut editor, *code, draft, &mut file);
        if let Some(services) = draft.services.as_ref().filter(|_| editor.org(*code).is_some()) {
            editor.declare_services(*code, services.iter(), options.prune, &mut file.problems);
        }
    }
    let places: HashMap<_, _> = named.iter().copied().collect();
    if options.prune && file.problems.is_empty() {
        let others: Vec<_> =
            editor.before.live_orgs().filter(|org| org.value.org_code != editor.portal).cloned().collect();
        let omitted: Vec<_> = others.iter().filter(|org| !places.contains_key(&org.value.org_code)).collect();
        check_prune(named.len(), omitted.len(), others.len(), options)?;
        omitted.into_iter().for_each(|org| editor.set_org(Status::Deleted, org.value.clone()));
    }
    for (code, problem) in editor.broken_links() {
        // A relay whose own row has a problem is not staged, which is no fault of its members.
        let relay = editor.org(code).and_then(|(_, org)| org.relay_org_code);
        if relay.is_none_or(|relay| !places.contains_key(&relay) || editor.org(relay).is_some()) {
            file.problems
                .push(places.get(&code).map_or(problem.clone(), |row| row.problem(&problem.path, problem.cause)));
        }
    }
    let subjects = named.iter().map(|(code, _)| code.to_string()).collect();
    finish(editor, file, subjects, options, |org_code, _| org_code.to_string()).await
}

/// Refuses a prune that looks like a mistake.
pub(super) fn check_prune(kept: usize, omitted: usize, all: usize, options: &ApplyOptions) -> OpResult<()> {
    let refuse = |cause: String| Err(OpError::Conflict(format!("{cause}; add --force if that is meant")));
    match kept {
        _ if options.force => Ok(()),
        0 => refuse(format!("the file is empty, so --prune would delete all {all}")),
        _ if omitted * 10 > all => {
            refuse(format!("--prune would delete {omitted} of {all}, which is more than a tenth"))
        }
        _ => Ok(()),
    }
}

/// Reports what is staged, and commits it unless this is a dry run. `subject` names what a change counts for.
pub(super) async fn finish(
    editor: Editor<'_>,
    file: Drafts,
    named: BTreeSet<String>,
    options: &ApplyOptions,
    subject: fn(OrgCode, Option<&str>) -> String,
) -> OpResult<Applied> {
    let mut problems = file.problems;
    if !problems.is_empty() {
        problems.sort_by_cached_key(|problem| row_number(&problem.path));
        return Err(OpError::Invalid(problems));
    }
    let mut changes = Vec::new();
    for (code, (status, org)) in &editor.orgs {
        let before = editor.before.live_org(*code).ok().map(|old| to_fields(&old.value));
        changes.push((subject(*code, None), true, EntryChange::new(*code, before, *status, to_fields(org))));
    }
    for (client_id, (status, entry)) in &editor.services {
        let before = editor.before.live_service(client_id).ok().map(|old| to_fields(&old.value.service));
        let change = EntryChange::new(entry.service.org_code, before, *status, to_fields(&entry.service));
        let subject = subject(change.org_code, Some(client_id));
        changes.push((subject.clone(), subject == *client_id, change));
    }
    let own = |action: &str| -> BTreeSet<String> {
        changes
            .iter()
            .filter(|(_, own, change)| *own && change.action == action)
            .map(|(name, ..)| name.clone())
            .collect()
    };
    let (created, deleted) = (own("create"), own("delete"));
    let touched: BTreeSet<String> = changes.iter().map(|(name, ..)| name.clone()).collect();
    let applied = Applied {
        updated: touched.iter().filter(|name| !created.contains(*name) && !deleted.contains(*name)).cloned().collect(),
        unchanged: named.difference(&touched).cloned().collect(),
        created: created.into_iter().collect(),
        deleted: deleted.into_iter().collect(),
        changes: changes.into_iter().map(|(.., change)| change).collect(),
        warnings: file.warnings.iter().map(Problem::to_string).collect(),
        dry_run: options.dry_run,
        etag: editor.before.etag(),
    };
    if options.dry_run { editor.check_role().await } else { editor.commit().await }.map(|()| applied)
}

/// The first number in a problem's place, by which problems are put in the file's order.
fn row_number(place: &str) -> Option<u64> {
    place.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok())
}

/// Finds or issues the code of each row, and leaves out the rows that are to be skipped.
fn name_rows<'d>(editor: &Editor<'_>, rows: &'d [Draft], file: &mut Drafts) -> Vec<(OrgCode, &'d Draft)> {
    let mut issuer = CodeIssuer::new(&editor.before);
    rows.iter().filter_map(|row| Some((row.get("org_code")?, row.get::<String>("org_regno")))).for_each(
        |(code, regno)| {
            issuer.reserve(code, regno.as_deref());
        },
    );
    let mut known = HashMap::<_, Vec<_>>::new();
    for org in editor.before.live_orgs().map(|org| &org.value) {
        known.entry((org.org_regno.clone(), org.org_type, org.industry)).or_default().push(org.org_code);
    }
    let (mut named, mut seen) = (Vec::new(), HashMap::new());
    for row in rows {
        let (given, org_type) = (row.get::<OrgCode>("org_code"), row.get::<OrgType>("org_type"));
        if row.get::<String>("op_type").is_some_and(|op| op == "D") {
            file.warnings.push(row.problem("op_type", "is D, so the row is skipped; use org delete or --prune"));
            continue;
        }
        if org_type == Some(OrgType::Portal) && given != Some(editor.portal) {
            let cause = format!("is 07, but this portal is {}, so the row is skipped", editor.portal);
            file.warnings.push(row.problem("org_type", cause));
            continue;
        }
        let code = match (given, row.get::<String>("org_regno"), org_type) {
            (Some(code), ..) => Ok(code),
            _ if ["org_code", "org_regno", "org_type", "industry"].iter().any(|field| row.is_bad(field)) => continue,
            (None, Some(regno), Some(org_type)) => {
                let industry = row.get::<Industry>("industry");
                let same = known.entry((Some(regno.clone()), org_type, industry)).or_default();
                if same.is_empty() {
                    same.extend(issuer.issue(&regno, org_type, industry));
                }
                match same[..] {
                    [code] => Ok(code),
                    [] => Err("can't be issued: every code is taken".to_owned()),
                    _ => Err(format!("is needed: {same:?} all have this registration number, type and industry")),
                }
            }
            _ => Err("is missing; to have one issued, give org_regno and org_type".to_owned()),
        };
        match code.map(|code| (code, seen.insert(code, &row.place))) {
            Ok((code, None)) => named.push((code, row)),
            Ok((code, Some(other))) => file.problems.push(row.problem("org_code", format!("is {code}, as in {other}"))),
            Err(cause) => file.problems.push(row.problem("org_code", cause)),
        }
    }
    named
}

/// Lays a row over the stored organisation, if there is one, and stages the result if it is sound.
fn stage(editor: &mut Editor<'_>, code: OrgCode, row: &Draft, file: &mut Drafts) {
    let old = editor.before.live_org(code).ok().cloned();
    let mut fields = old.as_ref().map(|old| to_fields(&old.value)).unwrap_or_default();
    row.lay_over(&mut fields);
    let registered = editor.before.orgs.get(&code).and_then(|versions| versions.first()).filter(|_| old.is_some());
    let registered = registered.map_or(editor.change.now, |first| first.changed_at).day();
    fields.insert("org_code".into(), code.as_str().into());
    fields.entry("api_version").or_insert_with(|| "v1".into());
    fields.entry("reports_from").or_insert_with(|| registered.to_string().into());
    let Some(org) = row.complete::<Org>(fields, &["org_type", "org_name"], &mut file.problems) else { return };

    let mut problems = rules::problems(&org);
    if (code == editor.portal) != (org.org_type == OrgType::Portal) {
        problems.push(Problem::new("org_type", format!("must stay 07: {code} is the portal itself")));
    }
    let locate = |problem: Problem| row.problem(&problem.path, problem.cause);
    file.problems.extend(problems.into_iter().filter(|problem| !row.is_bad(&problem.path)).map(locate));
    file.warnings.extend(rules::warnings(&org).into_iter().map(locate));

    // An old export must not let a suspended organisation back in.
    let wanted = row.get::<Status>("status").filter(|status| *status != Status::Deleted);
    let status = old.map(|old| old.status).or(wanted).unwrap_or(Status::Active);
    if row.get::<Status>("status").is_some_and(|wanted| wanted != status) {
        file.warnings.push(row.problem("status", format!("stays {status}; use org suspend, org resume or org delete")));
    }
    editor.set_org(status, org);
}
