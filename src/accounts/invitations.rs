//! Inviting someone. What an inviter is told does not depend on whether the address has an account.

use entity::account_link::Column;
use sea_orm::{ColumnTrait, Condition};
use serde_json::{Value, json};

use super::joining::check_compatible;
use super::links::{NewLink, delete_links, has_purpose};
use super::{Accounts, Grant, SentLink, letters};
use crate::access::{Confirmed, Email, Manage, MemberRole, OrgPermit, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::mail::Letter;
use crate::standard::{Language, OrgCode};
use crate::store::LinkPurpose;

pub(crate) struct Invitee {
    pub email: Email,
    /// Of the mail.
    pub language: Language,
}

/// The invitations of one address to one organisation, or to the staff.
pub(super) fn invitations_of(email: &Email, org_code: Option<OrgCode>) -> Condition {
    let is_to_org = match org_code {
        Some(code) => Column::OrgCode.eq(code.as_str()),
        None => Column::OrgCode.is_null(),
    };
    has_purpose(&[LinkPurpose::Invitation])
        .add(Column::Email.eq(email.as_str()))
        .add(is_to_org)
}

/// An invitation that is to be made.
struct NewInvitation<'a> {
    invitee: &'a Invitee,
    grant: Grant,
    /// Only an admin's invitation gives a disabled address an account again.
    is_from_admin: bool,
    letter: Option<Letter>,
}

impl Accounts {
    pub(crate) async fn invite(
        &self,
        permit: &Permit<Manage>,
        invitee: &Invitee,
        grant: Grant,
    ) -> OpResult<SentLink> {
        let mut change = self.trail.begin(permit).await?;
        // An admin can list the accounts anyway, so may learn of a conflict now and not from the invitee.
        check_compatible(&change.db(), &invitee.email, grant).await?;
        let letter = Some(self.invitation_letter(invitee, grant).await?);
        let new = NewInvitation {
            invitee,
            grant,
            is_from_admin: true,
            letter,
        };
        let sent = self.add_invitation(&mut change, new).await?;
        change.commit_uncached().await?;
        Ok(sent)
    }

    pub(crate) async fn invite_colleague(
        &self,
        permit: &OrgPermit<Confirmed>,
        invitee: &Invitee,
        role: MemberRole,
    ) -> OpResult<SentLink> {
        let code = permit.code();
        if self.limits.invitations.check_key(&code).is_err() {
            return Err(OpError::TooMany(format!(
                "{code} has invited too many people within an hour; try again later"
            )));
        }
        let mut change = self.trail.begin_for_org(permit).await?;
        let grant = Grant::Member(code, role);
        let letter = Some(self.invitation_letter(invitee, grant).await?);
        let new = NewInvitation {
            invitee,
            grant,
            is_from_admin: false,
            letter,
        };
        let sent = self.add_invitation(&mut change, new).await?;
        change.commit_unmarked().await?;
        Ok(sent)
    }

    /// Invites the first manager of an organisation that `change` registers. Without a `letter` nothing is mailed.
    pub(crate) async fn invite_first_manager(
        &self,
        change: &mut Change<'_>,
        code: OrgCode,
        invitee: &Invitee,
        letter: Option<Letter>,
    ) -> OpResult<SentLink> {
        let grant = Grant::Member(code, MemberRole::Manager);
        let letter = letter.map(letters::with_steps_to_join);
        let new = NewInvitation {
            invitee,
            grant,
            is_from_admin: false,
            letter,
        };
        self.add_invitation(change, new).await
    }

    /// Fails if the organisation is unknown or deleted.
    async fn invitation_letter(&self, invitee: &Invitee, grant: Grant) -> OpResult<Letter> {
        let registry = self.registry.snapshot().await?;
        let org = match grant.org_code() {
            Some(code) if code == self.store.org_code => {
                return Err(OpError::Conflict(format!(
                    "{code} is the portal itself, whose people are the staff"
                )));
            }
            Some(code) => Some(&registry.live_org(code)?.value),
            None => None,
        };
        Ok(letters::invitation(invitee.language, org, grant.role()))
    }

    /// It replaces an earlier invitation to the same place.
    async fn add_invitation(
        &self,
        change: &mut Change<'_>,
        new: NewInvitation<'_>,
    ) -> OpResult<SentLink> {
        let email = &new.invitee.email;
        let org_code = new.grant.org_code();
        delete_links(&change.db(), invitations_of(email, org_code)).await?;
        let link = NewLink {
            purpose: LinkPurpose::Invitation,
            email,
            grant: Some(new.grant),
            language: new.invitee.language,
            created_by: &change.actor,
            is_from_admin: new.is_from_admin,
            letter: new.letter,
        };
        let sent = self.send_link(&change.db(), link).await?;
        let after = json!({ "org_code": org_code, "role": new.grant.role(), "mailed": sent.link.is_none() });
        change.record("account.invite", email, Value::Null, after);
        Ok(sent)
    }
}
