//! People's sessions. Each belongs to one site: browsers send a host's cookies to all its ports, so the name of a cookie
//! can't keep the two sites apart.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use entity::account_session::{Column, Entity, Model};
use entity::{account, membership};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::{Accounts, find_enabled_account};
use crate::access::{Actor, Email, Member};
use crate::audit::{AccessEnded, Change};
use crate::error::stored;
use crate::identity::hash_token;
use crate::standard::text::code_table;
use crate::standard::{Language, Secret, Time, random_text};
use crate::store::put;

code_table! {
    /// Where a person signs in.
    pub(crate) enum Site {
        Console = "console" "운영 콘솔",
        Members = "members" "회원 사이트",
    }
}

code_table! {
    pub(super) enum Stage {
        /// The password was right, and the code is still to come.
        AwaitsCode = "awaits_code" "코드 대기",
        SignedIn = "signed_in" "로그인",
        /// The demo's link, which can be exchanged for a session once.
        Link = "link" "일회용 링크",
    }
}

/// Someone who is signed in with an account.
pub(crate) struct Person {
    pub email: Email,
    /// Of the mail to them.
    pub language: Language,
    pub access: Access,
    pub(super) account: account::Model,
}

pub(crate) enum Access {
    Staff(Actor),
    Member(Member),
}

pub(super) fn new_generation() -> String {
    random_text(12)
}

/// Also ends those that are being opened at this moment, with credentials that were checked a moment ago. Returns the
/// account's new generation.
pub(super) async fn end_all_sessions(db: &impl ConnectionTrait, email: &Email) -> Result<String> {
    let generation = new_generation();
    account::Entity::update_many()
        .col_expr(account::Column::Generation, Expr::value(&generation))
        .filter(account::Column::Email.eq(email.as_str()))
        .exec(db)
        .await?;
    Ok(generation)
}

/// Fails if the account's sessions have been ended since `account` was read.
pub(super) async fn check_unchanged(change: &Change<'_>, account: &account::Model) -> Result<()> {
    let current = find_enabled_account(&change.db(), &stored(&account.email)?).await?;
    if current.is_none_or(|current| current.generation != account.generation) {
        return Err(AccessEnded::AccountChanged.into());
    }
    Ok(())
}

/// Lets one session outlive the end of all others.
pub(super) async fn keep_session(
    db: &impl ConnectionTrait,
    token: &Secret,
    generation: &str,
) -> Result<()> {
    Entity::update_many()
        .col_expr(Column::Generation, Expr::value(generation))
        .filter(Column::Digest.eq(hash_token(token.expose())))
        .exec(db)
        .await?;
    Ok(())
}

/// Returns the session's token.
pub(super) async fn add_session(
    db: &impl ConnectionTrait,
    account: &account::Model,
    site: Site,
    stage: Stage,
    expires_at: Time,
) -> Result<Secret> {
    let token = Secret::generate();
    let row = Model {
        digest: hash_token(token.expose()),
        email: account.email.clone(),
        generation: account.generation.clone(),
        site: site.to_string(),
        stage: stage.to_string(),
        expires_at: expires_at.0,
    };
    put::<Entity>(db, row).await?;
    Ok(token)
}

/// Returns whether there was such a session.
pub(super) async fn delete_session(db: &impl ConnectionTrait, token: &str) -> Result<bool> {
    let deleted = Entity::delete_by_id(hash_token(token)).exec(db).await?;
    Ok(deleted.rows_affected > 0)
}

impl Accounts {
    /// Who is signed in to `site` under a cookie's value.
    pub(crate) async fn signed_in_person(&self, site: Site, token: &str) -> Result<Option<Person>> {
        self.session_owner(site, Stage::SignedIn, token).await
    }

    pub(super) async fn session_owner(
        &self,
        site: Site,
        stage: Stage,
        token: &str,
    ) -> Result<Option<Person>> {
        let found = Entity::find_by_id(hash_token(token))
            .filter(Column::Site.eq(site.code()))
            .filter(Column::Stage.eq(stage.code()))
            .filter(Column::ExpiresAt.gt(self.store.now().0))
            .find_also_related(account::Entity)
            .one(&self.store.db.read())
            .await?;
        match found {
            Some((session, Some(account))) if session.generation == account.generation => {
                self.person_on(site, account).await
            }
            _ => Ok(None),
        }
    }

    /// `None` if the account has nothing to do on that site.
    pub(super) async fn person_on(
        &self,
        site: Site,
        account: account::Model,
    ) -> Result<Option<Person>> {
        if account.disabled_at.is_some() {
            return Ok(None);
        }
        let email: Email = stored(&account.email)?;
        let access = match (site, &account.staff_role) {
            (Site::Console, Some(role)) => Some(Access::Staff(Actor {
                name: email.to_string(),
                role: stored(role)?,
            })),
            (Site::Members, None) => self.member(&email).await?.map(Access::Member),
            (Site::Console, None) | (Site::Members, Some(_)) => None,
        };
        let language = stored(&account.language)?;
        Ok(access.map(|access| Person {
            email,
            language,
            access,
            account,
        }))
    }

    /// `None` if the person is in no organisation.
    pub(crate) async fn member(&self, email: &Email) -> Result<Option<Member>> {
        let rows = membership::Entity::find()
            .filter(membership::Column::Email.eq(email.as_str()))
            .all(&self.store.db.read())
            .await?;
        // Another node may have registered the organisation a moment ago.
        let registry = self.registry.latest_snapshot().await?;
        let mut roles = BTreeMap::new();
        let mut visible = BTreeSet::new();
        let mut sees_status_board = false;
        for row in rows {
            let code = stored(&row.org_code)?;
            roles.insert(code, stored(&row.role)?);
            visible.insert(code);
            // A relay that is suspended speaks for nobody.
            if let Some(org) = registry.active_org(code) {
                visible.extend(registry.spoken_for_by(org));
                sees_status_board |= org.reports_services();
            }
        }
        let email = email.clone();
        Ok((!roles.is_empty()).then_some(Member {
            email,
            roles,
            visible,
            sees_status_board,
        }))
    }

    pub(crate) async fn end_session(&self, token: &Secret) -> Result<()> {
        // Uses the portal's lock, because writes under it are allowed even when the disk is full.
        let locked = self.store.lock().await?;
        delete_session(&locked.db(), token.expose()).await?;
        locked.commit().await?;
        Ok(())
    }
}
