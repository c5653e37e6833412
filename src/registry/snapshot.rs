//! Every version of every entry, in memory. Versions are only ever added, so a node loads just the new ones.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use entity::{org_version, service_version};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::version::Versions;
use super::{Org, Service, ServiceEntry, Version};
use crate::error::{OpError, OpResult, stored};
use crate::standard::{OrgCode, OrgType, Secret, Time, quote};
use crate::store::Store;
use crate::vault::{SealContext, Vault};

#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub orgs: BTreeMap<OrgCode, Versions<Org>>,
    /// By `client_id`.
    pub services: BTreeMap<String, Versions<ServiceEntry>>,
    /// The second of the newest version.
    pub(super) last_stamp: i64,
    /// Versions are only ever added within one epoch of the store.
    pub(super) epoch: i64,
    last_org_id: i64,
    last_service_id: i64,
}

impl Snapshot {
    /// Adds the versions that `outdated` lacks.
    ///
    /// Ids are given under the portal's lock, so no row can later appear below one that has been seen.
    pub(super) async fn load(
        outdated: Option<Arc<Self>>,
        store: &Store,
        vault: &Vault,
    ) -> Result<Arc<Self>> {
        let epoch = store.epoch();
        let mut snapshot = match outdated {
            Some(outdated) if outdated.epoch == epoch => outdated,
            _ => Arc::new(Self {
                epoch,
                ..Self::default()
            }),
        };
        // Services are read first, so that the owner of each is among the organisations.
        let service_rows = service_version::Entity::find()
            .filter(service_version::Column::Id.gt(snapshot.last_service_id))
            .order_by_asc(service_version::Column::Id)
            .all(&store.db.priority_reader())
            .await?;
        let org_rows = org_version::Entity::find()
            .filter(org_version::Column::Id.gt(snapshot.last_org_id))
            .order_by_asc(org_version::Column::Id)
            .all(&store.db.priority_reader())
            .await?;
        for row in org_rows {
            Arc::make_mut(&mut snapshot).add_org_version(row)?;
        }
        for row in service_rows {
            let context = SealContext::ServiceSecret(&row.client_id);
            let secret = vault.unseal(&row.sealed_secret, context).await?;
            Arc::make_mut(&mut snapshot).add_service_version(row, secret)?;
        }
        Ok(snapshot)
    }

    fn add_org_version(&mut self, row: org_version::Model) -> Result<()> {
        let version = Version::<Org> {
            id: row.id,
            stamp: row.stamp,
            status: stored(&row.status)?,
            value: serde_json::from_str(&row.data)?,
            actor: row.actor,
            changed_at: Time(row.changed_at),
        };
        self.last_org_id = version.id;
        self.last_stamp = self.last_stamp.max(version.stamp);
        let versions = self.orgs.entry(version.value.org_code).or_default();
        versions.push(Arc::new(version));
        Ok(())
    }

    fn add_service_version(&mut self, row: service_version::Model, secret: Secret) -> Result<()> {
        let service = serde_json::from_str(&row.data)?;
        let version = Version {
            id: row.id,
            stamp: row.stamp,
            status: stored(&row.status)?,
            value: ServiceEntry { service, secret },
            actor: row.actor,
            changed_at: Time(row.changed_at),
        };
        self.last_service_id = version.id;
        self.last_stamp = self.last_stamp.max(version.stamp);
        let versions = self.services.entry(row.client_id).or_default();
        versions.push(Arc::new(version));
        Ok(())
    }

    /// Changes with any change to the registry.
    pub fn etag(&self) -> String {
        format!("\"{}.{}\"", self.last_org_id, self.last_service_id)
    }

    /// The newest version of an organisation that was ever registered.
    pub fn org(&self, code: OrgCode) -> Option<&Arc<Version<Org>>> {
        self.orgs.get(&code)?.last()
    }

    /// As [`Self::org`], or an error that names the code.
    pub(crate) fn known_org(&self, code: OrgCode) -> OpResult<&Arc<Version<Org>>> {
        self.org(code).ok_or_else(|| no_such_org(code))
    }

    /// An organisation that is active or suspended, or why there is none.
    pub fn live_org(&self, code: OrgCode) -> OpResult<&Arc<Version<Org>>> {
        let org = self.known_org(code)?;
        if !org.is_live() {
            let message = format!("{code} was deleted at {}", org.changed_at);
            return Err(OpError::NotFound(message));
        }
        Ok(org)
    }

    pub fn active_org(&self, code: OrgCode) -> Option<&Org> {
        self.org(code)?.active()
    }

    /// The name of an organisation that was ever registered.
    pub fn org_name(&self, code: OrgCode) -> Option<String> {
        self.org(code).map(|org| org.value.org_name.clone())
    }

    pub(super) fn org_registered_at(&self, code: OrgCode) -> Option<Time> {
        let first = self.orgs.get(&code)?.first()?;
        Some(first.changed_at)
    }

