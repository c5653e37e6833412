//! The one way in which the registry changes: stage new versions, check them together, commit them together.

mod commit;
mod deletion;
mod guard;
mod relays;
mod services;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Result;
pub(crate) use guard::guarded_fields;

use super::{Org, Registry, ServiceEntry, Snapshot, Status};
use crate::access::{Edit, Manage, Permit};
use crate::audit::Change;
use crate::standard::OrgCode;

/// Holds the portal's lock until it is committed or dropped.
pub(super) struct Editor<'a> {
    pub change: Change<'a>,
    /// The registry before this edit.
    pub before: Arc<Snapshot>,
    pub portal: OrgCode,
    pub orgs: BTreeMap<OrgCode, Staged<Org>>,
    /// By `client_id`.
    pub services: BTreeMap<String, Staged<ServiceEntry>>,
    /// Whether it may make the edits that `guard` keeps from a registrar.
    is_admin: bool,
    /// The ids of each organisation's services, live before this edit or staged in it.
    client_ids: HashMap<OrgCode, Vec<String>>,
}

/// A version that is not committed yet.
pub(super) struct Staged<T> {
    pub status: Status,
    pub value: T,
}

impl Registry {
    /// Takes the portal's lock, and starts an edit.
    pub(super) async fn edit(&self, permit: &Permit<Edit>) -> Result<Editor<'_>> {
        let change = self.trail.begin(permit).await?;
        Ok(self.edit_within(change).await?.with_rights_of(permit))
    }

    /// Starts an edit with a registrar's rights, as part of a change that has begun.
    pub(super) async fn edit_within<'a>(&self, change: Change<'a>) -> Result<Editor<'a>> {
        let before = self.snapshot().await?;
        let mut client_ids = HashMap::<_, Vec<_>>::new();
        for ServiceEntry { service, .. } in before.live_services() {
            let owned = client_ids.entry(service.org_code).or_default();
            owned.push(service.client_id.clone());
        }
        Ok(Editor {
            change,
            before,
            portal: self.store.org_code,
            orgs: BTreeMap::new(),
            services: BTreeMap::new(),
            is_admin: false,
            client_ids,
        })
    }
}

impl Editor<'_> {
    pub(super) fn with_rights_of(mut self, permit: &Permit<Edit>) -> Self {
        self.is_admin = permit.may::<Manage>();
        self
    }
    /// An organisation that will be active or suspended after this edit.
    pub(super) fn org(&self, code: OrgCode) -> Option<&Org> {
        if let Some(staged) = self.orgs.get(&code) {
            return (staged.status != Status::Deleted).then_some(&staged.value);
        }
        let stored = self.before.org(code)?;
        stored.is_live().then_some(&stored.value)
    }

    /// A service that will be live after this edit.
    fn service(&self, client_id: &str) -> Option<&ServiceEntry> {
        if let Some(staged) = self.services.get(client_id) {
            return (staged.status == Status::Active).then_some(&staged.value);
        }
        let stored = self.before.live_service(client_id).ok()?;
        Some(&stored.value)
    }

    /// The services that an organisation will have after this edit.
    pub(super) fn services_of(&self, owner: OrgCode) -> impl Iterator<Item = &ServiceEntry> {
        let client_ids = self.client_ids.get(&owner).map_or(&[][..], Vec::as_slice);
        client_ids
            .iter()
            .filter_map(|client_id| self.service(client_id))
    }

    /// Stages a version, unless it equals the current one. A deletion also deletes the organisation's services.
    pub(super) fn set_org(&mut self, status: Status, org: Org) {
        let code = org.org_code;
        if status == Status::Deleted {
            let services: Vec<_> = self.services_of(code).cloned().collect();
            for entry in services {
                self.set_service(Status::Deleted, entry);
            }
        }
        if let Some(old) = self.before.org(code)
            && old.status == status
            && old.value == org
        {
            return;
        }
        self.orgs.insert(code, Staged { status, value: org });
    }

    /// Stages a version, unless it equals the current one.
    pub(super) fn set_service(&mut self, status: Status, entry: ServiceEntry) {
        let client_id = entry.service.client_id.clone();
        match self.before.live_service(&client_id) {
            Ok(old) if old.status == status && old.value == entry => return,
            Ok(_) => {}
            Err(_) => {
                let owned = self.client_ids.entry(entry.service.org_code).or_default();
                owned.push(client_id.clone());
            }
        }
        self.services.insert(
            client_id,
            Staged {
                status,
                value: entry,
            },
        );
    }
}
