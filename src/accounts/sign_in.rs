//! Signing in: the password, and then the code.

use std::time::Duration;

use anyhow::{Context, Result};
use entity::account;
use serde_json::{Value, json};

use super::sessions::{Stage, add_session, delete_session};
use super::throttle::{Guess, browser_of};
use super::{Accounts, Origin, Site, find_enabled_account};
use crate::access::{Email, Role};
use crate::audit::Change;
use crate::error::{OpError, OpResult, stored};
use crate::standard::{Secret, random_text};

/// The time for giving the code once the password was right.
pub(crate) const PENDING_LIFETIME: Duration = Duration::from_secs(300);
const LINK_LIFETIME: Duration = Duration::from_secs(3600);

/// A session that has just begun.
pub(crate) struct SignedIn {
    pub staff_role: Option<Role>,
    pub session_token: Secret,
    /// See [`Origin::browser_token`].
    pub browser_token: Secret,
}

/// The same for an unknown address, a disabled account, and an account of the other site.
pub(super) fn wrong_password() -> OpError {
    OpError::Forbidden("the e-mail address or the password is wrong".into())
}

impl Accounts {
    /// Returns the token that [`Self::finish_sign_in`] takes.
    pub(crate) async fn begin_sign_in(
        &self,
        site: Site,
        email: &Email,
        password: &Secret,
        origin: &Origin,
    ) -> OpResult<Secret> {
        let person = match find_enabled_account(&self.store.db.read(), email).await? {
            Some(account) => self.person_on(site, account).await?,
            None => None,
        };
        let account = person.map(|person| person.account);
        let account = self
            .check_password(email, account, password, origin)
            .await?;

        let txn = self.store.db.write().await?;
        let expires_at = self.store.now() + PENDING_LIFETIME;
        let token = add_session(&txn, &account, site, Stage::AwaitsCode, expires_at).await?;
        txn.commit().await?;
        Ok(token)
    }

    /// Returns `account` if the password is its own. A guess is counted, and takes as long, whether or not there is one.
    pub(super) async fn check_password(
        &self,
        email: &Email,
        account: Option<account::Model>,
        password: &Secret,
        origin: &Origin,
    ) -> OpResult<account::Model> {
        let email = email.as_str();
        let guesser = self.admit_guesser(email, origin).await?;
        let guess = Guess::Password {
            email,
            guesser: &guesser,
        };
        self.count_guess(guess).await?;
        let hash = account
            .as_ref()
            .and_then(|account| account.password_hash.as_deref());
        let is_right = self.passwords.verify(password, hash, &guesser).await?;
        let Some(account) = account.filter(|_| is_right) else {
            tracing::info!(peer = %origin.address, "a password was wrong");
            return Err(wrong_password());
        };
        self.forget_guesses(guess).await?;
        Ok(account)
    }

    /// `None` if `pending` has expired, or is no token of [`Self::begin_sign_in`].
    pub(crate) async fn finish_sign_in(
        &self,
        site: Site,
        pending: &str,
        code: &str,
        origin: &Origin,
    ) -> OpResult<Option<SignedIn>> {
        let Some(person) = self.session_owner(site, Stage::AwaitsCode, pending).await? else {
            return Ok(None);
        };
        self.spend_code(&person.account, code).await?;
        Ok(self
            .exchange_for_session(site, pending, &person.account, origin)
            .await?)
    }

    /// A code that signs a member in once, without a password. Only the demo makes one.
    pub(crate) async fn sign_in_code(&self, email: &Email) -> Result<Secret> {
        let txn = self.store.db.write().await?;
        let account = find_enabled_account(&txn, email).await?;
        let account = account.context("there is no such account")?;
        let expires_at = self.store.now() + LINK_LIFETIME;
        let code = add_session(&txn, &account, Site::Members, Stage::Link, expires_at).await?;
        txn.commit().await?;
        Ok(code)
    }

    pub(crate) async fn redeem_sign_in_code(
        &self,
        site: Site,
        code: &str,
        origin: &Origin,
    ) -> Result<Option<SignedIn>> {
        match self.session_owner(site, Stage::Link, code).await? {
            Some(person) => {
                self.exchange_for_session(site, code, &person.account, origin)
                    .await
            }
            None => Ok(None),
        }
    }

    /// `None` if another request has exchanged `token` first.
    async fn exchange_for_session(
        &self,
        site: Site,
        token: &str,
        account: &account::Model,
        origin: &Origin,
    ) -> Result<Option<SignedIn>> {
        let mut change = self.trail.begin_for_anyone(&account.email).await?;
        if !delete_session(&change.db(), token).await? {
            return Ok(None);
        }
        let signed_in = self
            .start_session(&mut change, site, account, origin)
            .await?;
        change.commit_unmarked().await?;
        Ok(Some(signed_in))
    }

    /// For someone who has just given both factors.
    pub(super) async fn start_session(
        &self,
        change: &mut Change<'_>,
        site: Site,
        account: &account::Model,
        origin: &Origin,
    ) -> Result<SignedIn> {
        let expires_at = change.now + self.store.settings.session_lifetime;
        let session_token =
            add_session(&change.db(), account, site, Stage::SignedIn, expires_at).await?;
        let detail = json!({ "site": site, "peer": origin.address });
        change.record("session.start", &account.email, Value::Null, detail);
        let browser_token = change
            .keys
            .signed_token(&browser_of(&account.email), &random_text(16));
        let staff_role = account.staff_role.as_deref().map(stored).transpose()?;
        Ok(SignedIn {
            staff_role,
            session_token,
            browser_token,
        })
    }
}
