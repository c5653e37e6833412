//! Organisations and their services: what they are, how they change, and how participants keep up.

mod announcer;
mod apply;
mod cause;
mod codes;
mod delta;
mod diff;
mod domain;
mod editor;
mod edits;
mod examples;
mod export;
pub(crate) mod fields;
mod history;
pub mod import;
mod lifecycle;
mod lost;
mod org;
mod org_versions;
mod patch;
mod precondition;
mod proposal;
mod rebase;
mod rules;
mod service;
mod service_ops;
mod service_secrets;
mod snapshot;
mod sync;
mod sync_reply;
mod version;
mod views;

use std::sync::Arc;

pub(crate) use announcer::WakeReason;
use anyhow::Result;
pub(crate) use apply::ChangeAction;
pub use apply::{Applied, ApplyMode, EntryChange};
pub use codes::sector;
pub use diff::FieldChange;
pub use domain::base_url;
pub(crate) use editor::guarded_fields;
pub use export::FileFormat;
pub use history::HistoryEntry;
pub use lost::LostTime;
pub use org::{ApiVersion, Org};
pub use precondition::Precondition;
pub(crate) use proposal::{Preview, Proposal};
pub use service::{Service, ServiceEntry, ServicePair};
pub use snapshot::Snapshot;
pub use sync_reply::SyncReply;
pub use version::{Status, Version};
pub use views::View;

use crate::audit::Trail;
pub use crate::deprecated::registry::*;
use crate::store::{Cached, Store};
use crate::vault::Vault;

pub struct Registry {
    store: Arc<Store>,
    vault: Arc<Vault>,
    trail: Arc<Trail>,
    snapshot: Cached<Snapshot>,
    sync: sync::SyncState,
    announcer: announcer::Announcer,
}

impl Registry {
    /// Registers the portal itself, with its PDS service, on first use.
    pub async fn open(store: Arc<Store>, vault: Arc<Vault>, trail: Arc<Trail>) -> Result<Self> {
        let registry = Self {
            store,
            vault,
            trail,
            snapshot: Cached::default(),
            sync: sync::SyncState::default(),
            announcer: announcer::Announcer::default(),
        };
        registry.register_portal().await?;
        Ok(registry)
    }

    /// The registry with its whole history, as of less than a second ago and with all of this node's changes.
    pub async fn snapshot(&self) -> Result<Arc<Snapshot>> {
        let revision = self.store.state().await?.revision;
        let load = |outdated| Snapshot::load(outdated, &self.store, &self.vault);
        self.snapshot.get(revision, load).await
    }

    /// As [`Self::snapshot`], with every change that any node has acknowledged. On PostgreSQL that takes a query.
    pub(crate) async fn latest_snapshot(&self) -> Result<Arc<Snapshot>> {
        self.store.latest_state().await?;
        self.snapshot().await
    }
}
