//! Credentials that wait for approval.
//!
//! An approval makes no secret. It only allows one issue, for a while; the secrets are made when they are collected.
//! Only the organisation's managers can collect those that one of them has asked for, so the staff never see them.

use std::time::Duration;

use entity::request::{Column, Entity, Model};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder};
use serde_json::{Value, json};

use super::content::{Content, GuardedFields, Summary, outdated};
use super::filing::new_row;
use super::record::content_of;
use super::{RequestKind, RequestState, Requests};
use crate::access::{Administer, Belong, Confirmed, Edit, OrgPermit, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::identity::{Identity, ImportedCredentials, Issue, IssuedCredentials, NewCredentials};
use crate::standard::{OrgCode, Time};

const COLLECT_WITHIN: Duration = Duration::from_secs(30 * 86_400);

/// How far an organisation without credentials is from having them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CredentialProgress {
    NotAsked,
    Pending { id: i64 },
    Approved { id: i64 },
}

#[derive(Clone, Copy, PartialEq)]
enum Asker {
    Member,
    Staff,
}

fn revocation_before(issue: Issue) -> Option<Time> {
    match issue {
        Issue::First => None,
        Issue::AfterRevocation { at } => Some(at),
    }
}

impl Requests {
    /// Returns the request's number.
    pub(crate) async fn ask_for_credentials(
        &self,
        permit: &OrgPermit<Administer>,
    ) -> OpResult<i64> {
        let code = permit.code();
        let change = self.begin_asking(permit).await?;
        match self.progress(&change.db(), code, Asker::Member).await? {
            CredentialProgress::NotAsked => {
                self.file_for_credentials(change, code, Asker::Member).await
            }
            CredentialProgress::Pending { id } | CredentialProgress::Approved { id } => Err(
                OpError::Conflict(format!("request {id} asks for credentials already")),
            ),
        }
    }

    /// `None` if the organisation has credentials, or can have none.
    pub(crate) async fn credential_progress(
        &self,
        permit: &OrgPermit<Belong>,
    ) -> OpResult<Option<CredentialProgress>> {
        match self
            .progress(&self.store.db.read(), permit.code(), Asker::Member)
            .await
        {
            Ok(progress) => Ok(Some(progress)),
            Err(OpError::Conflict(_)) => Ok(None),
            Err(other) => Err(other),
        }
    }

    /// Makes the credentials that a member's request was approved for. It works once.
    pub(crate) async fn collect_credentials(
        &self,
        permit: &OrgPermit<Confirmed>,
    ) -> OpResult<IssuedCredentials> {
        let code = permit.code();
        let new = self
            .identity
            .new_credentials(ImportedCredentials::default())
            .await?;
        let change = self.trail.begin_for_org(permit).await?;
        match self.progress(&change.db(), code, Asker::Member).await? {
            CredentialProgress::Approved { id } => issue_as_approved(change, id, code, new).await,
            _ => Err(OpError::Conflict(format!(
                "no credentials are approved for {code} as it is now; ask for them"
            ))),
        }
    }

    /// The staff's way to issue credentials. Under `--four-eyes`, for an organisation's first, it files a request and
    /// fails until an admin has approved that.
    pub(crate) async fn issue_credentials(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        imported: ImportedCredentials,
    ) -> OpResult<IssuedCredentials> {
        let needs_approval =
            self.store.settings.accounts.four_eyes && self.next_issue(code).await? == Issue::First;
        if !needs_approval {
            return self
                .identity
                .issue_credentials(permit, code, imported)
                .await;
        }

        let new = self.identity.new_credentials(imported).await?;
        let change = self.trail.begin(permit).await?;
        let id = match self.progress(&change.db(), code, Asker::Staff).await? {
            CredentialProgress::Approved { id } => {
                return issue_as_approved(change, id, code, new).await;
            }
            CredentialProgress::Pending { id } => id,
            CredentialProgress::NotAsked => {
                self.file_for_credentials(change, code, Asker::Staff)
                    .await?
            }
        };
        Err(OpError::Conflict(format!(
            "the first credentials of {code} take two people, and request {id} waits for another admin; issue them again once it is approved"
        )))
    }

    async fn next_issue(&self, code: OrgCode) -> OpResult<Issue> {
        // Another node may have registered the organisation a moment ago.
        self.store.latest_state().await?;
        self.identity.next_issue(&self.store.db.read(), code).await
    }

    /// Checks what approving request `id` would allow, and returns until when.
    pub(super) async fn allow_credentials(
        &self,
        change: &Change<'_>,
        permit: &Permit<Edit>,
        id: i64,
        code: OrgCode,
        revoked_at: Option<Time>,
    ) -> OpResult<Time> {
        let issue = self.identity.next_issue(&change.db(), code).await?;
        issue.check_role(permit, code)?;
        if revocation_before(issue) != revoked_at {
            return Err(outdated(id));
        }
        Ok(change.now + COLLECT_WITHIN)
    }

    /// Only a request that was made for the entry as it is now counts. Fails if the organisation can't be given
    /// credentials.
    async fn progress(
        &self,
        db: &impl ConnectionTrait,
        code: OrgCode,
        asker: Asker,
    ) -> OpResult<CredentialProgress> {
        let issue = self.identity.next_issue(db, code).await?;
        let registry = self.registry.snapshot().await?;
        let is_pending = Column::State.eq(RequestState::Pending.code());
        let is_collectable = Column::CollectUntil.gt(self.store.now().0);
        let open = Entity::find()
            .filter(Column::OrgCode.eq(code.as_str()))
            .filter(Column::Kind.eq(RequestKind::Credentials.code()))
            .filter(Column::IsFromStaff.eq(asker == Asker::Staff))
            .filter(is_pending.or(is_collectable))
            .order_by_asc(Column::Id);
        for row in open.all(db).await? {
            let content = content_of(&row)?;
            if let Content::Credentials { revoked_at, .. } = content
                && revoked_at == revocation_before(issue)
                && !content.is_outdated(&registry)
            {
                return Ok(match row.collect_until {
                    Some(_) => CredentialProgress::Approved { id: row.id },
                    None => CredentialProgress::Pending { id: row.id },
                });
            }
        }
        Ok(CredentialProgress::NotAsked)
    }

    async fn file_for_credentials(
        &self,
        change: Change<'_>,
        code: OrgCode,
        asker: Asker,
    ) -> OpResult<i64> {
        let issue = self.identity.next_issue(&change.db(), code).await?;
        let registry = self.registry.snapshot().await?;
        let org = &registry.live_org(code)?.value;
        let content = Content::Credentials {
            guarded: GuardedFields::of(org),
            revoked_at: revocation_before(issue),
        };
        let summary = Summary {
            is_guarded: issue != Issue::First,
            ..Summary::of_entry(org)
        };
        let row = Model {
            is_from_staff: asker == Asker::Staff,
            ..new_row(&change, Some(code), &content, &summary)?
        };
        Ok(self.file(change, row).await?)
    }
}

/// Uses up the approval of request `id`, and commits.
async fn issue_as_approved(
    mut change: Change<'_>,
    id: i64,
    code: OrgCode,
    new: NewCredentials,
) -> OpResult<IssuedCredentials> {
    Entity::update_many()
        .col_expr(Column::CollectUntil, Expr::value(None::<i64>))
        .col_expr(Column::CollectedAt, Expr::value(change.now.0))
        .filter(Column::Id.eq(id))
        .exec(&change.db())
        .await?;
    change.record("request.collect", code, Value::Null, json!({ "id": id }));
    let issued = Identity::store_credentials(&mut change, code, new).await?;
    change.commit().await?;
    Ok(issued)
}
