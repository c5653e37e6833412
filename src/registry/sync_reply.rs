//! The replies of 지원-002, 003 and 006 as bytes, and the cache of the full ones.

use std::io::Write;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use bytes::Bytes;
use flate2::write::GzEncoder;
use parking_lot::Mutex;

use super::{Snapshot, View};
use crate::standard::{Cursor, RspCode};

/// A reply of this size or less is not worth compressing.
const MAX_UNCOMPRESSED_BYTES: usize = 1024;

pub struct SyncReply {
    pub code: RspCode,
    pub json: Bytes,
    /// The `search_timestamp` in it.
    pub(crate) cursor: Cursor,
    gzip: OnceLock<Option<Bytes>>,
}

impl SyncReply {
    fn new(json: Vec<u8>, code: RspCode, watermark: i64) -> Arc<Self> {
        Arc::new(Self {
            code,
            json: json.into(),
            cursor: Cursor(watermark),
            gzip: OnceLock::new(),
        })
    }

    pub(super) fn delta(
        snapshot: &Snapshot,
        view: View,
        cursor: Cursor,
        watermark: i64,
    ) -> Result<Arc<Self>> {
        let (json, code) = snapshot.delta(view, cursor, watermark)?;
        Ok(Self::new(json, code, watermark))
    }

    /// The JSON compressed, if that is worth it.
    pub fn gzip(&self) -> Option<Bytes> {
        if self.json.len() <= MAX_UNCOMPRESSED_BYTES {
            return None;
        }
        self.gzip.get_or_init(|| compress(&self.json).ok()).clone()
    }
}

fn compress(json: &[u8]) -> std::io::Result<Bytes> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(json)?;
    Ok(encoder.finish()?.into())
}

/// The last reply to cursor 0, for each view.
#[derive(Default)]
pub(super) struct FullReplyCache {
    by_view: [Mutex<Option<FullReply>>; 3],
}

struct FullReply {
    epoch: i64,
    /// The newest second with a change that it shows.
    last_change: i64,
    watermark: i64,
    reply: Arc<SyncReply>,
}

impl FullReplyCache {
    /// Serialises once for each change. For a new watermark only the 14 digits of the cursor are replaced.
    pub(super) fn get(
        &self,
        snapshot: &Snapshot,
        view: View,
        watermark: i64,
    ) -> Result<Arc<SyncReply>> {
        let last_change = snapshot.last_stamp.min(watermark);
        let mut cached = self.by_view[view as usize].lock();
        let mut restamped = None;
        if let Some(full) = cached.as_ref()
            && full.epoch == snapshot.epoch
            && full.last_change == last_change
        {
            if full.watermark == watermark {
                return Ok(full.reply.clone());
            }
            restamped = replace_cursor(&full.reply.json, Cursor(full.watermark), Cursor(watermark));
        }
        let reply = match restamped {
            Some(json) => SyncReply::new(json, RspCode::Success, watermark),
            None => SyncReply::delta(snapshot, view, Cursor::START, watermark)?,
        };
        *cached = Some(FullReply {
            epoch: snapshot.epoch,
            last_change,
            watermark,
            reply: reply.clone(),
        });
        Ok(reply)
    }
}

/// The cursor comes before the list, so the first match in the reply is the cursor.
fn replace_cursor(json: &[u8], old: Cursor, new: Cursor) -> Option<Vec<u8>> {
    let old = old.to_string();
    let new = new.to_string();
    let start = json
        .windows(old.len())
        .position(|window| window == old.as_bytes())?;
    let end = start + old.len();
    Some([&json[..start], new.as_bytes(), &json[end..]].concat())
}
