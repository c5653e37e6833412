//! Cancelling a planned change, and what every end of one has in common.

use anyhow::Result;
use entity::planned_change::{Entity, Model};
use serde_json::{Value, json};

use super::content::Content;
use super::record::find_plan;
use super::{PlanFilter, PlanState, PlannedChange, Plans, letters};
use crate::access::{Administer, Edit, Manage, OrgPermit, Permit, Role};
use crate::accounts::Recipient;
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::mail::Mail;
use crate::standard::Language;
use crate::store::{put, storable_text};
use crate::translation;

pub(super) enum Ending {
    Apply,
    Cancel,
    Fail(Failure),
}

/// Why a change can't be made. The Korean is stored too, since a typed problem can't be read back from its English.
pub(super) struct Failure {
    pub english: String,
    korean: String,
}

impl Failure {
    /// A fault says nothing about the change, and is passed on.
    pub(super) fn of(error: OpError) -> Result<Self> {
        let english = error.to_string();
        let korean = match error {
            OpError::Fault(fault) => return Err(fault),
            OpError::Invalid(problems) => {
                let texts: Vec<_> = problems
                    .iter()
                    .map(|problem| problem.to_text(Language::Korean))
                    .collect();
                texts.join("; ")
            }
            _ => translation::in_language(Language::Korean, &english),
        };
        Ok(Self { english, korean })
    }

    pub(super) fn note_in(&self, row: &mut Model) {
        row.cause = Some(storable_text(&self.english));
        row.korean_cause = Some(storable_text(&self.korean));
    }
}

fn check_is_waiting(row: &Model) -> OpResult<()> {
    let Model { id, state, .. } = row;
    if state != PlanState::Planned.code() {
        return Err(OpError::Conflict(format!(
            "change {id} is no longer planned ({state})"
        )));
    }
    Ok(())
}

impl Plans {
    /// Takes the role that planning it took.
    pub(crate) async fn cancel(&self, permit: &Permit<Edit>, id: i64) -> OpResult<PlannedChange> {
        let change = self.trail.begin(permit).await?;
        let row = find_plan(&change.db(), id, PlanFilter::default()).await?;
        if Content::of(&row)?.is_guarded {
            permit.permit::<Manage>()?;
        }
        self.cancel_and_commit(change, row).await
    }

    /// An organisation's managers may cancel what its own people asked for.
    pub(crate) async fn cancel_own(
        &self,
        permit: &OrgPermit<Administer>,
        id: i64,
    ) -> OpResult<PlannedChange> {
        let change = self.trail.begin_for_org(permit).await?;
        let row = find_plan(&change.db(), id, PlanFilter::of_org(permit.code())).await?;
        if row.request_id.is_none() {
            return Err(OpError::Forbidden(format!(
                "the staff planned change {id}, so only they may cancel it"
            )));
        }
        self.cancel_and_commit(change, row).await
    }

    async fn cancel_and_commit(
        &self,
        mut change: Change<'_>,
        row: Model,
    ) -> OpResult<PlannedChange> {
        check_is_waiting(&row)?;
        let cancelled = self.end(&mut change, row, Ending::Cancel).await?;
        change.commit_uncached().await?;
        Ok(cancelled)
    }

    /// Stores how it ended, with the audit entry and the mail. `row` was read within `change`.
    pub(super) async fn end(
        &self,
        change: &mut Change<'_>,
        mut row: Model,
        ending: Ending,
    ) -> Result<PlannedChange> {
        let (state, action) = match ending {
            Ending::Apply => (PlanState::Applied, "change.apply"),
            Ending::Cancel => {
                row.cancelled_by = Some(change.actor.clone());
                (PlanState::Cancelled, "change.cancel")
            }
            Ending::Fail(failure) => {
                failure.note_in(&mut row);
                (PlanState::Failed, "change.fail")
            }
        };
        row.state = state.to_string();
        row.ended_at = Some(change.now.0);
        put::<Entity>(&change.db(), row.clone()).await?;

        let plan = PlannedChange::of(row, &*self.registry.snapshot().await?)?;
        let after = json!({ "id": plan.id, "failure": plan.failure });
        change.record(action, plan.org_code, Value::Null, after);
        self.queue_notices(change, &plan).await?;
        Ok(plan)
    }

    /// The organisation's managers are told of every end. Of a failure, so are the admins and whoever planned it.
    async fn queue_notices(&self, change: &Change<'_>, plan: &PlannedChange) -> Result<()> {
        let db = change.db();
        let mut recipients = Recipient::managers(&db, plan.org_code).await?;
        if plan.state == PlanState::Failed {
            recipients.extend(Recipient::staff(&db, &[Role::Admin]).await?);
            let registrars = Recipient::staff(&db, &[Role::Registrar]).await?;
            recipients.extend(
                registrars
                    .into_iter()
                    .find(|person| person.email.as_str() == plan.planned_by),
            );
        }
        for recipient in recipients {
            let mail = Mail::new(recipient.email, letters::ended(recipient.language, plan));
            self.calls
                .queue_mail(&db, Some(plan.org_code), mail)
                .await?;
        }
        Ok(())
    }
}
