//! What people do about their own account while they are signed in. A session alone never changes a credential.

use anyhow::Result;
use entity::{account, recovery_code};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, PaginatorTrait, QueryFilter};
use serde_json::Value;

use super::links::delete_links;
use super::resets::resets_of;
use super::second_factor::replace_recovery_codes;
use super::sessions::{check_unchanged, end_all_sessions, keep_session};
use super::{Accounts, Enrolment, Origin, Person, letters};
use crate::access::{Administer, Confirmed, Email, OrgPermit};
use crate::audit::Change;
use crate::error::{OpResult, stored};
use crate::mail::Mail;
use crate::standard::{Language, Secret};

/// The two factors, as a form gives them.
pub(crate) struct Proof<'a> {
    pub password: Secret,
    pub code: &'a str,
    pub origin: &'a Origin,
}

/// With `None` no password is right. Either way, the links that would have set one end.
pub(super) async fn set_password(
    db: &impl ConnectionTrait,
    email: &Email,
    hash: Option<String>,
) -> Result<()> {
    account::Entity::update_many()
        .col_expr(account::Column::PasswordHash, Expr::value(hash))
        .filter(account::Column::Email.eq(email.as_str()))
        .exec(db)
        .await?;
    delete_links(db, resets_of(email)).await?;
    Ok(())
}

impl Accounts {
    /// Takes the second factor again of one of the staff, before they get a secret or give someone access.
    pub(crate) async fn confirm_staff(&self, person: &Person, code: &str) -> OpResult<()> {
        self.spend_code(&person.account, code).await
    }

    /// Takes a manager's second factor again, before a secret is shown or replaced, or a colleague comes or goes.
    pub(crate) async fn confirm(
        &self,
        person: &Person,
        permit: &OrgPermit<Administer>,
        code: &str,
    ) -> OpResult<OrgPermit<Confirmed>> {
        self.spend_code(&person.account, code).await?;
        Ok(permit.with_second_factor())
    }

    /// Ends every session but `session`.
    pub(crate) async fn change_password(
        &self,
        person: &Person,
        session: &Secret,
        proof: &Proof<'_>,
        new_password: &Secret,
    ) -> OpResult<()> {
        let email = &person.email;
        let hash = self
            .hash_new_password(new_password, email, proof.origin)
            .await?;
        let mut change = self.begin_with_proof(person, proof).await?;
        set_password(&change.db(), email, Some(hash)).await?;
        end_other_sessions(&change, email, session).await?;
        change.record("account.password", email, Value::Null, Value::Null);
        self.queue_notice_of_change(&change, &person.account)
            .await?;
        Ok(change.commit_uncached().await?)
    }

    /// The authenticator that this browser would set up. It is another once one has been.
    pub(crate) async fn next_enrolment(
        &self,
        person: &Person,
        origin: &Origin,
    ) -> Result<Enrolment> {
        let keys = self.vault.keys().await?;
        Enrolment::derive(&keys, &person.email, &person.account.generation, origin)
    }

    /// `new_code` is from the authenticator of [`Self::next_enrolment`]. Returns the new recovery codes, and ends every
    /// session but `session`.
    pub(crate) async fn replace_second_factor(
        &self,
        person: &Person,
        session: &Secret,
        proof: &Proof<'_>,
        new_code: &str,
    ) -> OpResult<Vec<Secret>> {
        let email = &person.email;
        let enrolment = self.next_enrolment(person, proof.origin).await?;
        let factor = enrolment.verify(new_code, self.store.now())?;
        let mut change = self.begin_with_proof(person, proof).await?;
        let recovery_codes = factor.replace(&change, email).await?;
        end_other_sessions(&change, email, session).await?;
        change.record("account.second_factor", email, Value::Null, Value::Null);
        self.queue_notice_of_change(&change, &person.account)
            .await?;
        change.commit_uncached().await?;
        Ok(recovery_codes)
    }

    pub(crate) async fn renew_recovery_codes(
        &self,
        person: &Person,
        proof: &Proof<'_>,
    ) -> OpResult<Vec<Secret>> {
        let mut change = self.begin_with_proof(person, proof).await?;
        let recovery_codes = replace_recovery_codes(&change, &person.email).await?;
        change.record(
            "account.recovery_codes",
            &person.email,
            Value::Null,
            Value::Null,
        );
        self.queue_notice_of_change(&change, &person.account)
            .await?;
        change.commit_uncached().await?;
        Ok(recovery_codes)
    }

    pub(crate) async fn count_recovery_codes(&self, person: &Person) -> Result<u64> {
        let own = recovery_code::Entity::find()
            .filter(recovery_code::Column::Email.eq(person.email.as_str()));
        Ok(own.count(&self.store.db.read()).await?)
    }

    pub(crate) async fn set_language(&self, person: &Person, language: Language) -> Result<()> {
        let txn = self.store.db.write().await?;
        account::Entity::update_many()
            .col_expr(account::Column::Language, Expr::value(language.code()))
            .filter(account::Column::Email.eq(person.email.as_str()))
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }

    async fn begin_with_proof(&self, person: &Person, proof: &Proof<'_>) -> OpResult<Change<'_>> {
        let account = Some(person.account.clone());
        let account = self
            .check_password(&person.email, account, &proof.password, proof.origin)
            .await?;
        self.spend_code(&account, proof.code).await?;
        let change = self.trail.begin_for_anyone(&account.email).await?;
        check_unchanged(&change, &account).await?;
        Ok(change)
    }

    /// Tells the owner, in case it was someone else.
    pub(super) async fn queue_notice_of_change(
        &self,
        change: &Change<'_>,
        account: &account::Model,
    ) -> Result<()> {
        let letter = letters::credentials_changed(stored(&account.language)?);
        let mail = Mail::new(stored(&account.email)?, letter);
        self.calls.queue_mail(&change.db(), None, mail).await
    }
}

async fn end_other_sessions(change: &Change<'_>, email: &Email, session: &Secret) -> Result<()> {
    let generation = end_all_sessions(&change.db(), email).await?;
    keep_session(&change.db(), session, &generation).await
}
