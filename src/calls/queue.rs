//! The durable queue: what is in it, and what an admin can do about it.

use anyhow::{Context, Result};
use entity::call::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::sea_query::OnConflict;
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Calls;
use crate::access::{Edit, Manage, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::standard::text::code_table;
use crate::standard::{OrgCode, ResendRole, ResendType, Time, Week};
use crate::store::{put, unnumbered};

code_table! {
    pub enum CallState {
        /// Waiting for its time, or for its next attempt.
        Queued = "queued" "대기",
        Running = "running" "실행 중",
        Done = "done" "완료",
        /// Its last attempt failed.
        Failed = "failed" "실패",
        Cancelled = "cancelled" "취소",
    }
}

/// What to do. The JSON form is stored, so a variant or a field may be added, but never renamed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Work {
    Resend {
        week: Week,
        role: ResendRole,
        kind: ResendType,
    },
    /// Asks for whatever is still missing when its turn comes.
    Chase {
        week: Week,
        role: ResendRole,
    },
    Consents {
        inquiry: String,
    },
    Apis,
    Webhook {
        event: String,
        body: String,
    },
}

impl Work {
    fn kind(&self) -> &'static str {
        match self {
            Self::Resend { .. } => "resend",
            Self::Chase { .. } => "chase",
            Self::Consents { .. } => "consents",
            Self::Apis => "apis",
            Self::Webhook { .. } => "webhook",
        }
    }

    fn detail(&self) -> Option<String> {
        match self {
            Self::Resend { week, role, kind } => {
                Some(format!("inquiry_date {week}, org_type {role}, type {kind}"))
            }
            Self::Chase { week, role } => Some(format!("inquiry_date {week}, org_type {role}")),
            Self::Webhook { event, .. } => Some(event.clone()),
            Self::Consents { .. } | Self::Apis => None,
        }
    }
}

/// A piece of work in the queue.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct QueuedCall {
    pub id: i64,
    /// `resend`, `chase`, `consents`, `apis` or `webhook`.
    pub kind: String,
    pub org_code: OrgCode,
    pub detail: Option<String>,
    pub state: CallState,
    pub attempts: i64,
    pub max_attempts: i64,
    /// Of the next attempt, while it is queued.
    pub due_at: Time,
    pub last_error: Option<String>,
    pub created_at: Time,
    pub finished_at: Option<Time>,
}

fn describe(row: Model) -> Result<QueuedCall> {
    Ok(QueuedCall {
        id: row.id,
        kind: row.kind,
        org_code: stored(&row.org_code)?,
        detail: serde_json::from_str::<Work>(&row.work)?.detail(),
        state: stored(&row.state)?,
        attempts: row.attempts,
        max_attempts: row.max_attempts,
        due_at: Time(row.due_at),
        last_error: row.last_error,
        created_at: Time(row.created_at),
        finished_at: row.finished_at.map(Time),
    })
}

/// A call that had ended gets all its attempts again.
fn requeued(row: Model, due: Time) -> Model {
    let attempts = if row.state == CallState::Queued.code() {
        row.attempts
    } else {
        0
    };
    Model {
        state: CallState::Queued.to_string(),
        attempts,
        due_at: due.0,
        finished_at: None,
        ..row
    }
}

impl Calls {
    /// Adds work unless its key is there already, and returns the number of the row with that key. Work that was
    /// cancelled is taken up again.
    pub(super) async fn enqueue(
        &self,
        txn: &impl ConnectionTrait,
        key: String,
        code: OrgCode,
        work: &Work,
        due: Time,
    ) -> Result<i64> {
        let row = Model {
            id: 0,
            key: key.clone(),
            kind: work.kind().into(),
            org_code: code.to_string(),
            work: serde_json::to_string(work)?,
            state: CallState::Queued.to_string(),
            attempts: 0,
            max_attempts: self.store.settings.calls.call_attempts.into(),
            due_at: due.0,
            lease_owner: None,
            lease_until: None,
            last_error: None,
            created_at: self.store.now().0,
            finished_at: None,
        };
        let once = OnConflict::column(Column::Key).do_nothing().to_owned();
        Entity::insert(unnumbered::<Entity>(row))
            .on_conflict(once)
            .exec_without_returning(txn)
            .await?;
        let row = Entity::find()
            .filter(Column::Key.eq(key))
            .one(txn)
            .await?
            .context("a queued call has vanished")?;
        let id = row.id;
        if row.state == CallState::Cancelled.code() {
            put::<Entity>(
                txn,
                Model {
                    last_error: None,
                    ..requeued(row, due)
                },
            )
            .await?;
        }
        Ok(id)
    }

