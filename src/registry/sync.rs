//! Answering 지원-002, 003 and 006 exactly, on a cursor that counts whole seconds.
//!
//! The *watermark* is a stored second with two properties: every change stamped up to it is committed, and every
//! later change will be stamped after it. Both hold because writers choose their stamp, and readers move the
//! watermark, under the same lock in the database. So the registry as of the watermark can never change again. A
//! reply is the difference between two such states, the cursor's and the watermark's, and hands the watermark out
//! as the next cursor. No clock enters this argument: clocks only keep the watermark close to the time of day.
//!
//! A reader that finds a change past the watermark moves the watermark there. If the change's second has not
//! begun, it first waits for that, a second at most, so that a busy registry can't run ahead of the clock.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use parking_lot::Mutex;

use super::sync_reply::FullReplyCache;
use super::{LostTime, Registry, Snapshot, SyncReply, View};
use crate::fair_queue::FairQueue;
use crate::standard::{Cursor, OrgCode, Refusal, Time};
use crate::store::{Cached, Store};
use crate::trouble::Trouble;

/// How long readers wait for the watermark to catch up with the clock. The old one already covers every change.
const CATCH_UP_TIMEOUT: Duration = Duration::from_millis(250);

/// A delta with more entries is built on a blocking thread, not on those that serve requests.
const MAX_INLINE_DELTA: usize = 50;

/// What the readers on one node share.
#[derive(Default)]
pub(super) struct SyncState {
    lost_time: Cached<LostTime>,
    large_deltas: FairQueue,
    full_replies: FullReplyCache,
    /// The task that is moving the watermark up to the clock, if one is.
    catching_up: Arc<Mutex<Option<Shared<BoxFuture<'static, ()>>>>>,
}

/// The registry as of a watermark, where it can never change again.
pub(crate) struct SettledSnapshot {
    snapshot: Arc<Snapshot>,
    watermark: i64,
}

impl SettledSnapshot {
    /// Whether a sync of `view` from `cursor` would answer 00000.
    pub(crate) fn has_news(&self, view: View, cursor: Cursor) -> bool {
        self.snapshot.has_news(view, cursor, self.watermark)
    }
}

impl Registry {
    /// To be called once, before participants are served.
    pub async fn resume_serving(&self) -> Result<()> {
        LostTime::close_open_intervals(&self.store).await
    }

    /// What changed in `view` since `cursor`, with every change that has been acknowledged.
    pub async fn sync(&self, view: View, cursor: Cursor) -> Result<Arc<SyncReply>, Refusal> {
        self.sync_for(self.store.org_code, view, cursor).await
    }

    /// As [`Self::sync`]. A large delta first waits for a permit in the fair queue, under `caller`.
    pub(crate) async fn sync_for(
        &self,
        caller: OrgCode,
        view: View,
        cursor: Cursor,
    ) -> Result<Arc<SyncReply>, Refusal> {
        let SettledSnapshot {
            snapshot,
            watermark,
        } = self.settled_for(cursor).await?;
        if cursor == Cursor::START {
            return Ok(self.sync.full_replies.get(&snapshot, view, watermark)?);
        }
        if snapshot.count_changed_after(cursor) <= MAX_INLINE_DELTA {
            return Ok(SyncReply::delta(&snapshot, view, cursor, watermark)?);
        }
        // An old cursor costs as much as a full reply, and its delta can't be cached.
        let permit = self.sync.large_deltas.acquire(caller).await?;
        let build = move || {
            let _permit = permit;
            let reply = SyncReply::delta(&snapshot, view, cursor, watermark)?;
            // Compress on this thread; the handler then uses the cached result.
            reply.gzip();
            anyhow::Ok(reply)
        };
        let built = tokio::task::spawn_blocking(build).await;
        Ok(built.map_err(anyhow::Error::from)??)
    }

