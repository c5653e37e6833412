//! The durable queue: what is in it, and what an admin can do about it.

use std::sync::Arc;

use anyhow::{Context, Result};
use entity::call::{Column, Entity, Model};
use poem_openapi::Object;
use sea_orm::sea_query::OnConflict;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Calls;
use crate::access::{Edit, Manage, Permit};
use crate::error::{OpError, OpResult, stored};
use crate::mail::Mail;
use crate::standard::text::code_table;
use crate::standard::{OrgCode, ResendRole, ResendType, Time, Week};
use crate::store::{MAX_IDS_PER_QUERY, put, unnumbered};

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

code_table! {
    /// What a queued call is for.
    pub(crate) enum CallKind {
        Resend = "resend" "재전송 요청",
        Chase = "chase" "자동 재전송 요청",
        Consents = "consents" "전송요구 조회",
        Apis = "apis" "API 목록 조회",
        Webhook = "webhook" "웹훅",
        Mail = "mail" "메일",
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
    /// Asks for the reports that are still missing when the call is made.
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
    Mail(Mail),
}

impl Work {
    fn kind(&self) -> CallKind {
        match self {
            Self::Resend { .. } => CallKind::Resend,
            Self::Chase { .. } => CallKind::Chase,
            Self::Consents { .. } => CallKind::Consents,
            Self::Apis => CallKind::Apis,
            Self::Webhook { .. } => CallKind::Webhook,
            Self::Mail(_) => CallKind::Mail,
        }
    }

    fn detail(&self) -> Option<String> {
        match self {
            Self::Resend { week, role, kind } => {
                Some(format!("inquiry_date {week}, org_type {role}, type {kind}"))
            }
            Self::Chase { week, role } => Some(format!("inquiry_date {week}, org_type {role}")),
            Self::Webhook { event, .. } => Some(event.clone()),
            Self::Mail(mail) => Some(format!("{}: {}", mail.to, mail.subject)),
            Self::Consents { .. } | Self::Apis => None,
        }
    }
}

/// A piece of work in the queue.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct QueuedCall {
    /// 번호
    pub id: i64,
    /// 호출 유형: `resend`, `chase`, `consents`, `apis`, `webhook` or `mail`.
    pub kind: String,
    pub org_code: OrgCode,
    /// 내용
    pub detail: Option<String>,
    /// 상태
    pub state: CallState,
    /// 시도 횟수
    pub attempts: i64,
    /// 최대 시도 횟수
    pub max_attempts: i64,
    /// 실행 예정 시각: Of the next attempt, while it is queued.
    pub due_at: Time,
    /// 최근 오류
    pub last_error: Option<String>,
    /// 생성 시각
    pub created_at: Time,
    /// 완료 시각
    pub finished_at: Option<Time>,
}

impl QueuedCall {
    /// `None` for a kind that this release does not know.
    pub(crate) fn kind(&self) -> Option<CallKind> {
        self.kind.parse().ok()
    }
}

/// What an admin can do to a call.
#[derive(Clone, Copy)]
enum CallAction {
    Retry,
    Cancel,
}

impl CallAction {
    fn verb(self) -> &'static str {
        match self {
            Self::Retry => "retry",
            Self::Cancel => "cancel",
        }
    }

    fn applies_to(self, state: CallState) -> bool {
        use CallState::{Cancelled, Failed, Queued, Running};
        match self {
            Self::Retry => matches!(state, Queued | Failed | Cancelled),
            Self::Cancel => matches!(state, Queued | Running | Failed),
        }
    }

    fn apply(self, row: Model, now: Time) -> Model {
        match self {
            Self::Retry => requeued(row, now),
            Self::Cancel => Model {
                state: CallState::Cancelled.to_string(),
                finished_at: Some(now.0),
                ..row
            },
        }
    }
}

