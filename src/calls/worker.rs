//! Taking work from the queue.
//!
//! A node leases a call, and renews the lease while it works. If the node dies the lease runs out and another
//! takes the call, so a call is made at least once, and twice only if a node dies between making it and saying so.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use backon::{BackoffBuilder, ExponentialBuilder};
use entity::call::{Column, Entity, Model};
use futures_util::future::join_all;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, UpdateMany,
};

use super::client::Occasion;
use super::failure::Failure;
use super::queue::Work;
use super::{CallKind, CallState, Calls, QueuedCall};
use crate::error::{log_fault, stored};
use crate::standard::Time;
use crate::store::storable_text;

/// How often the queue is read for work that other nodes have added, or that has fallen due.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// Most leased calls are waiting for a per-host permit, so far more are leased than run at once.
const MAX_LEASED_CALLS: usize = 4096;
const LONGEST_BACKOFF: Duration = Duration::from_secs(3600);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(86_400);

/// The part of the queue that a worker takes from.
#[derive(Clone, Copy)]
pub(super) enum Selection<'a> {
    Calls,
    Mail,
    Ids(&'a [i64]),
}

/// The calls that are queued and due, or whose lease has run out.
fn due(now: Time, selection: Selection<'_>) -> Select<Entity> {
    let waiting = Column::State
        .eq(CallState::Queued.code())
        .and(Column::DueAt.lte(now.0));
    let abandoned = Column::State
        .eq(CallState::Running.code())
        .and(Column::LeaseUntil.lt(now.0));
    let query = Entity::find().filter(Condition::any().add(waiting).add(abandoned));
    match selection {
        Selection::Calls => query.filter(ColumnTrait::ne(&Column::Kind, CallKind::Mail.code())),
        Selection::Mail => query.filter(Column::Kind.eq(CallKind::Mail.code())),
        Selection::Ids(ids) => query.filter(Column::Id.is_in(ids.to_vec())),
    }
}

/// The wait after a failed attempt: doubling, and then up to as much again at random.
fn backoff(first: Duration, longest: Duration, attempts: i64) -> Duration {
    let mut delays = ExponentialBuilder::new()
        .with_min_delay(first)
        .with_max_delay(longest.max(first))
        .with_jitter()
        .without_max_times()
        .build();
    let doublings = (attempts - 1).clamp(0, 32) as usize;
    delays.nth(doublings).unwrap_or(first)
}

impl Calls {
    /// Works through the queue until the node stops.
    pub(super) async fn run_queue_worker(self: Arc<Self>) {
        loop {
            let capacity = MAX_LEASED_CALLS.saturating_sub(self.tasks.len());
            let leased = self.lease(Selection::Calls, capacity).await;
            for row in log_fault("read the queue", leased).unwrap_or_default() {
                self.spawn(self.clone().attempt_leased_call(row));
            }
            // Sleeps until this node queues a call, or until the next poll.
            let _ = tokio::time::timeout(POLL_INTERVAL, self.queued.notified()).await;
        }
    }

