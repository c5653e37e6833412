//! The furthest reply that each participant was sent by each API.
//!
//! A sync only notes it in memory, and housekeeping writes what is new. So a crash loses the last second, and those
//! participants look behind until their next sync, which is the safe way to be wrong.

use std::sync::Arc;

use anyhow::Result;
use entity::last_sync::{Column, Entity, Model};
use foldhash::HashMap;
use parking_lot::Mutex;
use sea_orm::sea_query::{Expr, ExprTrait, OnConflict};
use sea_orm::{EntityTrait, IntoActiveModel};

use crate::error::stored;
use crate::standard::{Api, Cursor, OrgCode, Time};
use crate::store::{Store, uniform_chunks};

/// Of two, the greater reaches further, or as far and later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LastSync {
    pub cursor: Cursor,
    pub at: Time,
}

type Key = (OrgCode, Api);

pub(super) struct LastSyncs {
    store: Arc<Store>,
    unwritten: Mutex<HashMap<Key, LastSync>>,
}

fn keep_furthest(syncs: &mut HashMap<Key, LastSync>, key: Key, sync: LastSync) {
    let kept = syncs.entry(key).or_insert(sync);
    *kept = sync.max(*kept);
}

fn to_row(&((code, api), sync): &(Key, LastSync)) -> Model {
    Model {
        org_code: code.to_string(),
        api: api.to_string(),
        reach: sync.cursor.0,
        at: sync.at.0,
    }
}

/// Another node may have stored a later reply already.
fn replace_unless_further() -> OnConflict {
    let new_reach = Expr::col(("excluded", Column::Reach));
    OnConflict::columns([Column::OrgCode, Column::Api])
        .update_columns([Column::Reach, Column::At])
        .action_and_where(Expr::col((Entity, Column::Reach)).lte(new_reach))
        .to_owned()
}

impl LastSyncs {
    pub(super) fn new(store: Arc<Store>) -> Self {
        Self {
            store,
            unwritten: Mutex::default(),
        }
    }

    pub(super) fn note(&self, code: OrgCode, api: Api, cursor: Cursor) {
        let at = self.store.now();
        keep_furthest(
            &mut self.unwritten.lock(),
            (code, api),
            LastSync { cursor, at },
        );
    }

    pub(super) async fn flush(&self) -> Result<()> {
        let syncs = Vec::from_iter(self.unwritten.lock().clone());
        if syncs.is_empty() {
            return Ok(());
        }
        let txn = self.store.db.write_on("last syncs").await?;
        for chunk in uniform_chunks(&syncs) {
            let rows = chunk.iter().map(|sync| to_row(sync).into_active_model());
            Entity::insert_many(rows)
                .on_conflict(replace_unless_further())
                .exec_without_returning(&txn)
                .await?;
        }
        txn.commit().await?;

        let mut unwritten = self.unwritten.lock();
        for (key, written) in syncs {
            if unwritten.get(&key) == Some(&written) {
                unwritten.remove(&key);
            }
        }
        Ok(())
    }

    pub(super) async fn all(&self) -> Result<HashMap<Key, LastSync>> {
        // Memory is read first, so that one that is being written right now is found in one of the two.
        let mut syncs = self.unwritten.lock().clone();
        for row in Entity::find().all(&self.store.db.read()).await? {
            let key = (stored(&row.org_code)?, stored(&row.api)?);
            let sync = LastSync {
                cursor: Cursor(row.reach),
                at: Time(row.at),
            };
            keep_furthest(&mut syncs, key, sync);
        }
        Ok(syncs)
    }
}
