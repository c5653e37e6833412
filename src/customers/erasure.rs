//! Erasing a session: on signing out, or at its end.

use anyhow::Result;
use entity::{customer_look_up, customer_session};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter};

use super::Customers;
use super::limits::PERSON_WINDOW;
use crate::identity::hash_token;
use crate::standard::Secret;
use crate::trouble::Trouble;

impl Customers {
    pub(crate) async fn sign_out(&self, token: &Secret) -> Result<()> {
        let is_own = customer_session::Column::Digest.eq(hash_token(token.expose()));
        self.erase::<customer_session::Entity>(is_own).await
    }

    /// Erases the sessions that have ended, and the look-ups that no longer count.
    pub(crate) async fn erase_ended(&self) -> Result<()> {
        self.visitors.forget_idle();
        let now = self.store.now();
        let has_ended = customer_session::Column::ExpiresAt.lte(now.0);
        self.erase::<customer_session::Entity>(has_ended).await?;
        let is_old = customer_look_up::Column::At.lte((now - PERSON_WINDOW).0);
        self.erase::<customer_look_up::Entity>(is_old).await
    }

    /// SQLite's write-ahead log is emptied later, by the task that erases inquiries.
    async fn erase<E: EntityTrait<Model: Sync>>(&self, condition: Expr) -> Result<()> {
        // A stranger with a made-up cookie does not get as far as the database's writer.
        let turn = self.visitors.turn_to_read().await?;
        let found = E::find()
            .filter(condition.clone())
            .count(&self.store.db.read())
            .await?;
        drop(turn);
        if found == 0 {
            return Ok(());
        }

        let deletion = E::delete_many().filter(condition);
        match self.store.db.write().await {
            Ok(txn) => {
                deletion.exec(&txn).await?;
                txn.commit().await?;
            }
            // Only writes under the portal's lock are allowed then. It is otherwise left alone, since syncs need it.
            Err(fault) if Trouble::of(&fault) == Some(Trouble::DiskFull) => {
                let locked = self.store.lock().await?;
                deletion.exec(&locked.db()).await?;
                locked.commit().await?;
            }
            Err(fault) => return Err(fault),
        }
        self.store.db.note_erasure();
        Ok(())
    }
}
