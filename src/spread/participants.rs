//! The organisations that keep a copy of the registry, each with its last syncs.

use std::collections::HashMap;

use anyhow::Result;

use super::Spread;
use super::last_syncs::LastSync;
use crate::identity::readable_views;
use crate::registry::{Org, Snapshot, View};
use crate::standard::{Api, Cursor, OrgCode, Time};

pub(crate) struct Participant<'r> {
    pub org: &'r Org,
    registry: &'r Snapshot,
    last_syncs: HashMap<Api, LastSync>,
}

impl Participant<'_> {
    /// That of the furthest reply that it was sent.
    pub(super) fn cursor(&self, view: View) -> Option<Cursor> {
        Some(self.last_syncs.get(&view.api())?.cursor)
    }

    /// When it last synced `view`, or made sure by a wait that its copy was still right.
    pub(crate) fn last_synced_at(&self, view: View) -> Option<Time> {
        let sync = self.last_syncs.get(&view.api())?;
        match self.last_syncs.get(&Api::PortalChanges) {
            // The wait's cursor may be another view's, or made up.
            Some(wait) if !self.registry.has_news(view, sync.cursor, wait.cursor.0) => {
                Some(sync.at.max(wait.at))
            }
            _ => Some(sync.at),
        }
    }
}

impl Spread {
    /// The active ones, in the order of their codes. One whose credentials are revoked still has its copy.
    pub(crate) async fn participants<'r>(
        &self,
        registry: &'r Snapshot,
    ) -> Result<Vec<Participant<'r>>> {
        let mut by_org = HashMap::<OrgCode, HashMap<_, _>>::new();
        for ((code, api), sync) in self.last_syncs.all().await? {
            let deleted_at = registry.org_last_deleted_at(code);
            let is_former_holders = deleted_at.is_some_and(|deleted_at| sync.at < deleted_at);
            if !is_former_holders {
                by_org.entry(code).or_default().insert(api, sync);
            }
        }

        let mut participants = Vec::new();
        for org in registry.active_orgs() {
            let last_syncs = by_org.remove(&org.org_code).unwrap_or_default();
            let may_sync = readable_views(org).next().is_some();
            let client_id = self.identity.support_client_id(org.org_code).await?;
            if may_sync && (client_id.is_some() || !last_syncs.is_empty()) {
                participants.push(Participant {
                    org,
                    registry,
                    last_syncs,
                });
            }
        }
        Ok(participants)
    }
}
