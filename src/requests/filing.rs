//! Filing a request, and withdrawing one.

use std::time::Duration;

use anyhow::Result;
use entity::request::{Column, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter};
use serde_json::{Value, json};

use super::content::{Content, GuardedFields, Summary};
use super::deciding::{Decision, decide};
use super::record::{asked_by_members_of, find_request};
use super::{RequestKind, RequestState, Requests, letters};
use crate::access::{Administer, Edit, Manage, OrgPermit, Right};
use crate::accounts::Recipient;
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::identity::{SigningRequest, certified_serial_num};
use crate::mail::Mail;
use crate::registry::Proposal;
use crate::standard::{OrgCode, Time};
use crate::store::unnumbered;

// For one organisation.
const MAX_PENDING: u64 = 20;
const MAX_PER_HOUR: u64 = 30;
const HOUR: Duration = Duration::from_secs(3600);

/// So that strangers can't flood the staff with mail. The others are in the queue all the same.
const MAX_APPLICATIONS_MAILED_PER_HOUR: u64 = 5;

/// A row for a request that the maker of `change` asks for.
pub(super) fn new_row(
    change: &Change<'_>,
    org_code: Option<OrgCode>,
    content: &Content,
    summary: &Summary,
) -> Result<Model> {
    Ok(Model {
        id: 0,
        kind: content.kind().to_string(),
        state: RequestState::Pending.to_string(),
        org_code: org_code.map(|code| code.to_string()),
        content: serde_json::to_string(content)?,
        summary: serde_json::to_string(summary)?,
        asked_by: change.actor.clone(),
        is_from_staff: false,
        asked_at: change.now.0,
        follow_digest: None,
        source: None,
        decided_by: None,
        decided_at: None,
        reason: None,
        collect_until: None,
        collected_at: None,
        cert_pem: None,
    })
}

/// Its subject in the audit trail.
pub(super) fn subject_of(row: &Model) -> String {
    match &row.org_code {
        Some(code) => code.clone(),
        None => format!("application {}", row.id),
    }
}

impl Requests {
    /// Asks for a change to the permit's organisation, or to one of its services. Returns the request's number.
    pub(crate) async fn ask_for_edit(
        &self,
        permit: &OrgPermit<Administer>,
        proposal: Proposal,
        effective_at: Option<Time>,
    ) -> OpResult<i64> {
        let code = permit.code();
        let change = self.begin_asking(permit).await?;
        proposal.check_is_about(code, &*self.registry.snapshot().await?)?;
        let (change, preview) = match effective_at {
            Some(time) => self.plans.preview(change, &proposal, time).await?,
            None => self.registry.preview(change, &proposal).await?,
        };

        let content = match effective_at {
            Some(effective_at) => Content::PlannedEdit {
                proposal,
                effective_at,
            },
            None => Content::Edit(proposal),
        };
        let row = new_row(&change, Some(code), &content, &Summary::of_preview(preview))?;
        Ok(self.file(change, row).await?)
    }

    /// Asks for a certificate from the local CA, for the host of the organisation's domain.
    pub(crate) async fn ask_for_certificate(
        &self,
        permit: &OrgPermit<Administer>,
        signing_request: &SigningRequest,
    ) -> OpResult<i64> {
        let change = self.begin_asking(permit).await?;
        let registry = self.registry.snapshot().await?;
        let org = &registry.live_org(permit.code())?.value;
        certified_serial_num(org)?;
        let content = Content::Certificate {
            guarded: GuardedFields::of(org),
            csr_pem: signing_request.to_pem(),
        };
        let summary = Summary {
            key_fingerprint: Some(signing_request.key_fingerprint()),
            ..Summary::of_entry(org)
        };
        let row = new_row(&change, Some(org.org_code), &content, &summary)?;
        Ok(self.file(change, row).await?)
    }

    /// Fails if the organisation has asked for too much.
    pub(super) async fn begin_asking(
        &self,
        permit: &OrgPermit<Administer>,
    ) -> OpResult<Change<'_>> {
        let code = permit.code();
        let change = self.trail.begin_for_org(permit).await?;
        let own = || Entity::find().filter(asked_by_members_of(code));
        let pending = own().filter(Column::State.eq(RequestState::Pending.code()));
        if pending.count(&change.db()).await? >= MAX_PENDING {
            return Err(OpError::TooMany(format!(
                "{code} has {MAX_PENDING} requests waiting; withdraw one, or wait for a decision"
            )));
        }
        let recent = own().filter(Column::AskedAt.gt((change.now - HOUR).0));
        if recent.count(&change.db()).await? >= MAX_PER_HOUR {
            return Err(OpError::TooMany(format!(
                "{code} has made {MAX_PER_HOUR} requests within an hour; try again later"
            )));
        }
        Ok(change)
    }

    /// Stores a request, tells the staff who may approve it, and commits. Returns its number.
    pub(super) async fn file(&self, mut change: Change<'_>, row: Model) -> Result<i64> {
        let db = change.db();
        let row = Entity::insert(unnumbered::<Entity>(row))
            .exec_with_returning(&db)
            .await?;
        self.queue_notice_of_waiting(&change, &row).await?;

        let after = json!({ "id": row.id, "kind": row.kind, "asked_by": row.asked_by });
        change.record("request.create", subject_of(&row), Value::Null, after);
        change.commit_unmarked().await?;
        Ok(row.id)
    }

    async fn queue_notice_of_waiting(&self, change: &Change<'_>, row: &Model) -> Result<()> {
        let db = change.db();
        let request = self.describe(row.clone()).await?;
        if request.kind == RequestKind::Application {
            let recent = Entity::find()
                .filter(Column::Kind.eq(RequestKind::Application.code()))
                .filter(Column::AskedAt.gt((change.now - HOUR).0));
            if recent.count(&db).await? > MAX_APPLICATIONS_MAILED_PER_HOUR {
                return Ok(());
            }
        }

        let roles = if request.takes_admin {
            Manage::ROLES
        } else {
            Edit::ROLES
        };
        for approver in Recipient::staff(&db, roles).await? {
            if approver.email.as_str() != row.asked_by {
                let letter = letters::waiting(approver.language, &request);
                let mail = Mail::new(approver.email, letter);
                self.calls.queue_mail(&db, request.org_code, mail).await?;
            }
        }
        Ok(())
    }

    /// Whether no request of this kind can be approved by a registrar. Others may take an admin for what they change.
    pub(crate) fn kind_takes_admin(&self, kind: RequestKind) -> bool {
        match kind {
            RequestKind::Certificate => true,
            RequestKind::Credentials => self.store.settings.accounts.four_eyes,
            _ => false,
        }
    }

    /// Any of the organisation's managers may withdraw any of its requests.
    pub(crate) async fn withdraw(&self, permit: &OrgPermit<Administer>, id: i64) -> OpResult<()> {
        let mut change = self.trail.begin_for_org(permit).await?;
        let mut row = find_request(&change.db(), id, asked_by_members_of(permit.code())).await?;
        decide(&mut change, &mut row, Decision::Withdraw).await?;
        Ok(change.commit_unmarked().await?)
    }
}
