//! Approving and rejecting.

use anyhow::{Context, anyhow};
use entity::request::{Column, Entity, Model};
use poem_openapi::Object;
use poem_openapi::types::Example;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter,
};
use serde_json::{Value, json};

use super::content::{Content, outdated, overdue};
use super::filing::subject_of;
use super::reason::read_reason;
use super::record::{content_of, find_request};
use super::{ChangeRequest, Contact, RequestState, Requests, letters};
use crate::access::{Actor, Edit, Manage, Permit, Role};
use crate::accounts::{Invitee, Recipient, SentLink};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::identity::SigningRequest;
use crate::mail::Mail;
use crate::plans::NewPlan;
use crate::standard::Secret;
pub(super) enum Decision {
    Approve,
    Reject { reason: String },
    Withdraw,
}

/// A request that was just approved.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub(crate) struct Approval {
    #[oai(flatten)]
    pub request: ChangeRequest,
    /// 링크: An applicant's invitation, for passing on. Set only if the portal has no mail server.
    #[oai(skip_serializing_if_is_none)]
    pub link: Option<Secret>,
}

impl Example for Approval {
    fn example() -> Self {
        Self {
            request: ChangeRequest::example(),
            link: SentLink::example().link,
        }
    }
}

pub(super) fn check_is_pending(row: &Model) -> OpResult<()> {
    let Model { id, state, .. } = row;
    if state != RequestState::Pending.code() {
        return Err(OpError::Conflict(format!(
            "request {id} is no longer pending ({state})"
        )));
    }
    Ok(())
}

/// Stores `row` in its new state, with one conditional update, so that a request is decided once.
pub(super) async fn decide(
    change: &mut Change<'_>,
    row: &mut Model,
    decision: Decision,
) -> OpResult<()> {
    check_is_pending(row)?;
    let (state, action, reason) = match decision {
        Decision::Approve => (RequestState::Approved, "request.approve", None),
        Decision::Reject { reason } => (RequestState::Rejected, "request.reject", Some(reason)),
        Decision::Withdraw => (RequestState::Withdrawn, "request.withdraw", None),
    };
    row.reason = reason;
    row.state = state.to_string();
    row.decided_by = Some(change.actor.clone());
    row.decided_at = Some(change.now.0);
    // A withdrawn application counts towards its sender's limit for a while longer.
    if state != RequestState::Withdrawn {
        row.source = None;
    }
    let updated = Entity::update_many()
        .set(row.clone().into_active_model().reset_all())
        .filter(Column::Id.eq(row.id))
        .filter(Column::State.eq(RequestState::Pending.code()))
        .exec(&change.db())
        .await?;
    if updated.rows_affected == 0 {
        return Err(anyhow!("request {} was decided without the portal's lock", row.id).into());
    }

    let after =
        json!({ "id": row.id, "kind": row.kind, "asked_by": row.asked_by, "reason": row.reason });
    change.record(action, subject_of(row), Value::Null, after);
    Ok(())
}

/// A key may be named with someone's e-mail address, whose case does not count.
fn is_asker(actor: &Actor, row: &Model) -> bool {
    row.asked_by.eq_ignore_ascii_case(&actor.name)
}

impl Requests {
    /// Takes the role that the direct edit would take, and someone other than who asked.
    pub(crate) async fn approve(&self, permit: &Permit<Edit>, id: i64) -> OpResult<Approval> {
        let change = self.trail.begin(permit).await?;
        let mut row = find_request(&change.db(), id, Condition::all()).await?;
        check_is_pending(&row)?;
        let content = content_of(&row)?;
        if is_asker(permit, &row) {
            let name = &permit.name;
            return Err(OpError::Forbidden(format!(
                "{name} asked for request {id}, so someone else must approve it"
            )));
        }
        if self.kind_takes_admin(content.kind()) {
            permit.permit::<Manage>()?;
        }
        if content.is_outdated(&*self.registry.snapshot().await?) {
            return Err(outdated(id));
        }
        if content.is_overdue(change.now) {
            return Err(overdue(id));
        }

        let mut change = self.carry_out(change, permit, &content, &mut row).await?;
        decide(&mut change, &mut row, Decision::Approve).await?;

        let request = self.describe(row.clone()).await?;
        let mut link = None;
        match content {
            Content::Application { contact, .. } => {
                link = self
                    .invite_applicant(&mut change, &request, contact)
                    .await?
            }
            _ => self.queue_decision(&change, &row, &request).await?,
        }
        change.commit().await?;
        Ok(Approval { request, link })
    }

