//! The expiry of the certificates that participants and their servers last showed, so that `doctor` can warn in time.
//!
//! A request only compares with what is in memory. Housekeeping writes what is new.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use anyhow::Result;
use entity::seen_certificate::{Column, Entity, Model};
use parking_lot::RwLock;
use sea_orm::{EntityTrait, QueryFilter};

use super::Identity;
use crate::error::stored;
use crate::standard::text::code_table;
use crate::standard::{OrgCode, Time};
use crate::store::{is_within, put};

/// How often an unchanged expiry is written again, since another node may have stored a different one meanwhile.
const RENEWAL: Duration = Duration::from_secs(600);

code_table! {
    pub(crate) enum CertificateUse {
        /// Shown to the portal in a request.
        Client = "client" "클라이언트",
        /// Shown by the server that the portal called.
        Server = "server" "서버",
    }
}

type SightingKey = (OrgCode, CertificateUse);

#[derive(Clone, Copy, PartialEq)]
struct Sighting {
    expires_at: Time,
    seen_at: Time,
    is_stored: bool,
}

#[derive(Default)]
pub(super) struct Sightings(RwLock<foldhash::HashMap<SightingKey, Sighting>>);

impl Identity {
    /// Only for a certificate that is known to be the organisation's.
    pub(crate) fn note_certificate(&self, code: OrgCode, usage: CertificateUse, expires_at: Time) {
        let now = self.store.now();
        let last = self.sightings.0.read().get(&(code, usage)).copied();
        if last.is_some_and(|last| last.expires_at == expires_at && now < last.seen_at + RENEWAL) {
            return;
        }
        let sighting = Sighting {
            expires_at,
            seen_at: now,
            is_stored: false,
        };
        self.sightings.0.write().insert((code, usage), sighting);
    }

    fn unstored_sightings(&self) -> Vec<(SightingKey, Sighting)> {
        let sightings = self.sightings.0.read();
        let unstored = sightings.iter().filter(|(_, sighting)| !sighting.is_stored);
        unstored.map(|(key, sighting)| (*key, *sighting)).collect()
    }

    pub(crate) async fn store_seen_certificates(&self) -> Result<()> {
        let unstored = self.unstored_sightings();
        if unstored.is_empty() {
            return Ok(());
        }
        let txn = self.store.db.write_bulk_on("seen certificates").await?;
        for ((code, usage), sighting) in &unstored {
            let row = Model {
                org_code: code.to_string(),
                usage: usage.to_string(),
                expires_at: sighting.expires_at.0,
                seen_at: sighting.seen_at.0,
            };
            put::<Entity>(&txn, row).await?;
        }
        txn.commit().await?;
        let mut sightings = self.sightings.0.write();
        for (key, written) in unstored {
            if let Some(sighting) = sightings.get_mut(&key)
                && *sighting == written
            {
                sighting.is_stored = true;
            }
        }
        Ok(())
    }

    /// The expiry of each certificate that was last seen.
    pub(crate) async fn seen_certificates(
        &self,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<HashMap<SightingKey, Time>> {
        // Read memory before the database, so that an entry being written right now is found in one of them.
        let unstored = self.unstored_sightings();
        let mut ends = HashMap::new();
        let wanted = Entity::find().filter(is_within(Column::OrgCode, only));
        for row in wanted.all(&self.store.db.read()).await? {
            let key = (stored(&row.org_code)?, stored(&row.usage)?);
            ends.insert(key, Time(row.expires_at));
        }
        for (key, sighting) in unstored {
            if only.is_none_or(|only| only.contains(&key.0)) {
                ends.insert(key, sighting.expires_at);
            }
        }
        Ok(ends)
    }
}
