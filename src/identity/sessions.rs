//! Sign-ins to the console. A session borrows its key's role, and ends when the key does.

use std::time::Duration;

use anyhow::Result;
use entity::session::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::Value;

use super::Identity;
use super::admin_keys::fingerprint;
use crate::access::Actor;
use crate::standard::Secret;
use crate::store::put;

/// How long a one-time link waits to be used.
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
        let (mut change, token) = (self.trail.begin(actor).await?, Secret::generate());
        Entity::delete_many()
            .filter(Column::ExpiresAt.lte(change.now.0))
            .exec(&change.db())
            .await?;
        let expires_at = (change.now + lifetime).0;
        put::<Entity>(
            &change.db(),
            Model {
                digest: fingerprint(token.expose()),
                key_name: actor.name.clone(),
                one_time,
                expires_at,
            },
        )
        .await?;
        change.record(
            if one_time {
                "session.link"
            } else {
                "session.start"
            },
            &actor.name,
            Value::Null,
            Value::Null,
        );
        change.commit_uncached().await?;
        Ok(token)
    }

    /// Who is signed in under a cookie's value.
    pub async fn session_actor(&self, token: &str) -> Result<Option<Actor>> {
        self.holder(token, false).await
    }

    /// Uses up a one-time code, and tells whose it was.
    pub async fn redeem_sign_in_code(&self, code: &str) -> Result<Option<Actor>> {
        let Some(actor) = self.holder(code, true).await? else {
            return Ok(None);
        };
        Ok(self.end_session(code).await?.then_some(actor))
    }

    /// Whether there was one.
    pub async fn end_session(&self, token: &str) -> Result<bool> {
        // Under the lock, which a full disk does not refuse.
        let locked = self.store.lock().await?;
        let deleted = Entity::delete_by_id(fingerprint(token))
            .exec(&locked.db())
            .await?;
        let ended = deleted.rows_affected > 0;
        locked.commit().await?;
        self.store.note_unmarked_write();
        Ok(ended)
    }

    async fn holder(&self, token: &str, one_time: bool) -> Result<Option<Actor>> {
        let session = Entity::find_by_id(fingerprint(token))
            .one(&self.store.db.read())
            .await?;
        match session.filter(|session| {
            session.one_time == one_time && session.expires_at > self.store.now().0
        }) {
            Some(session) => self.actor_where(|key| key.name == session.key_name).await,
            None => Ok(None),
        }
    }
}
