//! Who has been sent what: how far each participant's syncs reach, and so who has an organisation's latest change.
//!
//! The portal knows only what it has sent. Whether a participant has stored it, and on all of its servers, it can't see.

mod last_syncs;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use last_syncs::{LastSync, LastSyncs};
use poem_openapi::Object;
use poem_openapi::types::Example;

use crate::error::OpResult;
use crate::identity::{Identity, readable_views};
use crate::registry::{Org, Registry, Snapshot};
use crate::standard::{Api, Cursor, OrgCode, OrgType, Time, example};
use crate::store::Store;

/// Whether one participant has been sent an organisation as it is now.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct Delivery {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: String,
    /// 기관구분 · aN(2)
    pub org_type: OrgType,
    /// 전달 여부: Whether it has been sent all that it may read of the organisation and its services.
    pub up_to_date: bool,
    /// 미전달 API: The ids of the APIs that it has yet to sync.
    pub behind_in: Vec<String>,
    /// 최근 동기화 시각: Left out if none is on record.
    pub last_synced_at: Option<Time>,
}

impl Example for Delivery {
    fn example() -> Self {
        Self {
            org_code: example::PROVIDER,
            org_name: example::PROVIDER_NAME.into(),
            org_type: OrgType::Provider,
            up_to_date: false,
            behind_in: vec![Api::Services.to_string()],
            last_synced_at: Some(example::TIME),
        }
    }
}

/// One participant's last syncs.
type ByApi = HashMap<Api, LastSync>;

fn last_synced_at(own: &ByApi) -> Option<Time> {
    own.values().map(|sync| sync.at).max()
}

pub(crate) struct Spread {
    registry: Arc<Registry>,
    identity: Arc<Identity>,
    last_syncs: LastSyncs,
}

impl Spread {
    pub(crate) fn new(store: Arc<Store>, registry: Arc<Registry>, identity: Arc<Identity>) -> Self {
        Self {
            registry,
            identity,
            last_syncs: LastSyncs::new(store),
        }
    }

    /// Notes that `api` has brought a participant up to `reach`. It touches only memory.
    pub(crate) fn note_sync(&self, code: OrgCode, api: Api, reach: Cursor) {
        self.last_syncs.note(code, api, reach);
    }

    /// Writes what has been noted, from where other nodes see it too.
    pub(crate) async fn flush(&self) -> Result<()> {
        self.last_syncs.flush().await
    }

    /// Every participant, those that lack something of the organisation first.
    pub(crate) async fn of(&self, code: OrgCode) -> OpResult<Vec<Delivery>> {
        let registry = self.registry.latest_snapshot().await?;
        let footprint = registry.footprint(code)?;
        let lost = self.registry.lost_time().await?;

        let mut deliveries = Vec::new();
        for (participant, own) in self.participants(&registry).await? {
            let mut behind_in = Vec::new();
            for view in readable_views(participant) {
                let cursor = own.get(&view.api()).map(|sync| sync.reach);
                // A lost cursor stands for a registry that no longer exists.
                let cursor = cursor.filter(|cursor| !lost.contains(*cursor));
                if footprint.is_outdated_in(view, cursor) {
                    behind_in.push(view.api().to_string());
                }
            }
            deliveries.push(Delivery {
                org_code: participant.org_code,
                org_name: participant.org_name.clone(),
                org_type: participant.org_type,
                up_to_date: behind_in.is_empty(),
                behind_in,
                last_synced_at: last_synced_at(&own),
            });
        }
        deliveries.sort_by_key(|delivery| delivery.up_to_date);
        Ok(deliveries)
    }

    /// When each participant that has a sync on record last synced anything.
    pub(crate) async fn last_synced(&self, registry: &Snapshot) -> Result<HashMap<OrgCode, Time>> {
        let participants = self.participants(registry).await?;
        let times = participants
            .iter()
            .filter_map(|(org, own)| Some((org.org_code, last_synced_at(own)?)));
        Ok(times.collect())
    }

    /// The active organisations that keep a copy of the registry, in the order of their codes. One whose credentials
    /// are revoked still has its copy.
    async fn participants<'r>(&self, registry: &'r Snapshot) -> Result<Vec<(&'r Org, ByApi)>> {
        let mut by_org = HashMap::<OrgCode, ByApi>::new();
        for ((code, api), sync) in self.last_syncs.all().await? {
            let is_former_holders = registry
                .org_last_deleted_at(code)
                .is_some_and(|deleted| sync.at < deleted);
            if !is_former_holders {
                by_org.entry(code).or_default().insert(api, sync);
            }
        }

        let mut participants = Vec::new();
        for org in registry.active_orgs() {
            let own = by_org.remove(&org.org_code).unwrap_or_default();
            let may_sync = readable_views(org).next().is_some();
            let has_credentials = self
                .identity
                .support_client_id(org.org_code)
                .await?
                .is_some();
            if may_sync && (has_credentials || !own.is_empty()) {
                participants.push((org, own));
            }
        }
        Ok(participants)
    }
}
