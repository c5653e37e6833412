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

use std::io::Write;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;

use flate2::write::GzEncoder;
use futures_util::FutureExt;
use futures_util::future::{self, BoxFuture};
use parking_lot::Mutex;

use super::{LostTime, Registry, Snapshot, View};
use crate::standard::{Cursor, OrgCode, Refusal, RspCode, Time};
use crate::store::{Cached, Store};
use crate::trouble::Trouble;
use crate::turns::FairTurns;

/// How long readers wait for a watermark that would only be more recent, not more complete.
const CATCH_UP: Duration = Duration::from_millis(250);

/// A delta of more entries is built away from the threads that serve requests.
const LARGEST_QUICK_DELTA: usize = 50;

pub struct SyncReply {
    pub code: RspCode,
    pub json: Bytes,
    gzip: OnceLock<Option<Bytes>>,
}

impl SyncReply {
    fn new(json: Vec<u8>, code: RspCode) -> Arc<Self> {
        Arc::new(Self {
            code,
            json: json.into(),
            gzip: OnceLock::new(),
        })
    }

    fn delta(snapshot: &Snapshot, view: View, cursor: Cursor, watermark: i64) -> Result<Arc<Self>> {
        let (json, code) = snapshot.delta(view, cursor, watermark)?;
        Ok(Self::new(json, code))
    }

    /// The JSON compressed, if that is worth it.
    pub fn gzip(&self) -> Option<Bytes> {
        let compress = || {
            let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder
                .write_all(&self.json)
                .and_then(|()| encoder.finish())
                .ok()
                .map(Bytes::from)
        };
        self.gzip
            .get_or_init(|| {
                if self.json.len() > 1024 {
                    compress()
                } else {
                    None
                }
            })
            .clone()
    }
}

/// A reply to cursor 0.
struct Full {
    epoch: i64,
    /// The newest second with a change that it shows.
    content: i64,
    watermark: i64,
    reply: Arc<SyncReply>,
}

/// What the readers on one node share.
#[derive(Default)]
pub(super) struct Shared {
    lost: Cached<LostTime>,
    large_deltas: FairTurns,
    full: [Mutex<Option<Full>>; 3],
    catching_up: Arc<Mutex<Option<future::Shared<BoxFuture<'static, ()>>>>>,
}

impl Shared {
    /// Serialised once per change. For each new watermark only the 14 digits of the cursor are replaced.
    fn full(&self, snapshot: &Snapshot, view: View, watermark: i64) -> Result<Arc<SyncReply>> {
        let content = snapshot.last_stamp.min(watermark);
        let mut held = self.full[view as usize].lock();
        let is_current = |full: &&Full| full.epoch == snapshot.epoch && full.content == content;
        let json = match held.as_ref().filter(is_current) {
            Some(full) if full.watermark == watermark => return Ok(full.reply.clone()),
            Some(full) => restamp(&full.reply.json, Cursor(full.watermark), Cursor(watermark)),
            None => None,
        };
        let json = json.map_or_else(
            || {
                snapshot
                    .delta(view, Cursor::START, watermark)
                    .map(|(json, _)| json)
            },
            Ok,
        )?;
        let reply = SyncReply::new(json, RspCode::Success);
        *held = Some(Full {
            epoch: snapshot.epoch,
            content,
            watermark,
            reply: reply.clone(),
        });
        Ok(reply)
    }
}

/// The cursor comes before the list, so its digits are the first such in the reply.
fn restamp(json: &[u8], old: Cursor, new: Cursor) -> Option<Vec<u8>> {
    let (old, new) = (old.to_string(), new.to_string());
    let at = json
        .windows(old.len())
        .position(|window| window == old.as_bytes())?;
    Some([&json[..at], new.as_bytes(), &json[at + old.len()..]].concat())
}

impl Registry {
    /// To be called once, before participants are served.
    pub async fn resume_serving(&self) -> Result<()> {
        LostTime::end(&self.store).await
    }

    /// What changed in `view` since `cursor`, with every change that has been acknowledged.
    pub async fn sync(&self, view: View, cursor: Cursor) -> Result<Arc<SyncReply>, Refusal> {
        self.sync_for(self.store.org_code, view, cursor).await
    }