    /// Newest first.
    pub async fn queued_calls(
        &self,
        state: Option<CallState>,
        org_code: Option<OrgCode>,
        limit: u64,
    ) -> Result<Vec<QueuedCall>> {
        let query = Entity::find()
            .apply_if(state, |query, state| {
                query.filter(Column::State.eq(state.code()))
            })
            .apply_if(org_code, |query, code| {
                query.filter(Column::OrgCode.eq(code.as_str()))
            });
        query
            .order_by_desc(Column::Id)
            .limit(limit)
            .all(&self.store.db.read())
            .await?
            .into_iter()
            .map(describe)
            .collect()
    }

    pub(super) async fn calls_by_id(&self, ids: &[i64]) -> Result<Vec<QueuedCall>> {
        let mut calls = Vec::new();
        for ids in ids.chunks(10_000) {
            let rows = Entity::find()
                .filter(Column::Id.is_in(ids.to_vec()))
                .order_by_asc(Column::Id)
                .all(&self.store.db.read())
                .await?;
            calls.extend(rows.into_iter().map(describe).collect::<Result<Vec<_>>>()?);
        }
        Ok(calls)
    }

    /// How many calls are in each state, also if none.
    pub async fn queue_counts(&self) -> Result<Vec<(CallState, i64)>> {
        let query = Entity::find()
            .select_only()
            .column(Column::State)
            .column_as(Column::Id.count(), "count")
            .group_by(Column::State);
        let counts: Vec<(String, i64)> = query.into_tuple().all(&self.store.db.read()).await?;
        let count = |state: &CallState| {
            counts
                .iter()
                .find(|(name, _)| name == state.code())
                .map_or(0, |(_, count)| *count)
        };
        Ok(CallState::ALL
            .iter()
            .map(|state| (*state, count(state)))
            .collect())
    }

    /// Makes an attempt now. A call that had failed or was cancelled gets all its attempts again.
    pub async fn retry_call(
        self: &std::sync::Arc<Self>,
        permit: &Permit<Edit>,
        id: i64,
    ) -> OpResult<QueuedCall> {
        self.alter(
            permit,
            id,
            "retry",
            &[CallState::Queued, CallState::Failed, CallState::Cancelled],
            requeued,
        )
        .await?;
        self.run_now(&[id])
            .await?
            .pop()
            .ok_or_else(|| OpError::NotFound(format!("call {id} was purged")))
    }

    /// A call that is under way may still reach the institution, but is not tried again.
    pub async fn cancel_call(&self, permit: &Permit<Edit>, id: i64) -> OpResult<QueuedCall> {
        let cancel = |row, now: Time| Model {
            state: CallState::Cancelled.to_string(),
            finished_at: Some(now.0),
            ..row
        };
        let row = self
            .alter(
                permit,
                id,
                "cancel",
                &[CallState::Queued, CallState::Running, CallState::Failed],
                cancel,
            )
            .await?;
        Ok(describe(row)?)
    }

    async fn alter(
        &self,
        permit: &Permit<Edit>,
        id: i64,
        verb: &str,
        from: &[CallState],
        to: impl FnOnce(Model, Time) -> Model,
    ) -> OpResult<Model> {
        let mut change = self.trail.begin(permit).await?;
        let row = Entity::find_by_id(id)
            .lock_exclusive()
            .one(&change.db())
            .await?;
        let row = row.ok_or_else(|| OpError::NotFound(format!("no call has the number {id}")))?;
        if row.kind == "consents" {
            permit.permit::<Manage>()?;
        }
        if !from.iter().any(|state| state.code() == row.state) {
            return Err(OpError::Conflict(format!(
                "call {id} is {}, so there is nothing to {verb}",
                row.state
            )));
        }
        let before = json!({ "id": id, "state": row.state });
        let row = to(row, change.now);
        put::<Entity>(&change.db(), row.clone()).await?;
        change.record(
            &format!("call.{verb}"),
            &row.org_code,
            before,
            json!({ "id": id, "state": row.state }),
        );
        change.commit_uncached().await?;
        Ok(row)
    }
}
