//! argon2id, off the threads that serve requests.

use anyhow::{Context, Result, anyhow};
use argon2::{Argon2, Block, Params};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD as BASE64;

use crate::standard::Secret;

/// OWASP's first choice of parameters: 19 MiB, two passes, one lane.
const PREFIX: &str = "$argon2id$v=19$m=19456,t=2,p=1$";

// The parameters that `PREFIX` names.
const MEMORY_KIB: u32 = 19_456;
const PASSES: u32 = 2;
const LANES: u32 = 1;

/// A PHC string, with a new salt. The caller limits how many hashes run at once.
pub(crate) async fn hash(secret: &Secret) -> Result<String> {
    let salt = rand::random::<[u8; 16]>();
    let hash = compute(secret, salt.to_vec()).await?;
    Ok(format!(
        "{PREFIX}{}${}",
        BASE64.encode(salt),
        BASE64.encode(hash)
    ))
}

/// Whether `phc` is a [`hash`] of `secret`.
pub(crate) async fn verify(secret: &Secret, phc: &str) -> Result<bool> {
    let (salt, hash) = phc
        .strip_prefix(PREFIX)
        .and_then(|rest| rest.split_once('$'))
        .context("a stored secret has an unknown form")?;
    let computed = compute(secret, BASE64.decode(salt)?).await?;
    Ok(verify_slices_are_equal(&BASE64.decode(hash)?, &computed).is_ok())
}

async fn compute(secret: &Secret, salt: Vec<u8>) -> Result<[u8; 32]> {
    /// An allocation above 32 MiB goes back to the system when freed; a smaller one may stay with the thread.
    const UNMAPPED: usize = (33 << 20) / Block::SIZE;
    let secret = secret.clone();
    let hash = move || {
        let fail = |error| anyhow!("cannot hash a secret: {error}");
        let params = Params::new(MEMORY_KIB, PASSES, LANES, None).map_err(fail)?;
        let mut memory = Vec::with_capacity(UNMAPPED);
        memory.resize(params.block_count(), Block::default());
        let mut hash = [0; 32];
        Argon2::from(params)
            .hash_password_into_with_memory(secret.expose().as_bytes(), &salt, &mut hash, memory)
            .map_err(fail)?;
        Ok(hash)
    };
    tokio::task::spawn_blocking(hash).await?
}
