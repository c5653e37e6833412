//! Accepting an invitation: with a new password and authenticator, or with those of the account that the address has.

use entity::{account, membership};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::links::{OpenLink, grant_of};
use super::second_factor::replace_recovery_codes;
use super::sessions::{check_unchanged, new_generation};
use super::sign_in::wrong_password;
use super::{
    Accounts, Enrolment, Grant, Origin, Proof, SignedIn, Site, find_account, find_enabled_account,
};
use crate::access::{Email, MemberRole};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::standard::{Language, Secret};
use crate::store::{LinkPurpose, put};

/// What the page of an invitation shows.
pub(crate) struct Invitation {
    pub email: Email,
    pub grant: Grant,
    /// `None` if the address has an account and the link was mailed. A link that was not mailed has been through the
    /// inviter's hands, so its page is the same for every address.
    pub enrolment: Option<Enrolment>,
    pub is_mailed: bool,
}

pub(crate) struct Joined {
    pub grant: Grant,
    /// Empty if the person had an account already.
    pub recovery_codes: Vec<Secret>,
    /// `None` for the staff, who sign in at the console.
    pub signed_in: Option<SignedIn>,
}

/// An account is a member's or one of the staff's, and never both: nobody may approve their own organisation's requests.
pub(super) async fn check_compatible(
    db: &impl ConnectionTrait,
    email: &Email,
    grant: Grant,
) -> OpResult<()> {
    let Some(account) = find_enabled_account(db, email).await? else {
        return Ok(());
    };
    let memberships =
        membership::Entity::find().filter(membership::Column::Email.eq(email.as_str()));
    let is_other_kind = match grant {
        Grant::Staff(_) => memberships.one(db).await?.is_some(),
        Grant::Member(..) => account.staff_role.is_some(),
    };
    if is_other_kind {
        return Err(OpError::Conflict(format!(
            "{email} can't belong both to the staff and to an organisation"
        )));
    }
    Ok(())
}

/// Whether accepting the link makes a new account, in place of `existing`.
fn makes_account(link: &OpenLink, existing: Option<&account::Model>) -> bool {
    existing.is_none_or(|account| account.disabled_at.is_some() && link.row.is_from_admin)
}

fn wrong_password_or_code() -> OpError {
    OpError::Forbidden(
        "the password or the code is wrong; for a new authenticator, check that the phone's clock is right".into(),
    )
}

impl Accounts {
    pub(crate) async fn invitation(&self, token: &str, origin: &Origin) -> OpResult<Invitation> {
        let link = self.open_link(token, &[LinkPurpose::Invitation]).await?;
        let existing = find_account(&self.store.db.read(), &link.email).await?;
        let is_mailed = link.row.is_mailed;
        let mut enrolment = None;
        if !is_mailed || makes_account(&link, existing.as_ref()) {
            enrolment = Some(self.enrolment_of(&link, origin).await?);
        }
        Ok(Invitation {
            grant: grant_of(&link.row)?,
            email: link.email,
            enrolment,
            is_mailed,
        })
    }

    pub(super) async fn enrolment_of(
        &self,
        link: &OpenLink,
        origin: &Origin,
    ) -> anyhow::Result<Enrolment> {
        let keys = self.vault.keys().await?;
        Enrolment::derive(&keys, &link.email, &link.row.id, origin)
    }

