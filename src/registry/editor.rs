//! The one way in which the registry changes: stage new versions, check them together, commit them together.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use anyhow::Result;
use entity::{credential, credential_end, org_version, outbound_token, service_version};
use sea_orm::EntityTrait;
use serde_json::{Value, json};

use super::org::to_fields;
use super::{Org, Registry, ServiceEntry, Snapshot, Status};
use crate::access::{Actor, Edit, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::standard::wire::Problem;
use crate::standard::{OrgCode, OrgType};
use crate::store::{insert_all, put};
use crate::vault::Place;

pub(super) struct Editor<'a> {
    pub change: Change<'a>,
    /// The registry before this edit.
    pub before: Arc<Snapshot>,
    pub portal: OrgCode,
    pub actor: Actor,
    pub orgs: BTreeMap<OrgCode, (Status, Org)>,
    pub services: BTreeMap<String, (Status, ServiceEntry)>,
    /// The ids of each organisation's services, live before this edit or staged in it.
    owned: HashMap<OrgCode, Vec<String>>,
}

impl Registry {
    pub(super) async fn edit(&self, permit: &Permit<Edit>) -> Result<Editor<'_>> {
        let change = self.trail.begin(permit).await?;
        let before = self.snapshot().await?;
        let mut owned = HashMap::<_, Vec<_>>::new();
        for ServiceEntry { service, .. } in before.live_services() {
            owned
                .entry(service.org_code)
                .or_default()
                .push(service.client_id.clone());
        }
        let (portal, actor) = (self.store.org_code, Actor::clone(permit));
        Ok(Editor {
            change,
            before,
            portal,
            actor,
            orgs: BTreeMap::new(),
            services: BTreeMap::new(),
            owned,
        })
    }
}

/// Checks an `If-Match` header, if there is one, against the present `etag`.
pub(super) fn check_match(if_match: Option<&str>, etag: &str, subject: &str) -> OpResult<()> {
    let matches = |tag: &str| tag == "*" || tag.trim_matches('"') == etag.trim_matches('"');
    match if_match {
        Some(tags) if !tags.split(',').map(str::trim).any(matches) => Err(OpError::Stale(format!(
            "{subject} has changed since it was read (it is at {etag} now); read it again"
        ))),
        _ => Ok(()),
    }
}

