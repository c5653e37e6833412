//! Every version of every entry, in memory. Versions are only ever added, so a node loads just the new ones.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use entity::{org_version, service_version};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::{Map, Value};

use super::apply::{FieldChange, differences};
use super::org::to_fields;
use super::{Org, Service, ServiceEntry};
use crate::error::{OpError, OpResult, stored};
use crate::standard::text::code_table;
use crate::standard::{OrgCode, OrgType, Time, quote};
use crate::store::Store;
use crate::vault::{Place, Vault};

code_table! {
    pub enum Status {
        Active = "active" "정상",
        /// Hidden from participants and refused, until resumed. Services are never suspended on their own.
        Suspended = "suspended" "정지",
        Deleted = "deleted" "삭제",
    }
}

#[derive(Debug)]
pub struct Version<T> {
    pub id: i64,
    /// The second from which delta sync shows it.
    pub stamp: i64,
    pub status: Status,
    pub value: T,
    pub actor: String,
    pub changed_at: Time,
}

impl<T> Version<T> {
    pub fn active(&self) -> Option<&T> {
        (self.status == Status::Active).then_some(&self.value)
    }

    /// Active or suspended.
    pub fn is_live(&self) -> bool {
        self.status != Status::Deleted
    }

    pub fn etag(&self) -> String {
        format!("\"{}\"", self.id)
    }
}

impl Version<Org> {
    /// The form that `org show` prints and `org apply` reads.
    pub fn to_json(&self) -> Value {
        let mut fields = to_fields(&self.value);
        fields.insert("status".into(), self.status.code().into());
        fields.into()
    }
}

/// An entry's versions, oldest first.
pub type Versions<T> = Vec<Arc<Version<T>>>;

/// One version of an organisation or of one of its services.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct HistoryEntry {
    pub at: Time,
    pub actor: String,
    /// Set if the version is a service's.
    pub client_id: Option<String>,
    pub status: Status,
    pub changes: Vec<FieldChange>,
}

#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub orgs: BTreeMap<OrgCode, Versions<Org>>,
    pub services: BTreeMap<String, Versions<ServiceEntry>>,
    /// The second of the newest version.
    pub(super) last_stamp: i64,
    /// Versions are only ever added within one epoch of the store.
    pub(super) epoch: i64,
    last_org_id: i64,
    last_service_id: i64,
}

