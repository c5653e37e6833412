//! Hashing inbound secrets for storage, and checking them without running argon2 on every request.
//!
//! A secret is stored as `CHECK:PHC`. The PHC string is argon2id. CHECK is three bytes of a hash keyed by the
//! vault: it rejects all but one in sixteen million wrong secrets at no cost, even just after a start, and is
//! far too short to confirm a guess. Once argon2 has accepted a secret, its full keyed hash is kept in memory.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow};
use argon2::{Argon2, Block, Params};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::hmac::Tag;
use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD as BASE64;
use parking_lot::RwLock;
use tokio::sync::Semaphore;

use crate::fair_queue::core_count;
use crate::standard::Secret;
use crate::vault::Keys;

/// OWASP's first choice of parameters: 19 MiB, two passes, one lane.
const PREFIX: &str = "$argon2id$v=19$m=19456,t=2,p=1$";

// The parameters that `PREFIX` names.
const MEMORY_KIB: u32 = 19_456;
const PASSES: u32 = 2;
const LANES: u32 = 1;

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

/// The check value, the salt and the hash of a stored secret.
fn split_stored(stored: &str) -> Option<(&str, &str, &str)> {
    let (check, phc) = stored.split_once(':')?;
    let (salt, hash) = phc.strip_prefix(PREFIX)?.split_once('$')?;
    Some((check, salt, hash))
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
        let salt = rand::random::<[u8; 16]>();
        let hash = self.argon2(secret, salt.to_vec()).await?;
        let stored = format!(
            "{}:{PREFIX}{}${}",
            check_value(&tag),
            BASE64.encode(salt),
            BASE64.encode(hash)
        );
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
        let (check, salt, hash) =
            split_stored(stored).context("a stored secret has an unknown form")?;
        if !same(check, check_value(&tag)) {
            return Ok(false);
        }
        let computed = self.argon2(secret, BASE64.decode(salt)?).await?;
        if !same(BASE64.decode(hash)?, computed) {
            return Ok(false);
        }
        self.accepted.write().insert(stored.into(), tag);
        Ok(true)
    }

    async fn argon2(&self, secret: &Secret, salt: Vec<u8>) -> Result<[u8; 32]> {
        /// An allocation above 32 MiB goes back to the system when freed; a smaller one may stay with the thread.
        const UNMAPPED: usize = (33 << 20) / Block::SIZE;
        let _permit = self.permits.acquire().await?;
        let secret = secret.clone();
        let hash = move || {
            let fail = |error| anyhow!("cannot hash a secret: {error}");
            let params = Params::new(MEMORY_KIB, PASSES, LANES, None).map_err(fail)?;
            let mut memory = Vec::with_capacity(UNMAPPED);
            memory.resize(params.block_count(), Block::default());
            let mut hash = [0; 32];
            Argon2::from(params)
                .hash_password_into_with_memory(
                    secret.expose().as_bytes(),
                    &salt,
                    &mut hash,
                    memory,
                )
                .map_err(fail)?;
            Ok(hash)
        };
        tokio::task::spawn_blocking(hash).await?
    }
}