impl Editor<'_> {
    /// An organisation that will be active or suspended after this edit.
    pub fn org(&self, code: OrgCode) -> Option<(Status, &Org)> {
        let staged = self.orgs.get(&code).map(|(status, org)| (*status, org));
        let found = staged.or_else(|| self.before.org(code).map(|org| (org.status, &org.value)));
        found.filter(|(status, _)| *status != Status::Deleted)
    }

    /// The services that an organisation will have after this edit.
    pub fn services_of(&self, owner: OrgCode) -> impl Iterator<Item = &ServiceEntry> {
        self.owned
            .get(&owner)
            .into_iter()
            .flatten()
            .filter_map(|client_id| match self.services.get(client_id) {
                Some((status, entry)) => (*status == Status::Active).then_some(entry),
                None => self
                    .before
                    .live_service(client_id)
                    .ok()
                    .map(|version| &version.value),
            })
    }

    /// Stages a version, unless it is the present one.
    pub fn set_org(&mut self, status: Status, org: Org) {
        if status == Status::Deleted {
            let services: Vec<_> = self.services_of(org.org_code).cloned().collect();
            services
                .into_iter()
                .for_each(|entry| self.set_service(Status::Deleted, entry));
        }
        if self
            .before
            .org(org.org_code)
            .is_none_or(|old| old.status != status || old.value != org)
        {
            self.orgs.insert(org.org_code, (status, org));
        }
    }

    pub fn set_service(&mut self, status: Status, entry: ServiceEntry) {
        let client_id = entry.service.client_id.clone();
        match self.before.live_service(&client_id) {
            Ok(old) if old.status == status && old.value == entry => return,
            Ok(_) => {}
            Err(_) => self
                .owned
                .entry(entry.service.org_code)
                .or_default()
                .push(client_id.clone()),
        }
        self.services.insert(client_id, (status, entry));
    }

    /// The rules between organisations that the staged versions would break, each with whom it concerns.
    pub fn broken_links(&self) -> Vec<(OrgCode, Problem)> {
        let untouched = self
            .before
            .live_orgs()
            .map(|org| org.value.org_code)
            .filter(|code| !self.orgs.contains_key(code));
        let mut problems = Vec::new();
        let mut stranded = BTreeMap::<_, Vec<_>>::new();
        for (_, org) in self
            .orgs
            .keys()
            .copied()
            .chain(untouched)
            .filter_map(|code| self.org(code))
        {
            let Some(relay) = org.relay_org_code else {
                continue;
            };
            let cause = match self.org(relay) {
                Some((_, found)) if found.org_type == OrgType::Relay => continue,
                _ if !self.orgs.contains_key(&org.org_code) => {
                    stranded
                        .entry(relay)
                        .or_default()
                        .push(org.org_code.to_string());
                    continue;
                }
                Some((_, found)) => format!(
                    "is {relay}, which is of type {}, not a relay (04)",
                    found.org_type
                ),
                None => format!("is {relay}, which is not a registered relay"),
            };
            problems.push((org.org_code, Problem::new("relay_org_code", cause)));
        }
        for (relay, members) in stranded {
            let (count, first) = (members.len(), members[..members.len().min(5)].join(", "));
            let cause = format!(
                "must stay a relay: {count} organisation(s) use it ({first}); move them first"
            );
            problems.push((relay, Problem::new(relay.to_string(), cause)));
        }
        problems
    }

    pub async fn commit(mut self) -> OpResult<()> {
        if self.orgs.is_empty() && self.services.is_empty() {
            return Ok(());
        }
        if let Some((_, problem)) = self.broken_links().into_iter().next() {
            return Err(OpError::Conflict(problem.to_string()));
        }
        self.check_role().await?;
        let state = &mut self.change.locked.state;
        state.last_stamp = state
            .last_stamp
            .max(state.watermark + 1)
            .max(self.change.now.second());
        self.write_orgs().await?;
        self.write_services().await?;
        Ok(self.change.commit().await?)
    }

    async fn write_orgs(&mut self) -> Result<()> {
        let holders = self.credential_holders().await?;
        let mut rows = Vec::new();
        for (code, (status, org)) in &self.orgs {
            let old = self.before.org(*code).filter(|old| old.is_live());
            let action = match (old.map(|old| old.status), status) {
                (None, _) => "org.create",
                (_, Status::Deleted) => "org.delete",
                (Some(Status::Active), Status::Suspended) => "org.suspend",
                (Some(Status::Suspended), Status::Active) => "org.resume",
                _ => "org.update",
            };
            let mut after = Value::from(to_fields(org));
            let data = after.to_string();
            after["status"] = status.code().into();
            self.change.record(
                action,
                code,
                old.map(|old| old.to_json()).unwrap_or_default(),
                after,
            );
            let ends = *status == Status::Deleted || org.org_type == OrgType::RelayedProvider;
            if ends && holders.contains(code.as_str()) {
                Registry::end_credentials(&mut self.change, *code).await?;
            }
            rows.push(org_version::Model {
                id: 0,
                org_code: code.to_string(),
                stamp: self.change.locked.state.last_stamp,
                status: status.to_string(),
                data,
                actor: self.change.actor.clone(),
                changed_at: self.change.now.0,
            });
        }
        insert_all::<org_version::Entity>(&self.change.db(), rows).await
    }

    async fn write_services(&mut self) -> Result<()> {
        let mut rows = Vec::new();
        for (client_id, (status, entry)) in &self.services {
            let old = self
                .before
                .live_service(client_id)
                .ok()
                .map(|old| &old.value);
            let (action, after) = match old {
                None => ("service.create", json!(entry.service)),
                Some(_) if *status == Status::Deleted => ("service.delete", Value::Null),
                Some(old) if old.secret != entry.secret => ("service.rotate", json!(entry.service)),
                Some(_) => ("service.update", json!(entry.service)),
            };
            self.change.record(
                action,
                entry.service.org_code,
                json!(old.map(|old| &old.service)),
                after,
            );
            rows.push(service_version::Model {
                id: 0,
                client_id: client_id.clone(),
                stamp: self.change.locked.state.last_stamp,
                status: status.to_string(),
                data: serde_json::to_string(&entry.service)?,
                sealed_secret: self
                    .change
                    .keys
                    .seal(&entry.secret, Place::ServiceSecret(client_id))?,
                actor: self.change.actor.clone(),
                changed_at: self.change.now.0,
            });
        }
        insert_all::<service_version::Entity>(&self.change.db(), rows).await
    }
}

impl Registry {
    /// Ends an organisation's secrets and tokens for good, as part of `change`.
    /// It is here because a deletion, and a move behind a relay, must do so in the same step.
    pub async fn end_credentials(change: &mut Change<'_>, code: OrgCode) -> Result<()> {
        let old = credential::Entity::find_by_id(code.as_str())
            .one(&change.db())
            .await?;
        credential::Entity::delete_by_id(code.as_str())
            .exec(&change.db())
            .await?;
        outbound_token::Entity::delete_by_id(code.as_str())
            .exec(&change.db())
            .await?;
        let end = credential_end::Model {
            org_code: code.to_string(),
            at: change.now.0,
        };
        put::<credential_end::Entity>(&change.db(), end).await?;
        change.record(
            "credential.revoke",
            code,
            json!({ "client_id": old.map(|old| old.client_id) }),
            Value::Null,
        );
        Ok(())
    }
}