impl Snapshot {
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
        let services = service_version::Entity::find()
            .filter(service_version::Column::Id.gt(snapshot.last_service_id));
        let services = services
            .order_by_asc(service_version::Column::Id)
            .all(&store.db.read_urgently())
            .await?;
        let orgs =
            org_version::Entity::find().filter(org_version::Column::Id.gt(snapshot.last_org_id));
        for row in orgs
            .order_by_asc(org_version::Column::Id)
            .all(&store.db.read_urgently())
            .await?
        {
            let org_version::Model {
                id, stamp, actor, ..
            } = row;
            let (value, status): (Org, _) =
                (serde_json::from_str(&row.data)?, stored(&row.status)?);
            let next = Arc::make_mut(&mut snapshot);
            (next.last_org_id, next.last_stamp) = (id, next.last_stamp.max(stamp));
            let versions = next.orgs.entry(value.org_code).or_default();
            versions.push(Arc::new(Version {
                id,
                stamp,
                status,
                value,
                actor,
                changed_at: Time(row.changed_at),
            }));
        }
        for row in services {
            let service_version::Model {
                id, stamp, actor, ..
            } = row;
            let secret = vault
                .unseal(&row.sealed_secret, Place::ServiceSecret(&row.client_id))
                .await?;
            let (value, status) = (
                ServiceEntry {
                    service: serde_json::from_str(&row.data)?,
                    secret,
                },
                stored(&row.status)?,
            );
            let next = Arc::make_mut(&mut snapshot);
            (next.last_service_id, next.last_stamp) = (id, next.last_stamp.max(stamp));
            let versions = next.services.entry(row.client_id).or_default();
            versions.push(Arc::new(Version {
                id,
                stamp,
                status,
                value,
                actor,
                changed_at: Time(row.changed_at),
            }));
        }
        Ok(snapshot)
    }

    /// Changes with any change to the registry.
    pub fn etag(&self) -> String {
        format!("\"{}.{}\"", self.last_org_id, self.last_service_id)
    }

    /// The newest version of an organisation that was ever registered.
    pub fn org(&self, code: OrgCode) -> Option<&Arc<Version<Org>>> {
        self.orgs.get(&code)?.last()
    }

    pub fn active_org(&self, code: OrgCode) -> Option<&Org> {
        self.org(code)?.active()
    }

    /// The name of an organisation that was ever registered.
    pub fn org_name(&self, code: OrgCode) -> Option<String> {
        self.org(code).map(|org| org.value.org_name.clone())
    }

    /// An organisation that is active or suspended, or why there is none.
    pub fn live_org(&self, code: OrgCode) -> OpResult<&Arc<Version<Org>>> {
        match self.org(code) {
            Some(org) if org.is_live() => Ok(org),
            Some(org) => Err(OpError::NotFound(format!(
                "{code} was deleted at {}",
                org.changed_at
            ))),
            None => Err(OpError::NotFound(format!(
                "no organisation has the code {code}"
            ))),
        }
    }

    pub fn live_orgs(&self) -> impl Iterator<Item = &Arc<Version<Org>>> {
        self.orgs
            .values()
            .filter_map(|versions| versions.last())
            .filter(|org| org.is_live())
    }

    pub fn active_orgs(&self) -> impl Iterator<Item = &Org> {
        self.live_orgs().filter_map(|org| org.active())
    }

    /// An organisation and, for a relay, all that it speaks for.
    pub(crate) fn spoken_for_by(&self, speaker: &Org) -> BTreeSet<OrgCode> {
        let mut codes = BTreeSet::from([speaker.org_code]);
        if speaker.org_type == OrgType::Relay {
            let orgs = self.orgs.values().filter_map(|versions| versions.last());
            let members = orgs.filter(|org| speaker.speaks_for(&org.value));
            codes.extend(members.map(|org| org.value.org_code));
        }
        codes
    }

    /// The organisations that were active or suspended at the end of that second.
    pub fn orgs_as_of(&self, time: Time) -> impl Iterator<Item = &Arc<Version<Org>>> {
        let then = move |version: &&Arc<Version<Org>>| version.changed_at.second() <= time.second();
        self.orgs
            .values()
            .filter_map(move |versions| versions.iter().rfind(then))
            .filter(|org| org.is_live())
    }

    /// The newest version of a service that was ever registered.
    pub fn service(&self, client_id: &str) -> Option<&Service> {
        Some(&self.services.get(client_id)?.last()?.value.service)
    }

    pub fn live_service(&self, client_id: &str) -> OpResult<&Arc<Version<ServiceEntry>>> {
        let found = self
            .services
            .get(client_id)
            .and_then(|versions| versions.last())
            .filter(|entry| entry.is_live());
        found.ok_or_else(|| {
            OpError::NotFound(format!("no service has the client_id {}", quote(client_id)))
        })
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
        let live = self
            .services
            .values()
            .filter(|versions| versions.last().is_some_and(|last| last.is_live()));
        let own = live.filter(|versions| {
            versions
                .last()
                .is_some_and(|last| last.value.service.org_code == portal)
        });
        Some(
            &own.min_by_key(|versions| versions.first().map(|first| first.id))?
                .last()?
                .value
                .service,
        )
    }

    /// Who changed what in an organisation and its services, oldest first.
    pub fn history(&self, code: OrgCode) -> OpResult<Vec<HistoryEntry>> {
        let Some(versions) = self.orgs.get(&code) else {
            return self.live_org(code).map(|_| Vec::new());
        };
        let mut entries = steps(versions, None, |_, org| to_fields(org));
        for (client_id, versions) in &self.services {
            if self
                .service(client_id)
                .is_some_and(|service| service.org_code == code)
            {
                let mut secrets = 0;
                entries.extend(steps(versions, Some(client_id), |before, entry| {
                    secrets += u32::from(before.is_none_or(|before| before.secret != entry.secret));
                    let mut fields = to_fields(&entry.service);
                    fields.insert("client_secret".into(), format!("(secret {secrets})").into());
                    fields
                }));
            }
        }
        entries.sort_by_key(|entry| entry.at);
        Ok(entries)
    }
}

fn steps<T>(
    versions: &Versions<T>,
    client_id: Option<&String>,
    mut fields: impl FnMut(Option<&T>, &T) -> Map<String, Value>,
) -> Vec<HistoryEntry> {
    let (mut before, mut previous) = (Map::new(), None);
    let mut entries = Vec::new();
    for version in versions {
        let after = fields(previous.replace(&version.value), &version.value);
        entries.push(HistoryEntry {
            at: version.changed_at,
            actor: version.actor.clone(),
            client_id: client_id.cloned(),
            status: version.status,
            changes: differences(&before, &after),
        });
        before = after;
    }
    entries
}

/// The value that delta sync shows at `second`.
pub(super) fn active_at<T>(versions: &Versions<T>, second: i64) -> Option<&T> {
    versions
        .iter()
        .rfind(|version| version.stamp <= second)?
        .active()
}
