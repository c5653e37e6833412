//! Starting a change. Its maker is checked again under the lock, so that nothing commits after their access has ended.

use anyhow::Result;
use entity::{account, admin_key, membership};
use sea_orm::EntityTrait;

use super::{Change, Trail};
use crate::access::{Actor, Holder, OrgPermit};
use crate::trouble::Trouble;

#[derive(Debug, thiserror::Error)]
pub(crate) enum AccessEnded {
    #[error("the admin key was revoked while the request was under way")]
    KeyRevoked,
    #[error("the account lost its access while the request was under way")]
    AccountChanged,
}

impl Trail {
    /// For one of the staff.
    pub async fn begin(&self, actor: &Actor) -> Result<Change<'_>> {
        let change = self.begin_unchecked(&actor.name).await?;
        let db = change.db();
        let key = admin_key::Entity::find_by_id(&actor.name).one(&db).await?;
        let account = account::Entity::find_by_id(&actor.name).one(&db).await?;
        let account = account.filter(|account| account.staff_role.is_some());

        // Someone may have both a key and an account under their e-mail address.
        let is_key_active = key.map(|key| key.revoked_at.is_none());
        let is_account_active = account.map(|account| account.disabled_at.is_none());
        match (is_key_active, is_account_active) {
            (Some(true), _) | (_, Some(true)) | (None, None) => Ok(change),
            (Some(false), _) => Err(AccessEnded::KeyRevoked.into()),
            (None, Some(false)) => Err(AccessEnded::AccountChanged.into()),
        }
    }

    /// For whoever acts for one organisation.
    pub(crate) async fn begin_for_org<R>(&self, permit: &OrgPermit<R>) -> Result<Change<'_>> {
        let (email, role) = match permit.holder() {
            Holder::Staff(actor) => return self.begin(actor).await,
            Holder::Member { email, role } => (email, role),
        };
        let change = self.begin_for_anyone(email.as_str()).await?;
        // Disabling an account also takes away its roles.
        let key = (email.to_string(), permit.code().to_string());
        let row = membership::Entity::find_by_id(key)
            .one(&change.db())
            .await?;
        match (row, role) {
            (Some(row), Some(role)) if row.role == role.code() => Ok(change),
            _ => Err(AccessEnded::AccountChanged.into()),
        }
    }

    /// For a change that strangers or members can cause. It must not use the disk space that is reserved for revocations.
    pub(crate) async fn begin_for_anyone(&self, name: &str) -> Result<Change<'_>> {
        if self.store.db.is_out_of_disk_space() {
            return Err(Trouble::DiskFull.into());
        }
        self.begin_unchecked(name).await
    }

    /// For an operation that checks its maker itself.
    pub(crate) async fn begin_unchecked(&self, name: &str) -> Result<Change<'_>> {
        let locked = self.store.lock().await?;
        let keys = self.vault.keys().await?;
        Ok(Change {
            locked,
            keys,
            actor: name.into(),
            now: self.store.now(),
            entries: Vec::new(),
        })
    }
}