    /// Makes an attempt at each of these calls that is due, waits for them, and tells how they stand.
    pub(super) async fn attempt_calls_now(
        self: &Arc<Self>,
        ids: &[i64],
    ) -> Result<Vec<QueuedCall>> {
        let mut attempts = Vec::new();
        for ids in ids.chunks(MAX_LEASED_CALLS) {
            for row in self.lease(Selection::Ids(ids), ids.len()).await? {
                attempts.push(self.spawn(self.clone().attempt_leased_call(row)));
            }
        }
        join_all(attempts).await;
        // A worker may have leased some of them first, so wait for those too.
        let give_up = tokio::time::Instant::now() + self.store.settings.calls.call_lease;
        loop {
            let calls = self.calls_by_id(ids).await?;
            let is_any_running = calls.iter().any(|call| call.state == CallState::Running);
            if !is_any_running || tokio::time::Instant::now() > give_up {
                return Ok(calls);
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }

    pub(super) async fn due_call_ids(&self) -> Result<Vec<i64>> {
        let query = due(self.store.now(), Selection::Calls)
            .select_only()
            .column(Column::Id);
        Ok(query.into_tuple().all(&self.store.db.read()).await?)
    }

    /// Takes up to `most` of the calls that are due for this node.
    pub(super) async fn lease(&self, selection: Selection<'_>, most: usize) -> Result<Vec<Model>> {
        if most == 0 {
            return Ok(Vec::new());
        }
        // Most polls find nothing, and need no writing transaction.
        let now = self.store.now();
        let first_due = due(now, selection).one(&self.store.db.read()).await?;
        if first_due.is_none() {
            return Ok(Vec::new());
        }

        let txn = self.store.db.write_on("queue").await?;
        let oldest = due(now, selection)
            .order_by_asc(Column::DueAt)
            .limit(most as u64);
        let rows = oldest.lock_exclusive().all(&txn).await?;
        let until = now + self.store.settings.calls.call_lease;
        let update = Entity::update_many()
            .col_expr(Column::State, Expr::value(CallState::Running.code()))
            .col_expr(Column::LeaseOwner, Expr::value(self.node.as_str()))
            .col_expr(Column::LeaseUntil, Expr::value(until.0))
            .filter(Column::Id.is_in(rows.iter().map(|row| row.id)));
        update.exec(&txn).await?;
        txn.commit().await?;
        Ok(rows)
    }

    pub(super) async fn attempt_leased_call(self: Arc<Self>, row: Model) {
        let result = tokio::select! {
            result = self.perform(&row) => result,
            never = self.keep_lease(row.id) => match never {},
        };
        let saved = self.store_attempt_result(&row, result).await;
        log_fault("store the result of a call", saved);
    }

    /// Renews a call's lease until it is dropped.
    async fn keep_lease(&self, id: i64) -> Infallible {
        let lease = self.store.settings.calls.call_lease;
        loop {
            tokio::time::sleep(lease / 3).await;
            let until = self.store.now() + lease;
            let renewal = Entity::update_many()
                .col_expr(Column::LeaseUntil, Expr::value(until.0))
                .filter(Column::Id.eq(id));
            log_fault("renew a lease", self.update_own_leased(renewal).await);
        }
    }

    async fn perform(self: &Arc<Self>, row: &Model) -> Result<(), Failure> {
        let code = stored(&row.org_code)?;
        match serde_json::from_str(&row.work).map_err(anyhow::Error::from)? {
            Work::Resend { week, role, kind } => self.send_resend(code, week, role, kind).await,
            Work::Chase { week, role } => self.send_chase(code, week, role).await,
            Work::Consents { inquiry } => self.answer_inquiry(&inquiry, code).await,
            Work::Apis => self.fetch_apis(code, Occasion::Scheduled).await.map(drop),
            Work::Webhook { body, .. } => self.send_webhook(body).await,
            Work::Mail(mail) => self.send_mail(&mail).await,
        }
    }

    /// Stores the result of an attempt, and queues the next attempt if there is to be one.
    async fn store_attempt_result(&self, row: &Model, result: Result<(), Failure>) -> Result<()> {
        let now = self.store.now();
        let kind: CallKind = stored(&row.kind)?;
        let attempts = row.attempts + 1;
        let mut due_at = Time(row.due_at);
        let state = match &result {
            Ok(()) => CallState::Done,
            Err(failure) if failure.not_set_up || attempts >= row.max_attempts => CallState::Failed,
            Err(failure) => {
                let longest = match kind {
                    CallKind::Mail => super::mail::LONGEST_BACKOFF,
                    _ => LONGEST_BACKOFF,
                };
                let own_wait = backoff(self.store.settings.calls.call_backoff, longest, attempts);
                let asked_wait = failure.retry_after.unwrap_or_default();
                due_at = now + own_wait.max(asked_wait.min(LONGEST_RETRY_AFTER));
                CallState::Queued
            }
        };
        let last_error = result.err().map(|failure| storable_text(&failure.cause));
        let finished_at = (state != CallState::Queued).then_some(now.0);
        let update = Entity::update_many()
            .col_expr(Column::State, Expr::value(state.code()))
            .col_expr(Column::Attempts, Expr::value(attempts))
            .col_expr(Column::DueAt, Expr::value(due_at.0))
            .col_expr(Column::LastError, Expr::value(last_error))
            .col_expr(Column::FinishedAt, Expr::value(finished_at))
            .filter(Column::Id.eq(row.id));
        self.update_own_leased(update).await?;
        if kind == CallKind::Consents {
            self.erase_inquiries().await?;
        }
        Ok(())
    }

    /// Applies `update` only to the calls that this node still holds.
    async fn update_own_leased(&self, update: UpdateMany<Entity>) -> Result<()> {
        let update = update.filter(Column::LeaseOwner.eq(&self.node));
        self.update_running(update).await
    }

    async fn update_running(&self, update: UpdateMany<Entity>) -> Result<()> {
        let txn = self.store.db.write().await?;
        update
            .filter(Column::State.eq(CallState::Running.code()))
            .exec(&txn)
            .await?;
        Ok(txn.commit().await?)
    }

    /// Releases this node's leases. On SQLite there is no other node, so those of an earlier run are released too.
    pub(super) async fn give_up_leases(&self) -> Result<()> {
        let back =
            Entity::update_many().col_expr(Column::State, Expr::value(CallState::Queued.code()));
        if self.store.db.is_postgres() {
            self.update_own_leased(back).await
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
                .map(|_| backoff(Duration::from_secs(30), LONGEST_BACKOFF, attempts))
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
