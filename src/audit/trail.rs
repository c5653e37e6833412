//! The audit trail: starting a change, reading the entries, and proving that none was touched.

use std::sync::Arc;

use anyhow::Result;
use entity::admin_key;
use entity::audit_entry::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use serde_json::Value;

use super::change::{Change, link};
use crate::access::Actor;
use crate::error::{OpError, OpResult};
use crate::standard::Time;
use crate::store::Store;
use crate::trouble::Trouble;
use crate::vault::Vault;

/// One change, or one refused request.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct AuditEntry {
    pub id: i64,
    pub at: Time,
    /// The name of the admin key.
    pub actor: String,
    pub action: String,
    pub subject: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    pub actor: Option<String>,
    /// An action, or its start such as `credential.`.
    pub action: Option<String>,
    pub subject: Option<String>,
    pub since: Option<Time>,
    /// Only entries with a smaller id: the next page.
    pub before: Option<i64>,
    pub limit: u64,
}

/// The end of an intact chain.
#[derive(Clone, Debug, Object)]
pub struct ChainHead {
    pub entries: i64,
    /// `NUMBER:HASH` of the last entry. Kept elsewhere, it later shows whether the end was cut off.
    pub head: String,
}

#[derive(Debug, thiserror::Error)]
#[error("the admin key was revoked while the request was under way")]
pub(crate) struct KeyRevoked;

pub struct Trail {
    pub(super) store: Arc<Store>,
    vault: Arc<Vault>,
}

impl Trail {
    pub fn new(store: Arc<Store>, vault: Arc<Vault>) -> Self {
        Self { store, vault }
    }

    /// The actor's key is checked once more under the lock, so that nothing it does can follow its revocation.
    pub async fn begin(&self, actor: &Actor) -> Result<Change<'_>> {
        let change = self.begin_for_anyone(actor).await?;
        let key = admin_key::Entity::find_by_id(&actor.name)
            .one(&change.db())
            .await?;
        if key.is_some_and(|key| key.revoked_at.is_some()) {
            return Err(KeyRevoked.into());
        }
        Ok(change)
    }

    async fn begin_for_anyone(&self, actor: &Actor) -> Result<Change<'_>> {
        let locked = self.store.lock().await?;
        let keys = self.vault.keys().await?;
        Ok(Change {
            locked,
            keys,
            actor: actor.name.clone(),
            now: self.store.now(),
            entries: Vec::new(),
        })
    }

    /// Records something that changes nothing in the database.
    pub async fn note(
        &self,
        actor: &Actor,
        action: &str,
        subject: &str,
        detail: Value,
    ) -> Result<()> {
        let mut change = self.begin(actor).await?;
        change.record(action, subject, Value::Null, detail);
        change.commit_uncached().await
    }

    /// Records a refused request. Anyone can cause one, also with a key that has ended, so it must not use up the
    /// room that a full disk has for revocations.
    pub(crate) async fn note_refusal(
        &self,
        actor: &Actor,
        request: &str,
        detail: Value,
    ) -> Result<()> {
        if self.store.db.is_out_of_room() {
            return Err(Trouble::DiskFull.into());
        }
        let mut change = self.begin_for_anyone(actor).await?;
        change.record("request.refused", request, Value::Null, detail);
        change.commit_unmarked().await
    }

    /// Newest first.
    pub async fn list(&self, filter: AuditFilter) -> Result<Vec<AuditEntry>> {
        let query = Entity::find()
            .apply_if(filter.actor, |query, actor| {
                query.filter(Column::Actor.eq(actor))
            })
            .apply_if(filter.action, |query, action| {
                query.filter(Column::Action.starts_with(action))
            })
            .apply_if(filter.subject, |query, subject| {
                query.filter(Column::Subject.eq(subject))
            })
            .apply_if(filter.since, |query, since| {
                query.filter(Column::At.gte(since.0))
            })
            .apply_if(filter.before, |query, id| query.filter(Column::Id.lt(id)));
        let rows = query
            .order_by_desc(Column::Id)
            .limit(filter.limit)
            .all(&self.store.db.read())
            .await?;
        let json = |text: Option<String>| {
            text.map(|text| serde_json::from_str(&text).unwrap_or(Value::String(text)))
        };
        let entry = |Model {
                         id,
                         at,
                         actor,
                         action,
                         subject,
                         before,
                         after,
                         ..
                     }| AuditEntry {
            id,
            at: Time(at),
            actor,
            action,
            subject,
            before: json(before),
            after: json(after),
        };
        Ok(rows.into_iter().map(entry).collect())
    }

    /// Walks the whole chain. With an `earlier` head, also checks that the chain still passes through it.
    pub async fn verify(&self, earlier: Option<&str>) -> OpResult<ChainHead> {
        let earlier = earlier.map(|head| {
            let parts = head
                .split_once(':')
                .and_then(|(id, hash)| Some((id.parse::<i64>().ok()?, hash)));
            parts
                .filter(|(id, _)| *id > 0)
                .ok_or_else(|| OpError::invalid("head", "is not NUMBER:HASH"))
        });
        let earlier = earlier.transpose()?;
        let broken = |cause: String| {
            Err(OpError::Conflict(format!(
                "the audit trail is broken: {cause}"
            )))
        };
        let keys = self.vault.keys().await?;
        let (mut id, mut hash) = (0, String::new());
        loop {
            let after = Entity::find().apply_if((id > 0).then_some(id), |query, id| {
                query.filter(Column::Id.gt(id))
            });
            let page = after
                .order_by_asc(Column::Id)
                .limit(2000)
                .all(&self.store.db.read())
                .await?;
            if page.is_empty() {
                break;
            }
            for entry in page {
                id += 1;
                if entry.id != id {
                    return broken(format!("entry {id} was removed"));
                }
                if entry.hash != link(&keys, &hash, &entry) {
                    return broken(format!("entry {id} was edited"));
                }
                hash = entry.hash;
                if earlier.is_some_and(|(then, known)| then == id && known != hash) {
                    return broken(format!(
                        "entry {id} is not the one that the earlier head names"
                    ));
                }
            }
        }
        match earlier.map_or(1, |(then, _)| then) {
            least if id < least => broken(format!(
                "it ends at entry {id}, but once reached entry {least}"
            )),
            _ => Ok(ChainHead {
                entries: id,
                head: format!("{id}:{hash}"),
            }),
        }
    }
}
