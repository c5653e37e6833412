//! Applying rows about services.

use std::collections::{BTreeMap, HashSet};

use super::outcome::{Subjects, finish, report};
use super::{Applied, ApplyMode, PruneSize};
use crate::access::{Edit, Permit};
use crate::error::OpResult;
use crate::registry::cause::ServiceCause;
use crate::registry::editor::Editor;
use crate::registry::edits::{Diagnostics, ServiceEdit, service_edits};
use crate::registry::import::Drafts;
use crate::registry::patch::{Patch, ServicePatch};
use crate::registry::{Registry, ServiceEntry, Status};
use crate::standard::OrgCode;
use crate::standard::fields::{CLIENT_ID, ORG_CODE, SERVICE_NAME};

impl Registry {
    /// `service apply`. Pruning concerns only the organisations that the file names.
    pub async fn apply_service_file(
        &self,
        permit: &Permit<Edit>,
        drafts: Drafts,
        mode: &ApplyMode,
    ) -> OpResult<Applied> {
        let mut editor = self.edit(permit).await?;
        mode.precondition
            .check(&editor.before.etag(), "the registry")?;
        let (rows, mut diagnostics) = service_edits(drafts);
        let mut client_ids = HashSet::new();
        for (owner, rows) in group_by_owner(&editor, &rows, &mut diagnostics) {
            let declared =
                editor.declare_services(owner, rows.into_iter(), mode.prune, &mut diagnostics);
            client_ids.extend(declared);
        }
        if mode.prune && diagnostics.problems.is_empty() {
            let staged = editor.services.values();
            let size = PruneSize {
                in_file: client_ids.len(),
                omitted: staged
                    .filter(|staged| staged.status == Status::Deleted)
                    .count(),
                registered: editor.before.live_services().count(),
            };
            size.refuse_if_excessive(mode)?;
        }
        let subjects = Subjects::Services(client_ids);
        let applied = report(&editor, diagnostics, &subjects)?;
        finish(editor, applied, mode.dry_run).await
    }
}

fn group_by_owner<'r>(
    editor: &Editor<'_>,
    rows: &'r [ServiceEdit],
    diagnostics: &mut Diagnostics,
) -> BTreeMap<OrgCode, Vec<&'r ServiceEdit>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in rows {
        let Patch::Set(owner) = row.patch.org_code else {
            diagnostics.report_missing_fields(&row.source, vec![&ORG_CODE]);
            continue;
        };
        if editor.org(owner).is_none() {
            let problem = row
                .source
                .problem(&ORG_CODE, ServiceCause::UnknownOwner { owner });
            diagnostics.problems.push(problem);
            continue;
        }
        groups.entry(owner).or_default().push(row);
    }
    groups
}

impl Editor<'_> {
    /// Stages the services that the rows give for one organisation, and returns their ids.
    pub(super) fn declare_services<'r>(
        &mut self,
        owner: OrgCode,
        rows: impl Iterator<Item = &'r ServiceEdit>,
        prune: bool,
        diagnostics: &mut Diagnostics,
    ) -> HashSet<String> {
        let mut declared = HashSet::new();
        for row in rows {
            let old = self.find_service(owner, &row.patch).cloned();
            if let Some(old) = &old {
                let old_id = &old.service.client_id;
                // Each portal makes its own PDS service, so another portal's export names it by another id.
                let has_other_id = row.patch.client_id.value().is_some_and(|id| id != old_id);
                if has_other_id && self.is_pds(old) {
                    let warning = row
                        .source
                        .problem(&CLIENT_ID, ServiceCause::OtherPdsSkipped);
                    diagnostics.warnings.push(warning);
                    declared.insert(old_id.clone());
                    continue;
                }
                if declared.contains(old_id) {
                    let problem = row
                        .source
                        .problem(&SERVICE_NAME, ServiceCause::NamedTwice { owner });
                    diagnostics.problems.push(problem);
                    continue;
                }
            }
            if let Some(entry) = self.stage_service(owner, old, row, diagnostics) {
                declared.insert(entry.service.client_id);
            }
        }
        if prune {
            self.delete_services_except(owner, &declared);
        }
        declared
    }

    /// The service that a row is about: the one with its id, or else the one with its name.
    fn find_service(&self, owner: OrgCode, patch: &ServicePatch) -> Option<&ServiceEntry> {
        let has_id =
            |entry: &&ServiceEntry| Some(&entry.service.client_id) == patch.client_id.value();
        let has_name =
            |entry: &&ServiceEntry| Some(&entry.service.service_name) == patch.service_name.value();
        let by_id = self.services_of(owner).find(has_id);
        by_id.or_else(|| self.services_of(owner).find(has_name))
    }

    /// The portal's PDS service is never deleted.
    fn delete_services_except(&mut self, owner: OrgCode, kept: &HashSet<String>) {
        let omitted: Vec<_> = self
            .services_of(owner)
            .filter(|entry| !kept.contains(&entry.service.client_id) && !self.is_pds(entry))
            .cloned()
            .collect();
        for entry in omitted {
            self.set_service(Status::Deleted, entry);
        }
    }
}
