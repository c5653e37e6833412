//! The single-use links of invitations and resets. Looking at one changes nothing, since mail scanners open links.

use std::time::Duration;

use anyhow::{Context, Result};
use entity::account_link::{Column, Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::Example;
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter};

use super::{Accounts, Grant};
use crate::access::Email;
use crate::error::{OpError, OpResult, stored};
use crate::mail::{LINK_TOKEN, Letter, Link, Mail};
use crate::standard::{Language, Secret, Time, example, random_text};
use crate::store::{LinkPurpose, put};

/// A link whose mail is still in the queue gets its lifetime back when that is sent, so it is kept for as long.
pub(super) const KEPT_AFTER_EXPIRY: Duration = Duration::from_secs(90 * 86_400);

impl LinkPurpose {
    fn lifetime(self) -> Duration {
        let hours = match self {
            Self::Invitation => 7 * 24,
            Self::ForgottenPassword => 1,
            Self::PasswordReset | Self::FullReset => 24,
        };
        Duration::from_secs(hours * 3600)
    }

    fn path(self) -> &'static str {
        match self {
            Self::Invitation => "/invitation",
            Self::ForgottenPassword | Self::PasswordReset | Self::FullReset => "/reset",
        }
    }
}

/// An invitation or a reset that was just made.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub(crate) struct SentLink {
    /// 이메일 주소
    pub email: Email,
    /// 링크: For passing on. Set only if the portal has no mail server.
    pub link: Option<Secret>,
    /// 만료 시각: Of a mailed link, if the mail server takes it at once.
    pub expires_at: Time,
}

impl Example for SentLink {
    fn example() -> Self {
        Self {
            email: Email::example(),
            link: Some(Secret::new(
                "https://portal.example/invitation?token=Qm3xT8aLp0Zr7VnB2wKd-5f0c9a7e",
            )),
            expires_at: example::days_later(7),
        }
    }
}

/// A link that is to be made.
pub(super) struct NewLink<'a> {
    pub purpose: LinkPurpose,
    pub email: &'a Email,
    pub grant: Option<Grant>,
    pub language: Language,
    pub created_by: &'a str,
    pub is_from_admin: bool,
    /// The mail that carries it. Without one the link is returned even if there is a mail server.
    pub letter: Option<Letter>,
}

/// A link that can still be used.
pub(super) struct OpenLink {
    pub row: Model,
    pub purpose: LinkPurpose,
    pub email: Email,
}

pub(super) fn grant_of(row: &Model) -> OpResult<Grant> {
    let org_code = row.org_code.as_deref().map(stored).transpose()?;
    let role = row.role.as_deref().context("an invitation has no role")?;
    Grant::new(org_code, stored(role)?)
}

pub(super) fn no_such_link() -> OpError {
    OpError::NotFound(
        "this link has been used, has expired or was withdrawn; ask for a new one".into(),
    )
}

pub(super) fn has_purpose(purposes: &[LinkPurpose]) -> Condition {
    let codes = purposes.iter().map(|purpose| purpose.code());
    Condition::all().add(Column::Purpose.is_in(codes))
}

/// The links that this person has sent, to whomever.
pub(super) fn made_by(email: &Email) -> Condition {
    Condition::all().add(Column::CreatedBy.eq(email.as_str()))
}

/// Returns how many there were.
pub(super) async fn delete_links(db: &impl ConnectionTrait, condition: Condition) -> Result<u64> {
    let deleted = Entity::delete_many().filter(condition).exec(db).await?;
    Ok(deleted.rows_affected)
}

impl OpenLink {
    /// One conditional deletion, so that of two who race for a link only one gets it.
    pub(super) async fn spend(&self, db: &impl ConnectionTrait) -> OpResult<()> {
        let deleted = Entity::delete_by_id(&self.row.id).exec(db).await?;
        if deleted.rows_affected == 0 {
            return Err(no_such_link());
        }
        Ok(())
    }
}

impl Accounts {
    /// Stores a link, and queues its mail in the same transaction.
    pub(super) async fn send_link(
        &self,
        db: &impl ConnectionTrait,
        new: NewLink<'_>,
    ) -> OpResult<SentLink> {
        let Some(page_url) = self.store.settings.network.web_link(new.purpose.path()) else {
            return Err(OpError::Conflict(
                "the link would lead to the members' site; set --web-listen or --web-url".into(),
            ));
        };
        let link = Link {
            id: random_text(20),
            page_url,
            lifetime: new.purpose.lifetime(),
        };
        let letter = new.letter.filter(|_| self.calls.can_mail());
        let org_code = new.grant.and_then(Grant::org_code);
        let now = self.store.now();
        let mut sent = SentLink {
            email: new.email.clone(),
            link: None,
            expires_at: now + link.lifetime,
        };
        let row = Model {
            id: link.id.clone(),
            purpose: new.purpose.to_string(),
            email: new.email.to_string(),
            org_code: org_code.map(|code| code.to_string()),
            role: new.grant.map(|grant| grant.role().to_string()),
            language: new.language.to_string(),
            is_mailed: letter.is_some(),
            created_by: new.created_by.into(),
            is_from_admin: new.is_from_admin,
            created_at: now.0,
            expires_at: sent.expires_at.0,
        };
        put::<Entity>(db, row).await?;

        match letter {
            Some(letter) => {
                let mail = Mail::new(new.email.clone(), letter).with_link(link);
                self.calls.queue_mail(db, org_code, mail).await?;
            }
            None => sent.link = Some(Secret::new(link.url(&*self.vault.keys().await?))),
        }
        Ok(sent)
    }

    pub(super) async fn open_link(
        &self,
        token: &str,
        purposes: &[LinkPurpose],
    ) -> OpResult<OpenLink> {
        let keys = self.vault.keys().await?;
        let id = keys
            .id_in_token(LINK_TOKEN, token)
            .ok_or_else(no_such_link)?;
        let row = Entity::find_by_id(id)
            .filter(has_purpose(purposes))
            .filter(Column::ExpiresAt.gt(self.store.now().0))
            .one(&self.store.db.read())
            .await?
            .ok_or_else(no_such_link)?;
        Ok(OpenLink {
            purpose: stored(&row.purpose)?,
            email: stored(&row.email)?,
            row,
        })
    }
}
