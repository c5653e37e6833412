//! Getting back into an account.
//!
//! A reset never opens a session. A new password also takes a code of the authenticator that the account has, so a
//! mailbox alone is not enough. Only an admin can have the authenticator replaced too.

use std::sync::Arc;
use std::time::Duration;

use entity::{account_link, wrong_guess};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::credentials::set_password;
use super::directory::no_such_account;
use super::links::{NewLink, delete_links, has_purpose, made_by, no_such_link};
use super::sessions::end_all_sessions;
use super::throttle::{Guess, too_many_from_network};
use super::{Accounts, Enrolment, Origin, Proof, SentLink, find_enabled_account, letters};
use crate::access::{Email, Manage, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::standard::Secret;
use crate::store::LinkPurpose;

/// Anyone can ask for a link to be mailed to any account, so an account gets one at most this often.
const FORGOTTEN_INTERVAL: Duration = Duration::from_secs(15 * 60);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ResetScope {
    Password,
    PasswordAndSecondFactor,
}

impl ResetScope {
    pub(crate) fn including_second_factor(is_included: bool) -> Self {
        if is_included {
            Self::PasswordAndSecondFactor
        } else {
            Self::Password
        }
    }
}

/// What the page of a reset shows.
pub(crate) struct Reset {
    pub email: Email,
    /// Set if the authenticator is to be replaced.
    pub enrolment: Option<Enrolment>,
}

pub(super) fn resets_of(email: &Email) -> Condition {
    has_purpose(&LinkPurpose::RESETS).add(account_link::Column::Email.eq(email.as_str()))
}

impl Accounts {
    /// Voids the password and ends the sessions at once. The authenticator stays until a new one has given a code.
    pub(crate) async fn reset(
        &self,
        permit: &Permit<Manage>,
        email: &Email,
        scope: ResetScope,
    ) -> OpResult<SentLink> {
        let mut change = self.trail.begin(permit).await?;
        let db = change.db();
        let account = find_enabled_account(&db, email).await?;
        let account = account.ok_or_else(|| no_such_account(email))?;
        set_password(&db, email, None).await?;
        end_all_sessions(&db, email).await?;
        // Someone else may have had the account, and invited themselves.
        delete_links(&db, made_by(email)).await?;
        // Someone who knew the old password may have used up the free guesses at the code.
        let wrong_codes = Guess::Code {
            email: email.as_str(),
        }
        .key(&change.keys);
        wrong_guess::Entity::delete_by_id(wrong_codes)
            .exec(&db)
            .await?;

        let language = stored(&account.language)?;
        let link = NewLink {
            purpose: match scope {
                ResetScope::Password => LinkPurpose::PasswordReset,
                ResetScope::PasswordAndSecondFactor => LinkPurpose::FullReset,
            },
            email,
            grant: None,
            language,
            created_by: &permit.name,
            is_from_admin: true,
            letter: Some(letters::reset(language, scope)),
        };
        let sent = self.send_link(&db, link).await?;
        let after = json!({ "second_factor": scope != ResetScope::Password, "mailed": sent.link.is_none() });
        change.record("account.reset", email, Value::Null, after);
        change.commit_uncached().await?;
        Ok(sent)
    }

    /// Mails a link if the address has an account. That is done in the background, so that not even the time of the
    /// reply tells. Nothing else changes until the link is used.
    pub(crate) fn mail_forgotten_password_link(
        self: &Arc<Self>,
        email: Email,
        origin: &Origin,
    ) -> OpResult<()> {
        if !self.calls.can_mail() {
            return Err(OpError::Conflict(
                "this portal sends no mail; ask its staff to reset the account".into(),
            ));
        }
        if self.limits.resets.check_key(&origin.network()).is_err() {
            return Err(too_many_from_network());
        }
        let accounts = self.clone();
        tokio::spawn(async move {
            if let Err(fault) = accounts.send_forgotten_password_link(&email).await {
                tracing::error!(cause = %fault, "cannot send the link for a forgotten password");
            }
        });
        Ok(())
    }

    async fn send_forgotten_password_link(&self, email: &Email) -> OpResult<()> {
        let txn = self.store.db.write_on(&format!("reset {email}")).await?;
        let Some(account) = find_enabled_account(&txn, email).await? else {
            return Ok(());
        };
        let earlier = has_purpose(&[LinkPurpose::ForgottenPassword])
            .add(account_link::Column::Email.eq(email.as_str()));
        let recent = account_link::Entity::find()
            .filter(earlier)
            .filter(account_link::Column::CreatedAt.gt((self.store.now() - FORGOTTEN_INTERVAL).0));
        if recent.one(&txn).await?.is_some() {
            return Ok(());
        }

        let language = stored(&account.language)?;
        let link = NewLink {
            purpose: LinkPurpose::ForgottenPassword,
            email,
            grant: None,
            language,
            created_by: "",
            is_from_admin: false,
            letter: Some(letters::forgotten_password(language)),
        };
        self.send_link(&txn, link).await?;
        Ok(txn.commit().await?)
    }

    pub(crate) async fn pending_reset(&self, token: &str, origin: &Origin) -> OpResult<Reset> {
        let link = self.open_link(token, &LinkPurpose::RESETS).await?;
        let mut enrolment = None;
        if link.purpose == LinkPurpose::FullReset {
            enrolment = Some(self.enrolment_of(&link, origin).await?);
        }
        Ok(Reset {
            email: link.email,
            enrolment,
        })
    }

    /// `proof` has the new password. Returns the new recovery codes, if the authenticator was replaced.
    pub(crate) async fn finish_reset(
        &self,
        token: &str,
        proof: &Proof<'_>,
    ) -> OpResult<Vec<Secret>> {
        let link = self.open_link(token, &LinkPurpose::RESETS).await?;
        let email = &link.email;
        let account = find_enabled_account(&self.store.db.read(), email).await?;
        let account = account.ok_or_else(no_such_link)?;
        // The password comes first, so that a weak one does not use up a code.
        let password_hash = self
            .hash_new_password(&proof.password, email, proof.origin)
            .await?;
        let mut new_factor = None;
        if link.purpose == LinkPurpose::FullReset {
            let enrolment = self.enrolment_of(&link, proof.origin).await?;
            new_factor = Some(enrolment.verify(proof.code, self.store.now())?);
        } else {
            self.spend_code(&account, proof.code).await?;
        }

        let mut change = self.trail.begin_for_anyone(email.as_str()).await?;
        link.spend(&change.db()).await?;
        set_password(&change.db(), email, Some(password_hash)).await?;
        end_all_sessions(&change.db(), email).await?;
        change.record("account.password", email, Value::Null, Value::Null);
        let mut recovery_codes = Vec::new();
        if let Some(factor) = new_factor {
            recovery_codes = factor.replace(&change, email).await?;
            change.record("account.second_factor", email, Value::Null, Value::Null);
        }
        self.queue_notice_of_change(&change, &account).await?;
        change.commit_uncached().await?;
        Ok(recovery_codes)
    }
}