fn describe(row: Model) -> Result<QueuedCall> {
    let work: Work = serde_json::from_str(&row.work)?;
    Ok(QueuedCall {
        id: row.id,
        kind: row.kind,
        org_code: stored(&row.org_code)?,
        detail: work.detail(),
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
        let max_attempts = match work {
            Work::Mail(_) => super::mail::MAX_ATTEMPTS,
            _ => self.store.settings.calls.call_attempts.into(),
        };
        let row = Model {
            id: 0,
            key: key.clone(),
            kind: work.kind().to_string(),
            org_code: code.to_string(),
            work: serde_json::to_string(work)?,
            state: CallState::Queued.to_string(),
            attempts: 0,
            max_attempts,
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
        let row = Entity::find().filter(Column::Key.eq(key)).one(txn).await?;
        let row = row.context("a queued call has vanished")?;
        let id = row.id;
        if row.state == CallState::Cancelled.code() {
            let mut row = requeued(row, due);
            row.last_error = None;
            put::<Entity>(txn, row).await?;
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
        let mut query = Entity::find().order_by_desc(Column::Id).limit(limit);
        if let Some(state) = state {
            query = query.filter(Column::State.eq(state.code()));
        }
        if let Some(code) = org_code {
            query = query.filter(Column::OrgCode.eq(code.as_str()));
        }
        let rows = query.all(&self.store.db.read()).await?;
        rows.into_iter().map(describe).collect()
    }

    pub(super) async fn calls_by_id(&self, ids: &[i64]) -> Result<Vec<QueuedCall>> {
        let mut calls = Vec::new();
        for ids in ids.chunks(MAX_IDS_PER_QUERY) {
            let rows = Entity::find()
                .filter(Column::Id.is_in(ids.to_vec()))
                .order_by_asc(Column::Id)
                .all(&self.store.db.read())
                .await?;
            for row in rows {
                calls.push(describe(row)?);
            }
        }
        Ok(calls)
    }

    /// How many calls are in each state, including the states with none.
    pub async fn queue_counts(&self) -> Result<Vec<(CallState, i64)>> {
        let query = Entity::find()
            .select_only()
            .column(Column::State)
            .column_as(Column::Id.count(), "count")
            .group_by(Column::State);
        let rows: Vec<(String, i64)> = query.into_tuple().all(&self.store.db.read()).await?;
        let mut counts = Vec::new();
        for state in CallState::ALL {
            let row = rows.iter().find(|(code, _)| code == state.code());
            counts.push((*state, row.map_or(0, |(_, count)| *count)));
        }
        Ok(counts)
    }

    /// Makes an attempt now. A call that had failed or was cancelled gets all its attempts again.
    pub async fn retry_call(
        self: &Arc<Self>,
        permit: &Permit<Edit>,
        id: i64,
    ) -> OpResult<QueuedCall> {
        self.apply_admin_action(permit, id, CallAction::Retry)
            .await?;
        let call = self.attempt_calls_now(&[id]).await?.pop();
        call.ok_or_else(|| OpError::NotFound(format!("call {id} was purged")))
    }

    /// A call that is under way may still reach the institution, but is not tried again.
    pub async fn cancel_call(&self, permit: &Permit<Edit>, id: i64) -> OpResult<QueuedCall> {
        let row = self
            .apply_admin_action(permit, id, CallAction::Cancel)
            .await?;
        Ok(describe(row)?)
    }

    async fn apply_admin_action(
        &self,
        permit: &Permit<Edit>,
        id: i64,
        action: CallAction,
    ) -> OpResult<Model> {
        let mut change = self.trail.begin(permit).await?;
        let query = Entity::find_by_id(id).lock_exclusive();
        let Some(row) = query.one(&change.db()).await? else {
            return Err(OpError::NotFound(format!("no call has the number {id}")));
        };

        // Only an admin may ask about a person's consents, or repeat or suppress an invitation or a reset.
        if matches!(stored(&row.kind)?, CallKind::Consents | CallKind::Mail) {
            permit.permit::<Manage>()?;
        }
        let state: CallState = stored(&row.state)?;
        let verb = action.verb();
        if !action.applies_to(state) {
            return Err(OpError::Conflict(format!(
                "call {id} is {state}, so there is nothing to {verb}"
            )));
        }

        let row = action.apply(row, change.now);
        put::<Entity>(&change.db(), row.clone()).await?;
        let before = json!({ "id": id, "state": state });
        let after = json!({ "id": id, "state": row.state });
        change.record(&format!("call.{verb}"), &row.org_code, before, after);
        change.commit_uncached().await?;
        Ok(row)
    }
}
