//! Organisations and their services: what they are, how they change, and how participants keep up.

mod apply;
mod delta;
mod editor;
mod export;
mod guard;
mod history;
pub mod import;
mod lifecycle;
mod lost;
mod org;
mod rules;
mod service;
mod service_ops;
mod sync;
mod views;

use std::sync::Arc;

use anyhow::Result;
pub use apply::{Applied, ApplyOptions, EntryChange, FieldChange};
pub use export::FileFormat;
pub use history::{HistoryEntry, Snapshot, Status, Version};
pub use lost::LostTime;
pub use org::{ApiVersion, Org, base_url};
pub use rules::sector;
pub use service::{Service, ServiceEntry, ServicePair};
pub use sync::SyncReply;
pub use views::View;

use crate::audit::Trail;
use crate::store::{Cached, Store};
use crate::vault::Vault;

pub struct Registry {
    store: Arc<Store>,
    vault: Arc<Vault>,
    trail: Arc<Trail>,
    snapshot: Cached<Snapshot>,
    sync: sync::Shared,
}

impl Registry {
    /// Enters the portal itself, with its PDS service, on first use.
    pub async fn open(store: Arc<Store>, vault: Arc<Vault>, trail: Arc<Trail>) -> Result<Self> {
        let registry = Self {
            store,
            vault,
            trail,
            snapshot: Cached::default(),
            sync: sync::Shared::default(),
        };
        registry.enter_portal().await?;
        Ok(registry)
    }

    /// The registry with its whole history, as of less than a second ago and with all of this node's changes.
    pub async fn snapshot(&self) -> Result<Arc<Snapshot>> {
        let revision = self.store.state().await?.revision;
        self.snapshot
            .get(revision, |outdated| {
                Snapshot::load(outdated, &self.store, &self.vault)
            })
            .await
    }
}