    /// `language` becomes that of a new account's mail.
    pub(crate) async fn accept_invitation(
        &self,
        token: &str,
        proof: &Proof<'_>,
        language: Language,
    ) -> OpResult<Joined> {
        let link = self.open_link(token, &[LinkPurpose::Invitation]).await?;
        let existing = find_account(&self.store.db.read(), &link.email).await?;
        if makes_account(&link, existing.as_ref()) {
            return self.join_with_new_account(&link, proof, language).await;
        }

        // The inviter may have the link, so it must fail as it does for an address without an account.
        let mut refusal = wrong_password();
        if !link.row.is_mailed {
            self.hash_new_password(&proof.password, &link.email, proof.origin)
                .await?;
            refusal = wrong_password_or_code();
        }
        let enabled = existing.filter(|account| account.disabled_at.is_none());
        let checked = self
            .check_password(&link.email, enabled, &proof.password, proof.origin)
            .await;
        let account = match checked {
            Err(OpError::Forbidden(_)) => return Err(refusal),
            other => other?,
        };
        self.spend_code(&account, proof.code).await?;
        let change = self.trail.begin_for_anyone(link.email.as_str()).await?;
        link.spend(&change.db()).await?;
        check_unchanged(&change, &account).await?;
        self.finish_joining(change, &link, &account, proof.origin, Vec::new())
            .await
    }

    async fn join_with_new_account(
        &self,
        link: &OpenLink,
        proof: &Proof<'_>,
        language: Language,
    ) -> OpResult<Joined> {
        let email = &link.email;
        let password_hash = self
            .hash_new_password(&proof.password, email, proof.origin)
            .await?;
        let enrolment = self.enrolment_of(link, proof.origin).await?;
        let factor = match enrolment.verify(proof.code, self.store.now()) {
            Err(_) if !link.row.is_mailed => return Err(wrong_password_or_code()),
            other => other?,
        };

        let change = self.trail.begin_for_anyone(email.as_str()).await?;
        link.spend(&change.db()).await?;
        // Another invitation of the same address may have been accepted meanwhile.
        let existing = find_account(&change.db(), email).await?;
        if !makes_account(link, existing.as_ref()) {
            return Err(wrong_password());
        }
        let account = account::Model {
            email: email.to_string(),
            password_hash: Some(password_hash),
            sealed_totp: factor.seal(&change.keys, email)?,
            totp_step: factor.step,
            generation: new_generation(),
            staff_role: None,
            language: language.to_string(),
            created_at: change.now.0,
            disabled_at: None,
        };
        put::<account::Entity>(&change.db(), account.clone()).await?;
        let recovery_codes = replace_recovery_codes(&change, email).await?;
        self.finish_joining(change, link, &account, proof.origin, recovery_codes)
            .await
    }

    /// Gives the account the link's role, and commits.
    async fn finish_joining(
        &self,
        mut change: Change<'_>,
        link: &OpenLink,
        account: &account::Model,
        origin: &Origin,
        recovery_codes: Vec<Secret>,
    ) -> OpResult<Joined> {
        let grant = grant_of(&link.row)?;
        check_compatible(&change.db(), &link.email, grant).await?;
        store_grant(&change, &link.email, grant).await?;
        let after = json!({ "org_code": grant.org_code(), "role": grant.role(), "invited_by": link.row.created_by });
        change.record("account.join", &link.email, Value::Null, after);

        let signed_in = match grant {
            Grant::Member(..) => Some(
                self.start_session(&mut change, Site::Members, account, origin)
                    .await?,
            ),
            Grant::Staff(_) => None,
        };
        change.commit_uncached().await?;
        Ok(Joined {
            grant,
            recovery_codes,
            signed_in,
        })
    }
}

async fn store_grant(change: &Change<'_>, email: &Email, grant: Grant) -> anyhow::Result<()> {
    match grant {
        Grant::Staff(role) => {
            account::Entity::update_many()
                .col_expr(account::Column::StaffRole, Expr::value(role.code()))
                .filter(account::Column::Email.eq(email.as_str()))
                .exec(&change.db())
                .await?;
            Ok(())
        }
        Grant::Member(code, role) => {
            // A manager starts with every alert, so that an outage reaches someone before anybody has chosen.
            let wants_alerts = role == MemberRole::Manager;
            let row = membership::Model {
                email: email.to_string(),
                org_code: code.to_string(),
                role: role.to_string(),
                wants_outages: wants_alerts,
                wants_reports: wants_alerts,
                wants_expiries: wants_alerts,
                since: change.now.0,
            };
            put::<membership::Entity>(&change.db(), row).await
        }
    }
}
