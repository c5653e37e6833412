//! People: their invitations, passwords, second factors, roles and sessions.
//!
//! An account is either a member's, with a role in each of its organisations, or one of the staff's. It comes to be
//! only when an invitation is accepted, and so does each further role. Whoever invites an address therefore gains
//! nothing over an account that has it already.
//!
//! Nothing here is cached. Each request reads its session and its roles from the database, so an end takes effect on
//! every node at once.

mod credentials;
mod directory;
mod invitations;
mod joining;
mod letters;
mod links;
mod password;
mod people;
mod resets;
mod role;
mod second_factor;
mod sessions;
mod sign_in;
mod throttle;

use std::sync::Arc;

use anyhow::Result;
pub(crate) use credentials::Proof;
pub(crate) use directory::{AccountState, AccountSummary, HeldRole};
use entity::{account, account_link, account_session, wrong_guess};
pub(crate) use invitations::Invitee;
pub(crate) use joining::{Invitation, Joined};
pub(crate) use links::SentLink;
pub(crate) use password::MIN_PASSWORD_LENGTH;
pub(crate) use people::{Colleagues, Recipient, Topic};
pub(crate) use resets::ResetScope;
pub(crate) use role::{AccountRole, Grant};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
pub(crate) use second_factor::Enrolment;
pub(crate) use sessions::{Access, Person, Site};
pub(crate) use sign_in::{PENDING_LIFETIME, SignedIn};
pub(crate) use throttle::Origin;

use crate::access::Email;
use crate::audit::Trail;
use crate::calls::Calls;
use crate::registry::Registry;
use crate::store::Store;
use crate::vault::Vault;

pub(crate) struct Accounts {
    store: Arc<Store>,
    vault: Arc<Vault>,
    trail: Arc<Trail>,
    registry: Arc<Registry>,
    calls: Arc<Calls>,
    passwords: password::Passwords,
    limits: throttle::Limits,
}

impl Accounts {
    pub(crate) fn new(calls: Arc<Calls>) -> Self {
        Self {
            store: calls.store.clone(),
            vault: calls.vault.clone(),
            trail: calls.trail.clone(),
            registry: calls.registry.clone(),
            calls,
            passwords: password::Passwords::default(),
            limits: throttle::Limits::default(),
        }
    }

    /// Deletes the sessions, links and counts that no longer matter.
    pub(crate) async fn purge(&self) -> Result<()> {
        self.limits.forget_idle();
        let now = self.store.now();
        let txn = self.store.db.write().await?;
        account_session::Entity::delete_many()
            .filter(account_session::Column::ExpiresAt.lte(now.0))
            .exec(&txn)
            .await?;
        account_link::Entity::delete_many()
            .filter(account_link::Column::ExpiresAt.lte((now - links::KEPT_AFTER_EXPIRY).0))
            .exec(&txn)
            .await?;
        wrong_guess::Entity::delete_many()
            .filter(wrong_guess::Column::LastAt.lte((now - throttle::REMEMBERED_FOR).0))
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }
}

/// An account, even a disabled one.
async fn find_account(db: &impl ConnectionTrait, email: &Email) -> Result<Option<account::Model>> {
    Ok(account::Entity::find_by_id(email.as_str()).one(db).await?)
}

async fn find_enabled_account(
    db: &impl ConnectionTrait,
    email: &Email,
) -> Result<Option<account::Model>> {
    let account = find_account(db, email).await?;
    Ok(account.filter(|account| account.disabled_at.is_none()))
}
