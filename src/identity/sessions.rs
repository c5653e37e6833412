//! Console sessions. A session has the role of its admin key, and ends when the key expires or is revoked.

use std::time::Duration;

use anyhow::Result;
use entity::admin_key;
use entity::session::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::Value;

use super::Identity;
use super::admin_keys::hash_token;
use crate::access::Actor;
use crate::audit::AccessEnded;
use crate::standard::Secret;
use crate::store::put;

/// How long an unused one-time link stays valid.
const LINK_LIFETIME: Duration = Duration::from_secs(3600);

impl Identity {
    /// The value for the session's cookie.
    pub async fn start_session(&self, actor: &Actor) -> Result<Secret> {
        self.add_session(actor, false, self.store.settings.session_lifetime)
            .await
    }

    /// A code that can be exchanged for a session once.
    pub async fn sign_in_code(&self, actor: &Actor) -> Result<Secret> {
        self.add_session(actor, true, LINK_LIFETIME).await
    }

    async fn add_session(
        &self,
        actor: &Actor,
        one_time: bool,
        lifetime: Duration,
    ) -> Result<Secret> {
        let mut change = self.trail.begin(actor).await?;
        // A failover may have lost the key since it was checked.
        let key = admin_key::Entity::find_by_id(&actor.name);
        if key.one(&change.db()).await?.is_none() {
            return Err(AccessEnded::KeyRevoked.into());
        }
        let expired = Entity::delete_many().filter(Column::ExpiresAt.lte(change.now.0));
        expired.exec(&change.db()).await?;

        let token = Secret::generate();
        let row = Model {
            digest: hash_token(token.expose()),
            key_name: actor.name.clone(),
            one_time,
            expires_at: (change.now + lifetime).0,
        };
        put::<Entity>(&change.db(), row).await?;
        let action = if one_time {
            "session.link"
        } else {
            "session.start"
        };
        change.record(action, &actor.name, Value::Null, Value::Null);
        change.commit_uncached().await?;
        Ok(token)
    }

    /// Who is signed in under a cookie's value.
    pub async fn session_actor(&self, token: &str) -> Result<Option<Actor>> {
        self.session_owner(token, false).await
    }

    /// Uses up a one-time code, and tells whose it was.
    pub async fn redeem_sign_in_code(&self, code: &str) -> Result<Option<Actor>> {
        let Some(actor) = self.session_owner(code, true).await? else {
            return Ok(None);
        };
        Ok(self.end_session(code).await?.then_some(actor))
    }

    /// Returns whether there was such a session.
    pub async fn end_session(&self, token: &str) -> Result<bool> {
        // Uses the portal's lock, because writes under it are allowed even when the disk is full.
        let locked = self.store.lock().await?;
        let deleted = Entity::delete_by_id(hash_token(token))
            .exec(&locked.db())
            .await?;
        let ended = deleted.rows_affected > 0;
        locked.commit().await?;
        self.store.note_unmarked_write();
        Ok(ended)
    }

    /// Whose session or one-time code this is, if it has not expired.
    async fn session_owner(&self, token: &str, one_time: bool) -> Result<Option<Actor>> {
        let query = Entity::find_by_id(hash_token(token));
        let Some(session) = query.one(&self.store.db.read()).await? else {
            return Ok(None);
        };
        if session.one_time != one_time || session.expires_at <= self.store.now().0 {
            return Ok(None);
        }
        self.actor_where(|key| key.name == session.key_name).await
    }
}