    /// Does what the request asks for, and notes the result in `row`.
    async fn carry_out<'a>(
        &self,
        mut change: Change<'a>,
        permit: &Permit<Edit>,
        content: &Content,
        row: &mut Model,
    ) -> OpResult<Change<'a>> {
        match content {
            Content::Application { proposal, .. } | Content::Edit(proposal) => {
                let (change, effect) = self.registry.carry_out(change, permit, proposal).await?;
                row.org_code = Some(effect.org_code.to_string());
                Ok(change)
            }
            Content::PlannedEdit {
                proposal,
                effective_at,
            } => {
                let new = NewPlan {
                    proposal: proposal.clone(),
                    effective_at: *effective_at,
                    request_id: Some(row.id),
                };
                let (change, _) = self.plans.plan_within(change, permit, new).await?;
                Ok(change)
            }
            Content::Credentials {
                guarded,
                revoked_at,
            } => {
                let until = self
                    .allow_credentials(&change, permit, row.id, guarded.code, *revoked_at)
                    .await?;
                row.collect_until = Some(until.0);
                Ok(change)
            }
            Content::Certificate { guarded, csr_pem } => {
                let admin = permit.permit::<Manage>()?;
                let signing_request = SigningRequest::read(csr_pem.as_bytes())
                    .map_err(|cause| OpError::parameter("csr_pem", cause))?;
                let signed = self
                    .identity
                    .sign_certificate_within(&mut change, &admin, guarded.code, &signing_request)
                    .await?;
                row.cert_pem = Some(signed.cert_pem);
                Ok(change)
            }
        }
    }

    /// Whoever asked may reject their own request, whatever their role.
    pub(crate) async fn reject(
        &self,
        permit: &Permit<Edit>,
        id: i64,
        reason: &str,
    ) -> OpResult<ChangeRequest> {
        let reason = read_reason(reason)?;
        let mut change = self.trail.begin(permit).await?;
        let mut row = find_request(&change.db(), id, Condition::all()).await?;
        let content = content_of(&row)?;
        if self.kind_takes_admin(content.kind()) && !is_asker(permit, &row) {
            permit.permit::<Manage>()?;
        }
        decide(&mut change, &mut row, Decision::Reject { reason }).await?;

        let request = self.describe(row.clone()).await?;
        match content {
            Content::Application { contact, .. } => {
                let letter = letters::application_rejected(contact.language, &request);
                self.calls
                    .queue_mail(&change.db(), None, Mail::new(contact.email, letter))
                    .await?;
            }
            _ => self.queue_decision(&change, &row, &request).await?,
        }
        change.commit_uncached().await?;
        Ok(request)
    }

    /// Returns the link, unless it is mailed.
    async fn invite_applicant(
        &self,
        change: &mut Change<'_>,
        request: &ChangeRequest,
        contact: Contact,
    ) -> OpResult<Option<Secret>> {
        let code = request
            .org_code
            .context("an approved application has no code")?;
        let letter = letters::application_approved(contact.language, request, code);
        let invitee = Invitee {
            email: contact.email,
            language: contact.language,
        };
        let sent = self
            .accounts
            .invite_first_manager(change, code, &invitee, Some(letter))
            .await?;
        Ok(sent.link)
    }

    /// All of an organisation's managers are told, so that none can have its entry changed unseen.
    async fn queue_decision(
        &self,
        change: &Change<'_>,
        row: &Model,
        request: &ChangeRequest,
    ) -> OpResult<()> {
        let db = change.db();
        let code = request.org_code.context("a request has no organisation")?;
        let mut page_url = None;
        let mut recipients;
        if row.is_from_staff {
            recipients = Recipient::staff(&db, Role::ALL).await?;
            recipients.retain(|recipient| recipient.email.as_str() == row.asked_by);
        } else {
            recipients = Recipient::managers(&db, code).await?;
            page_url = self
                .store
                .settings
                .network
                .web_link(&format!("/orgs/{code}/requests/{}", row.id));
        }
        for recipient in recipients {
            let letter = letters::decided(recipient.language, request, page_url.as_deref());
            self.calls
                .queue_mail(&db, Some(code), Mail::new(recipient.email, letter))
                .await?;
        }
        Ok(())
    }
}
