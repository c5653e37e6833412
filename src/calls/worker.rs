//! Taking work from the queue.
//!
//! A node leases a call, and renews the lease while it works. If the node dies the lease runs out and another
//! takes the call, so a call is made at least once, and twice only if a node dies between making it and saying so.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use backon::{BackoffBuilder, ExponentialBuilder};
use entity::call::{Column, Entity, Model};
use futures_util::future::join_all;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select,
    UpdateMany,
};

use super::client::Failure;
use super::queue::Work;
use super::{CallState, Calls, QueuedCall, log_fault};
use crate::error::stored;
use crate::standard::Time;

/// Leased calls mostly wait for their host's turn, so many more are held than run.
const MOST_HELD: usize = 4096;
const LONGEST_BACKOFF: Duration = Duration::from_secs(3600);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(86_400);

/// Waiting and due, or held by a node that has fallen silent.
fn due(now: Time, only: Option<&[i64]>) -> Select<Entity> {
    let waiting = Column::State
        .eq(CallState::Queued.code())
        .and(Column::DueAt.lte(now.0));
    let abandoned = Column::State
        .eq(CallState::Running.code())
        .and(Column::LeaseUntil.lt(now.0));
    Entity::find()
        .filter(Condition::any().add(waiting).add(abandoned))
        .apply_if(only, |query, ids| {
            query.filter(Column::Id.is_in(ids.to_vec()))
        })
}

/// The wait after a failed attempt: doubling, and then up to as much again at random.
fn backoff(first: Duration, attempts: i64) -> Duration {
    let delays = ExponentialBuilder::new()
        .with_min_delay(first)
        .with_max_delay(LONGEST_BACKOFF.max(first))
        .with_jitter();
    delays
        .without_max_times()
        .build()
        .nth((attempts - 1).clamp(0, 32) as usize)
        .unwrap_or(first)
}

impl Calls {
    /// Works through the queue until the node stops.
    pub(super) async fn work(self: Arc<Self>) {
        loop {
            let room = MOST_HELD.saturating_sub(self.tasks.len());
            for row in log_fault("read the queue", self.lease(None, room).await).unwrap_or_default()
            {
                self.spawn(self.clone().carry_out(row));
            }
            let _ = tokio::time::timeout(Duration::from_millis(500), self.queued.notified()).await;
        }
    }

