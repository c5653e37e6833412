//! Who has been sent what: how far each participant's syncs reach, and so who has an organisation's latest change.
//!
//! The portal knows only what it has sent. Whether a participant has stored it, and on all of its servers, it can't see.

mod deliveries;
mod last_syncs;
mod participants;

use std::sync::Arc;

use anyhow::Result;
pub(crate) use deliveries::Delivery;
use last_syncs::LastSyncs;
pub(crate) use participants::Participant;

use crate::identity::Identity;
use crate::registry::Registry;
use crate::standard::{Api, Cursor, OrgCode};
use crate::store::Store;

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

    /// Notes that `api` has brought a participant up to `cursor`. It touches only memory.
    pub(crate) fn note_sync(&self, code: OrgCode, api: Api, cursor: Cursor) {
        self.last_syncs.note(code, api, cursor);
    }

    /// Writes what has been noted, from where other nodes see it too.
    pub(crate) async fn flush(&self) -> Result<()> {
        self.last_syncs.flush().await
    }
}
