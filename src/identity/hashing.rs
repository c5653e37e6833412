//! Hashing inbound secrets for storage, and checking them without running argon2 on every request.
//!
//! A secret is stored as `CHECK:PHC`. The PHC string is argon2id. CHECK is three bytes of a hash keyed by the
//! vault: it rejects all but one in sixteen million wrong secrets at no cost, even just after a start, and is
//! far too short to confirm a guess. Once argon2 has accepted a secret, its full keyed hash is kept in memory.

use anyhow::{Context, Result};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::hmac::Tag;
use foldhash::HashMap;
use parking_lot::RwLock;
use tokio::sync::Semaphore;

use super::argon;
use crate::fair_queue::core_count;
use crate::standard::Secret;
use crate::vault::Keys;

pub(super) struct Hasher {
    /// The keyed hash of each secret that argon2 has accepted, indexed by its stored hash.
    accepted: RwLock<HashMap<String, Tag>>,
    /// Limits concurrent hashing, so that one core stays free for requests that need no hash.
    permits: Semaphore,
}

impl Default for Hasher {
    fn default() -> Self {
        Self {
            accepted: RwLock::default(),
            permits: Semaphore::new((core_count() - 1).clamp(1, 4)),
        }
    }
}

fn keyed_hash(keys: &Keys, client_id: &str, secret: &Secret) -> Tag {
    keys.digest(&[
        b"inbound secret",
        client_id.as_bytes(),
        secret.expose().as_bytes(),
    ])
}

fn check_value(tag: &Tag) -> String {
    hex::encode(&tag.as_ref()[..3])
}

/// Compares in constant time.
fn same(first: impl AsRef<[u8]>, second: impl AsRef<[u8]>) -> bool {
    verify_slices_are_equal(first.as_ref(), second.as_ref()).is_ok()
}

impl Hasher {
    pub(super) async fn hash(
        &self,
        keys: &Keys,
        client_id: &str,
        secret: &Secret,
    ) -> Result<String> {
        let tag = keyed_hash(keys, client_id, secret);
        let _permit = self.permits.acquire().await?;
        let stored = format!("{}:{}", check_value(&tag), argon::hash(secret).await?);
        self.accepted.write().insert(stored.clone(), tag);
        Ok(stored)
    }

    pub(super) async fn verify(
        &self,
        keys: &Keys,
        client_id: &str,
        secret: &Secret,
        stored: &str,
    ) -> Result<bool> {
        let tag = keyed_hash(keys, client_id, secret);
        if let Some(accepted) = self.accepted.read().get(stored) {
            return Ok(same(accepted, tag));
        }
        let (check, phc) = stored
            .split_once(':')
            .context("a stored secret has an unknown form")?;
        if !same(check, check_value(&tag)) {
            return Ok(false);
        }
        let _permit = self.permits.acquire().await?;
        if !argon::verify(secret, phc).await? {
            return Ok(false);
        }
        self.accepted.write().insert(stored.into(), tag);
        Ok(true)
    }
}