    /// Makes an attempt at each of these calls that is due, waits for them, and tells how they stand.
    pub(super) async fn run_now(self: &Arc<Self>, ids: &[i64]) -> Result<Vec<QueuedCall>> {
        let mut attempts = Vec::new();
        for ids in ids.chunks(MOST_HELD) {
            attempts.extend(
                self.lease(Some(ids), ids.len())
                    .await?
                    .into_iter()
                    .map(|row| self.spawn(self.clone().carry_out(row))),
            );
        }
        join_all(attempts).await;
        // A worker may have been quicker to take some.
        let give_up = tokio::time::Instant::now() + self.store.settings.calls.call_lease;
        loop {
            let calls = self.calls_by_id(ids).await?;
            if calls.iter().all(|call| call.state != CallState::Running)
                || tokio::time::Instant::now() > give_up
            {
                return Ok(calls);
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }

    pub(super) async fn due_ids(&self) -> Result<Vec<i64>> {
        Ok(due(self.store.now(), None)
            .select_only()
            .column(Column::Id)
            .into_tuple()
            .all(&self.store.db.read())
            .await?)
    }

    async fn lease(&self, only: Option<&[i64]>, most: usize) -> Result<Vec<Model>> {
        let now = self.store.now();
        if most == 0 || due(now, only).one(&self.store.db.read()).await?.is_none() {
            return Ok(Vec::new());
        }
        let txn = self.store.db.write_on("queue").await?;
        let rows = due(now, only)
            .order_by_asc(Column::DueAt)
            .limit(most as u64)
            .lock_exclusive()
            .all(&txn)
            .await?;
        Entity::update_many()
            .col_expr(Column::State, Expr::value(CallState::Running.code()))
            .col_expr(Column::LeaseOwner, Expr::value(self.node.as_str()))
            .col_expr(
                Column::LeaseUntil,
                Expr::value((now + self.store.settings.calls.call_lease).0),
            )
            .filter(Column::Id.is_in(rows.iter().map(|row| row.id)))
            .exec(&txn)
            .await?;
        txn.commit().await?;
        Ok(rows)
    }

    async fn carry_out(self: Arc<Self>, row: Model) {
        let lease = self.store.settings.calls.call_lease;
        let renew = async {
            loop {
                tokio::time::sleep(lease / 3).await;
                let renewal = Entity::update_many().col_expr(
                    Column::LeaseUntil,
                    Expr::value((self.store.now() + lease).0),
                );
                log_fault(
                    "renew a lease",
                    self.update_held(renewal, Some(row.id)).await,
                );
            }
        };
        let result =
            tokio::select! { result = self.perform(&row) => result, never = renew => never };
        log_fault(
            "store the result of a call",
            self.finish(&row, result).await,
        );
    }

    async fn perform(self: &Arc<Self>, row: &Model) -> Result<(), Failure> {
        let code = stored(&row.org_code)?;
        match serde_json::from_str(&row.work).map_err(anyhow::Error::from)? {
            Work::Resend { week, role, kind } => self.send_resend(code, week, role, kind).await,
            Work::Chase { week, role } => self.send_chase(code, week, role).await,
            Work::Consents { inquiry } => self.answer_inquiry(&inquiry, code).await,
            Work::Apis => self.fetch_apis(code).await.map(drop),
            Work::Webhook { body, .. } => self.deliver(body).await,
        }
    }

    async fn finish(&self, row: &Model, result: Result<(), Failure>) -> Result<()> {
        let (now, attempts) = (self.store.now(), row.attempts + 1);
        let (state, due_at) = match &result {
            Ok(()) => (CallState::Done, Time(row.due_at)),
            Err(failure) if failure.not_set_up || attempts >= row.max_attempts => {
                (CallState::Failed, Time(row.due_at))
            }
            Err(failure) => {
                let asked = failure
                    .retry_after
                    .unwrap_or_default()
                    .min(LONGEST_RETRY_AFTER);
                (
                    CallState::Queued,
                    now + backoff(self.store.settings.calls.call_backoff, attempts).max(asked),
                )
            }
        };
        let update = Entity::update_many()
            .col_expr(Column::State, Expr::value(state.code()))
            .col_expr(Column::Attempts, Expr::value(attempts))
            .col_expr(Column::DueAt, Expr::value(due_at.0))
            .col_expr(
                Column::LastError,
                Expr::value(result.err().map(|failure| failure.cause.replace('\0', ""))),
            )
            .col_expr(
                Column::FinishedAt,
                Expr::value((state != CallState::Queued).then_some(now.0)),
            );
        self.update_held(update, Some(row.id)).await?;
        if row.kind == "consents" {
            self.erase_inquiries().await
        } else {
            Ok(())
        }
    }

    /// Changes a call, or all, only while this node still holds them.
    async fn update_held(&self, update: UpdateMany<Entity>, id: Option<i64>) -> Result<()> {
        self.update_running(
            update
                .filter(Column::LeaseOwner.eq(&self.node))
                .apply_if(id, |update, id| update.filter(Column::Id.eq(id))),
        )
        .await
    }

    async fn update_running(&self, update: UpdateMany<Entity>) -> Result<()> {
        let txn = self.store.db.write().await?;
        update
            .filter(Column::State.eq(CallState::Running.code()))
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }

    /// Puts this node's calls back. On SQLite there is no other node, so those of an earlier run go back too.
    pub(super) async fn give_up_leases(&self) -> Result<()> {
        let back =
            Entity::update_many().col_expr(Column::State, Expr::value(CallState::Queued.code()));
        if self.store.db.is_postgres() {
            self.update_held(back, None).await
        } else {
            self.update_running(back).await
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_with_jitter_up_to_a_limit() {
        for (attempts, least) in [(1, 30), (2, 60), (4, 240), (9, 3600), (60_000, 3600)] {
            let waits: Vec<_> = (0..20)
                .map(|_| backoff(Duration::from_secs(30), attempts))
                .collect();
            assert!(
                waits
                    .iter()
                    .all(|wait| (least..=2 * least).contains(&wait.as_secs())),
                "{attempts}: {waits:?}"
            );
            assert!(waits.iter().any(|wait| *wait != waits[0]));
        }
    }
}
