//! A transaction that writes its own audit entries, so that neither exists without the other.

use std::sync::Arc;

use anyhow::Result;
use entity::audit_entry;
use sea_orm::{DatabaseExecutor, EntityTrait, QueryOrder};
use serde_json::Value;

use super::summary::summarise;
use crate::standard::Time;
use crate::store::{Locked, Timed, insert_all, storable_text};
use crate::vault::Keys;

/// Holds the portal's lock. Dropping it rolls back.
pub struct Change<'a> {
    pub locked: Locked<'a>,
    pub keys: Arc<Keys>,
    pub actor: String,
    /// Read once the lock was held.
    pub now: Time,
    pub(super) entries: Vec<audit_entry::Model>,
}

impl Change<'_> {
    pub fn db(&self) -> Timed<DatabaseExecutor<'_>> {
        self.locked.db()
    }

    /// Adds an entry. `before` and `after` are null where there is none, and must hold no secret.
    pub fn record(&mut self, action: &str, subject: impl ToString, before: Value, after: Value) {
        self.entries.push(audit_entry::Model {
            id: 0,
            at: self.now.0,
            actor: self.actor.clone(),
            action: action.into(),
            subject: storable_text(&subject.to_string()),
            before: to_text(&before),
            after: to_text(&after),
            hash: String::new(),
        });
    }

    /// Commits, and tells every node that what it has cached is outdated.
    pub async fn commit(mut self) -> Result<()> {
        self.locked.state.revision += 1;

        self.commit_uncached().await
    }

    /// Commits a change that affects nothing that nodes cache.
    pub async fn commit_uncached(mut self) -> Result<()> {
        if !self.entries.is_empty() {
            self.locked.mark(summarise(&self.entries));
        }
        self.commit_unmarked().await
    }

    /// Commits without a history mark. Nodes remember a limited number of marks, and entries that anyone can cause must
    /// not evict those of real changes.
    pub(crate) async fn commit_unmarked(mut self) -> Result<()> {
        let newest_first = audit_entry::Entity::find().order_by_desc(audit_entry::Column::Id);
        let (mut id, mut hash) = match newest_first.one(&self.db()).await? {
            Some(last) => (last.id, last.hash),
            None => (0, String::new()),
        };
        for entry in &mut self.entries {
            id += 1;
            entry.id = id;
            hash = chained_hash(&self.keys, &hash, entry);
            entry.hash.clone_from(&hash);
        }
        insert_all::<audit_entry::Entity>(&self.locked.db(), self.entries).await?;
        self.locked.commit().await.map(drop)
    }
}

/// `None` for null.
fn to_text(value: &Value) -> Option<String> {
    if value.is_null() {
        return None;
    }
    let mut text = value.to_string();
    // A large file's entries are all held until the commit.
    text.shrink_to_fit();
    Some(text)
}

/// The hash of an entry, which covers all of its fields and the hash before it.
pub(super) fn chained_hash(keys: &Keys, previous: &str, entry: &audit_entry::Model) -> String {
    let audit_entry::Model {
        id,
        at,
        actor,
        action,
        subject,
        before,
        after,
        hash: _,
    } = entry;
    let content = serde_json::json!([id, at, actor, action, subject, before, after]).to_string();
    hex::encode(keys.digest(&[b"audit", previous.as_bytes(), content.as_bytes()]))
}
