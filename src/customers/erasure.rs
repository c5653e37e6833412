//! Erasing a session: on signing out, or at its end.
//!
//! This takes the portal's lock, because writes under it are allowed even when the disk is full. It does so only if there
//! is something to erase, so that a stranger can't make it.

use anyhow::Result;
use entity::{customer_look_up, customer_session};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter};

use super::Customers;
use super::limits::PERSON_WINDOW;
use crate::identity::hash_token;
use crate::standard::Secret;

impl Customers {
    pub(crate) async fn sign_out(&self, token: &Secret) -> Result<()> {
        let is_own = customer_session::Column::Digest.eq(hash_token(token.expose()));
        self.erase::<customer_session::Entity>(is_own).await
    }

    /// Erases the sessions that have ended, and the look-ups that no longer count.
    pub(crate) async fn erase_ended(&self) -> Result<()> {
        self.callbacks.forget_idle();
        let now = self.store.now();
        let has_ended = customer_session::Column::ExpiresAt.lte(now.0);
        self.erase::<customer_session::Entity>(has_ended).await?;
        let is_old = customer_look_up::Column::At.lte((now - PERSON_WINDOW).0);
        self.erase::<customer_look_up::Entity>(is_old).await?;
        self.store.db.finish_erasure().await
    }

    async fn erase<E: EntityTrait<Model: Sync>>(&self, condition: Expr) -> Result<()> {
        let found = E::find()
            .filter(condition.clone())
            .count(&self.store.db.read())
            .await?;
        if found == 0 {
            return Ok(());
        }
        let locked = self.store.lock().await?;
        E::delete_many()
            .filter(condition)
            .exec(&locked.db())
            .await?;
        locked.commit().await?;
        self.store.db.note_erasure();
        Ok(())
    }
}