    /// When the code's last holder was deleted. What happened until then is not its present holder's.
    pub(crate) fn org_last_deleted_at(&self, code: OrgCode) -> Option<Time> {
        let deletion = self
            .orgs
            .get(&code)?
            .iter()
            .rfind(|version| !version.is_live())?;
        Some(deletion.changed_at)
    }

    /// The newest version of each organisation that was ever registered.
    pub(crate) fn all_orgs(&self) -> impl Iterator<Item = &Arc<Version<Org>>> {
        self.orgs.values().filter_map(|versions| versions.last())
    }

    pub fn live_orgs(&self) -> impl Iterator<Item = &Arc<Version<Org>>> {
        self.all_orgs().filter(|org| org.is_live())
    }

    pub fn active_orgs(&self) -> impl Iterator<Item = &Org> {
        self.all_orgs().filter_map(|org| org.active())
    }

    /// An organisation and, for a relay, all that it acts for.
    pub(crate) fn spoken_for_by(&self, speaker: &Org) -> BTreeSet<OrgCode> {
        let mut codes = BTreeSet::from([speaker.org_code]);
        if speaker.org_type == OrgType::Relay {
            let members = self.all_orgs().filter(|org| speaker.speaks_for(&org.value));
            codes.extend(members.map(|org| org.value.org_code));
        }
        codes
    }

    /// Whether one of `orgs` is the provider of a pair, or the owner of its service.
    pub(crate) fn is_party(
        &self,
        orgs: &BTreeSet<OrgCode>,
        provider: OrgCode,
        client_id: &str,
    ) -> bool {
        let service = self.service(client_id);
        orgs.contains(&provider) || service.is_some_and(|service| orgs.contains(&service.org_code))
    }

    /// The organisations that were active or suspended at the end of that second.
    pub fn orgs_as_of(&self, time: Time) -> impl Iterator<Item = &Arc<Version<Org>>> {
        self.orgs.values().filter_map(move |versions| {
            let version = versions
                .iter()
                .rfind(|version| version.changed_at.second() <= time.second())?;
            version.is_live().then_some(version)
        })
    }

    /// Each form that an organisation has had from `time` on: the one then, and all later ones.
    pub(crate) fn org_since(&self, code: OrgCode, time: Time) -> impl Iterator<Item = &Org> {
        let versions = self.orgs.get(&code).map_or(&[][..], Vec::as_slice);
        let in_force = versions
            .iter()
            .rposition(|version| version.changed_at <= time);
        let since = versions.iter().skip(in_force.unwrap_or(0));
        since.map(|version| &version.value)
    }

    fn newest_service(&self, client_id: &str) -> Option<&Arc<Version<ServiceEntry>>> {
        self.services.get(client_id)?.last()
    }

    /// The newest version of a service that was ever registered.
    pub fn service(&self, client_id: &str) -> Option<&Service> {
        let version = self.newest_service(client_id)?;
        Some(&version.value.service)
    }

    pub fn live_service(&self, client_id: &str) -> OpResult<&Arc<Version<ServiceEntry>>> {
        match self.newest_service(client_id) {
            Some(version) if version.is_live() => Ok(version),
            _ => Err(no_such_service(client_id)),
        }
    }

    /// As [`Self::live_service`]. Another organisation's service is as good as unknown.
    pub(crate) fn live_service_of(
        &self,
        owner: OrgCode,
        client_id: &str,
    ) -> OpResult<&Arc<Version<ServiceEntry>>> {
        let version = self.live_service(client_id)?;
        if version.value.service.org_code != owner {
            return Err(no_such_service(client_id));
        }
        Ok(version)
    }

    pub(super) fn service_registered_at(&self, client_id: &str) -> Option<Time> {
        let first = self.services.get(client_id)?.first()?;
        Some(first.changed_at)
    }

    pub fn live_services(&self) -> impl Iterator<Item = &ServiceEntry> {
        self.services
            .values()
            .filter_map(|versions| versions.last()?.active())
    }

    pub fn services_of(&self, owner: OrgCode) -> impl Iterator<Item = &ServiceEntry> {
        self.live_services()
            .filter(move |entry| entry.service.org_code == owner)
    }

    /// The oldest live service of the portal's own entry.
    pub fn pds(&self, portal: OrgCode) -> Option<&Service> {
        let first_version_id = |service: &&Service| {
            let first = self.services.get(&service.client_id)?.first()?;
            Some(first.id)
        };
        self.services_of(portal)
            .map(|entry| &entry.service)
            .min_by_key(first_version_id)
    }
}

pub(super) fn no_such_org(code: OrgCode) -> OpError {
    OpError::NotFound(format!("no organisation has the code {code}"))
}

fn no_such_service(client_id: &str) -> OpError {
    OpError::NotFound(format!("no service has the client_id {}", quote(client_id)))
}