    /// As [`Self::sync`]. A large delta waits for `caller`'s turn.
    pub(crate) async fn sync_for(
        &self,
        caller: OrgCode,
        view: View,
        cursor: Cursor,
    ) -> Result<Arc<SyncReply>, Refusal> {
        let refuse = |cause| {
            Err(Refusal::parameter(format!(
                "search_timestamp is {cursor}, {cause}; sync again from 0"
            )))
        };
        let watermark = self.watermark(cursor).await?;
        // Read after the watermark, since that reading is what notices a loss.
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
        if cursor == Cursor::START {
            return Ok(self.sync.full(&snapshot, view, watermark)?);
        }
        if snapshot.count_changed_after(cursor) <= LARGEST_QUICK_DELTA {
            return Ok(SyncReply::delta(&snapshot, view, cursor, watermark)?);
        }
        // An old cursor costs as much as a full reply, and nothing can be kept for the next one.
        let turn = self.sync.large_deltas.take(caller).await?;
        let build = move || {
            let _turn = turn;
            let reply = SyncReply::delta(&snapshot, view, cursor, watermark)?;
            reply.gzip();
            anyhow::Ok(reply)
        };
        let built = tokio::task::spawn_blocking(build).await;
        Ok(built.map_err(anyhow::Error::from)??)
    }

    async fn is_lost(&self, cursor: Cursor) -> Result<bool> {
        let revision = self.store.state().await?.revision;
        let load = |_| LostTime::load(&self.store);
        let lost = self.sync.lost.get(revision, load).await?;
        if !lost.holds(cursor) {
            return Ok(false);
        }
        if let Some(rollback) = lost.confirmed_by(cursor) {
            Box::pin(self.store.confirm_rollback(rollback)).await?;
        }
        Ok(true)
    }

    async fn watermark(&self, Cursor(cursor): Cursor) -> Result<i64> {
        let state = self.store.latest_state().await?;
        let now = self.store.now();
        let needed = if cursor <= now.second() {
            state.last_stamp.max(cursor)
        } else {
            state.last_stamp
        };
        if needed > state.watermark {
            // A made-up cursor must not use up the room for revocations.
            if state.last_stamp <= state.watermark && self.store.db.is_out_of_room() {
                return Err(Trouble::DiskFull.into());
            }
            if needed > now.second() {
                self.store
                    .clock
                    .wait(Time(needed * 1000).since(now).min(Duration::from_secs(1)))
                    .await;
            }
            return Box::pin(advance(&self.store, needed)).await;
        }
        // Following the clock is only a nicety: not worth a wait behind a report, nor the room for a revocation.
        let db = &self.store.db;
        if state.watermark < now.second() - 1 && !db.is_held_by_bulk_write() && !db.is_out_of_room()
        {
            self.catch_up().await;
            return Ok(self.store.state().await?.watermark);
        }
        Ok(state.watermark)
    }

    /// Lets the watermark follow the clock. One task does so for all readers, who give up on it together.
    fn catch_up(&self) -> impl Future<Output = ()> {
        let (store, slot) = (self.store.clone(), self.sync.catching_up.clone());
        let start = || {
            let task = tokio::spawn(async move {
                if let Err(fault) = advance(&store, 0).await {
                    tracing::warn!(cause = format!("{fault:#}"), "cannot move the watermark");
                }
                slot.lock().take();
            });
            tokio::time::timeout(CATCH_UP, task)
                .map(drop)
                .boxed()
                .shared()
        };
        self.sync
            .catching_up
            .lock()
            .get_or_insert_with(start)
            .clone()
    }
}

/// Moves the watermark to `needed`, or to the last second that is over if that is later.
async fn advance(store: &Store, needed: i64) -> Result<i64> {
    let mut locked = store.lock().await?;
    let target = needed.max(store.now().second() - 1);
    if target <= locked.state.watermark {
        return Ok(locked.state.watermark);
    }
    locked.state.watermark = target;
    Ok(locked.commit().await?.watermark)
}
