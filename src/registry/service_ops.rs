//! Adding, changing and removing services.

use std::collections::{BTreeMap, HashSet};

use serde_json::json;

use super::apply::{Named, check_prune, finish};
use super::editor::{Editor, check_match};
use super::import::{Draft, Drafts};
use super::org::to_fields;
use super::{Applied, ApplyOptions, Registry, Service, ServiceEntry, ServicePair, Status};
use crate::access::{Edit, Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::wire::Problem;
use crate::standard::{OrgCode, Secret, quote, random_text};

/// `service_cnt` has three digits.
const MOST_SERVICES: usize = 999;

impl Registry {
    /// `drafts` is one row.
    pub async fn add_service(
        &self,
        permit: &Permit<Edit>,
        owner: OrgCode,
        drafts: Drafts,
    ) -> OpResult<ServicePair> {
        let editor = self.edit(permit).await?;
        editor.before.live_org(owner)?;
        editor
            .commit_service(owner, None, drafts)
            .await
            .map(ServicePair::from)
    }

    /// Changes the fields that `drafts`, one row, names.
    pub async fn update_service(
        &self,
        permit: &Permit<Edit>,
        client_id: &str,
        drafts: Drafts,
        if_match: &str,
    ) -> OpResult<Service> {
        let editor = self.edit(permit).await?;
        let old = editor.before.live_service(client_id)?.clone();
        check_match(Some(if_match), &old.etag(), "the service")?;
        Ok(editor
            .commit_service(old.value.service.org_code, Some(old.value.clone()), drafts)
            .await?
            .service)
    }

    pub async fn delete_service(
        &self,
        permit: &Permit<Edit>,
        client_id: &str,
        if_match: Option<&str>,
    ) -> OpResult<()> {
        let mut editor = self.edit(permit).await?;
        let old = editor.before.live_service(client_id)?.clone();
        check_match(if_match, &old.etag(), "the service")?;
        if editor.is_pds(&old.value) {
            return Err(OpError::Conflict(
                "the portal's PDS service can't be deleted".into(),
            ));
        }
        editor.set_service(Status::Deleted, old.value.clone());
        editor.commit().await
    }

    /// Gives a service a new secret, which reaches providers as `M`.
    pub async fn rotate_service(
        &self,
        permit: &Permit<Manage>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let mut editor = self.edit(&permit.permit()?).await?;
        let service = editor.before.live_service(client_id)?.value.service.clone();
        let entry = ServiceEntry {
            service,
            secret: Secret::generate(),
        };
        editor.set_service(Status::Active, entry.clone());
        editor.commit().await.map(|()| entry.into())
    }

    /// Shows a service's secret, and records that it was shown.
    pub async fn reveal_service(
        &self,
        permit: &Permit<Manage>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let entry = self
            .snapshot()
            .await?
            .live_service(client_id)?
            .value
            .clone();
        self.trail
            .note(
                permit,
                "service.reveal",
                entry.service.org_code.as_str(),
                json!({ "client_id": client_id }),
            )
            .await?;
        Ok(entry.into())
    }

    /// `service apply`. Pruning concerns only the organisations that the file names.
    pub async fn apply_services(
        &self,
        permit: &Permit<Edit>,
        mut file: Drafts,
        options: &ApplyOptions,
    ) -> OpResult<Applied> {
        let mut editor = self.edit(permit).await?;
        check_match(
            options.if_match.as_deref(),
            &editor.before.etag(),
            "the registry",
        )?;
        let rows = std::mem::take(&mut file.rows);
        let mut owners = BTreeMap::<_, Vec<_>>::new();
        for row in rows.iter().filter(|row| !row.is_bad("org_code")) {
            match row.get("org_code").map(|owner| (owner, editor.org(owner))) {
                Some((owner, Some(_))) => owners.entry(owner).or_default().push(row),
                Some((owner, None)) => file
                    .problems
                    .push(row.problem("org_code", format!("is {owner}, which is not registered"))),
                None => file.problems.push(row.problem("org_code", "is required")),
            }
        }
        let mut named = HashSet::new();
        for (owner, rows) in owners {
            named.extend(editor.declare_services(
                owner,
                rows.into_iter(),
                options.prune,
                &mut file,
            ));
        }
        if options.prune && file.problems.is_empty() {
            let omitted = editor
                .services
                .values()
                .filter(|(status, _)| *status == Status::Deleted)
                .count();
            check_prune(
                named.len(),
                omitted,
                editor.before.live_services().count(),
                options,
            )?;
        }
        finish(editor, file, Named::Services(named), options.dry_run).await
    }
}

impl Editor<'_> {
    fn is_pds(&self, entry: &ServiceEntry) -> bool {
        entry.service.org_code == self.portal
            && self
                .before
                .pds(self.portal)
                .is_some_and(|pds| pds.client_id == entry.service.client_id)
    }

    async fn commit_service(
        mut self,
        owner: OrgCode,
        old: Option<ServiceEntry>,
        mut drafts: Drafts,
    ) -> OpResult<ServiceEntry> {
        let staged = drafts
            .rows
            .first()
            .and_then(|row| self.stage_service(owner, old, row, &mut drafts.problems));
        match staged.filter(|_| drafts.problems.is_empty()) {
            Some(entry) => self.commit().await.map(|()| entry),
            None => Err(OpError::Invalid(drafts.problems)),
        }
    }

    /// Stages an organisation's services, which are recognised by name, and returns their ids.
    pub(super) fn declare_services<'d>(
        &mut self,
        owner: OrgCode,
        rows: impl Iterator<Item = &'d Draft>,
        prune: bool,
        file: &mut Drafts,
    ) -> HashSet<String> {
        let mut declared = HashSet::new();
        for row in rows {
            let (name, id) = (
                row.get::<String>("service_name"),
                row.get::<String>("client_id"),
            );
            let by = |test: &dyn Fn(&Service) -> bool| {
                self.services_of(owner)
                    .find(|entry| test(&entry.service))
                    .cloned()
            };
            let old = by(&|old| Some(&old.client_id) == id.as_ref())
                .or_else(|| by(&|old| Some(&old.service_name) == name.as_ref()));
            // Each portal makes its own PDS service, so another portal's export names it by another id.
            if let Some(pds) = old.as_ref().filter(|old| self.is_pds(old))
                && id.as_ref().is_some_and(|id| *id != pds.service.client_id)
            {
                file.warnings.push(row.problem(
                    "client_id",
                    "is not that of this portal's PDS, so the service is skipped",
                ));
                declared.insert(pds.service.client_id.clone());
            } else if old
                .as_ref()
                .is_some_and(|old| declared.contains(&old.service.client_id))
            {
                file.problems.push(row.problem(
                    "service_name",
                    format!("names a service of {owner} for the second time"),
                ));
            } else if let Some(entry) = self.stage_service(owner, old, row, &mut file.problems) {
                declared.insert(entry.service.client_id);
            }
        }
        if prune {
            let omitted = self
                .services_of(owner)
                .filter(|entry| !declared.contains(&entry.service.client_id));
            let omitted: Vec<_> = omitted
                .filter(|entry| !self.is_pds(entry))
                .cloned()
                .collect();
            omitted
                .into_iter()
                .for_each(|entry| self.set_service(Status::Deleted, entry));
        }
        declared
    }

    fn stage_service(
        &mut self,
        owner: OrgCode,
        old: Option<ServiceEntry>,
        row: &Draft,
        problems: &mut Vec<Problem>,
    ) -> Option<ServiceEntry> {
        let mut fields = old
            .as_ref()
            .map(|old| to_fields(&old.service))
            .unwrap_or_default();
        row.lay_over(&mut fields);
        let old_id = old.as_ref().map(|old| old.service.client_id.clone());
        fields
            .entry("org_code")
            .or_insert_with(|| owner.as_str().into());
        fields.entry("client_id").or_insert_with(|| {
            old_id
                .clone()
                .unwrap_or_else(|| random_text(Service::ID_LENGTH))
                .into()
        });
        let registered = old_id
            .as_ref()
            .and_then(|id| self.before.services.get(id)?.first());
        let registered = registered
            .map_or(self.change.now, |first| first.changed_at)
            .day();
        fields
            .entry("reports_from")
            .or_insert_with(|| registered.to_string().into());
        let service: Service =
            row.complete(fields, &["service_name", "redirect_uri_list"], problems)?;
        let given = row.get::<String>("client_secret").map(Secret::new);

        let found = problems.len();
        let mut refuse = |applies: bool, field: &str, cause: &str| {
            problems.extend(applies.then(|| row.problem(field, cause)))
        };
        let id = &service.client_id;
        let namesake = self.services_of(owner).any(|it| {
            it.service.service_name == service.service_name && it.service.client_id != *id
        });
        refuse(
            namesake,
            "service_name",
            &format!(
                "is {}, which {owner} has already",
                quote(&service.service_name)
            ),
        );
        refuse(
            service.org_code != owner,
            "org_code",
            &format!("is not its owner's, {owner}"),
        );
        match &old {
            Some(old) => {
                refuse(
                    old.service.client_id != *id,
                    "client_id",
                    "can't be changed",
                );
                refuse(
                    given.as_ref().is_some_and(|given| *given != old.secret),
                    "client_secret",
                    "is not the stored one; use service rotate to change it",
                );
            }
            None => {
                let foreign = self
                    .before
                    .service(id)
                    .is_some_and(|other| other.org_code != owner);
                let taken = foreign
                    || self.before.live_service(id).is_ok()
                    || self.services.contains_key(id);
                refuse(taken, "client_id", "belongs to another service");
                let offers = self
                    .org(owner)
                    .is_some_and(|(_, org)| org.offers_services());
                refuse(
                    !offers,
                    "org_code",
                    &format!(
                        "is {owner}, which is neither an operator nor a receiver (is_rcv_org)"
                    ),
                );
                refuse(
                    self.services_of(owner).count() >= MOST_SERVICES,
                    "org_code",
                    "has 999 services, the most that 지원-003 can list",
                );
            }
        }
        let entry = ServiceEntry {
            service,
            secret: old
                .map(|old| old.secret)
                .or(given)
                .unwrap_or_else(Secret::generate),
        };
        (problems.len() == found).then(|| {
            self.set_service(Status::Active, entry.clone());
            entry
        })
    }
}