    /// The registry with every change that has been acknowledged. Refuses a cursor that can't be compared with it.
    pub(crate) async fn settled_for(&self, cursor: Cursor) -> Result<SettledSnapshot, Refusal> {
        let refuse = |cause| {
            let message = format!("search_timestamp is {cursor}, {cause}; sync again from 0");
            Err(Refusal::parameter(message))
        };
        let watermark = self.watermark(cursor).await?;
        // Checked after reading the watermark, since that read is what detects a rollback.
        if self.is_lost(cursor).await? {
            return refuse(
                "from a time that was lost when the portal was restored from a backup or its database went back",
            );
        }
        if cursor.0 > watermark {
            return refuse("later than any that the portal has given out");
        }
        // Read after the watermark, so it has every change up to it.
        let snapshot = self.snapshot().await?;
        Ok(SettledSnapshot {
            snapshot,
            watermark,
        })
    }

    pub(crate) async fn lost_time(&self) -> Result<Arc<LostTime>> {
        let revision = self.store.state().await?.revision;
        let load = |_| LostTime::load(&self.store);
        self.sync.lost_time.get(revision, load).await
    }

    async fn is_lost(&self, cursor: Cursor) -> Result<bool> {
        let lost = self.lost_time().await?;
        if !lost.contains(cursor) {
            return Ok(false);
        }
        if let Some(rollback) = lost.confirmed_by(cursor) {
            Box::pin(self.store.confirm_rollback(rollback)).await?;
        }
        Ok(true)
    }

    /// A watermark that covers every committed change, and the cursor too unless that is in the future.
    pub(super) async fn watermark(&self, Cursor(cursor): Cursor) -> Result<i64> {
        let state = self.store.latest_state().await?;
        let now = self.store.now();
        let db = &self.store.db;
        let mut needed = state.last_stamp;
        if cursor <= now.second() {
            needed = needed.max(cursor);
        }
        if needed > state.watermark {
            // A made-up cursor must not use up the disk space that is reserved for revocations.
            let is_only_for_cursor = state.last_stamp <= state.watermark;
            if is_only_for_cursor && db.is_out_of_disk_space() {
                return Err(Trouble::DiskFull.into());
            }
            if needed > now.second() {
                let until_needed = Time::from_second(needed).since(now);
                let pause = until_needed.min(Duration::from_secs(1));
                self.store.clock.wait(pause).await;
            }
            return Box::pin(advance_watermark(&self.store, needed)).await;
        }
        // Following the clock is optional, so it never waits behind a report or uses the reserved disk space.
        let is_behind_clock = state.watermark < now.second() - 1;
        if is_behind_clock && !db.is_held_by_bulk_write() && !db.is_out_of_disk_space() {
            self.catch_up().await;
            return Ok(self.store.state().await?.watermark);
        }
        Ok(state.watermark)
    }

    /// Lets the watermark follow the clock. One task does so for all readers, who stop waiting for it together.
    fn catch_up(&self) -> impl Future<Output = ()> {
        let mut running = self.sync.catching_up.lock();
        if let Some(wait) = running.as_ref() {
            return wait.clone();
        }
        let store = self.store.clone();
        let catching_up = self.sync.catching_up.clone();
        let task = tokio::spawn(async move {
            if let Err(fault) = advance_watermark(&store, 0).await {
                tracing::warn!(cause = format!("{fault:#}"), "cannot move the watermark");
            }
            *catching_up.lock() = None;
        });
        let with_timeout = tokio::time::timeout(CATCH_UP_TIMEOUT, task);
        let wait = with_timeout.map(drop).boxed().shared();
        *running = Some(wait.clone());
        wait
    }
}

/// Moves the watermark to `needed`, or to the last second that is over if that is later.
async fn advance_watermark(store: &Store, needed: i64) -> Result<i64> {
    let mut locked = store.lock().await?;
    let target = needed.max(store.now().second() - 1);
    if target <= locked.state.watermark {
        return Ok(locked.state.watermark);
    }
    locked.state.watermark = target;
    Ok(locked.commit().await?.watermark)
}
