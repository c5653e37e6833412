//! AES-256-GCM, with a value's purpose as associated data, so that it can't be decrypted for another purpose.

use anyhow::{Context, Result};
use aws_lc_rs::aead::{AES_256_GCM, Aad, NONCE_LEN, Nonce, RandomizedNonceKey};

pub(super) struct Cipher(RandomizedNonceKey);

impl Cipher {
    pub(super) fn new(key: &[u8]) -> Result<Self> {
        RandomizedNonceKey::new(&AES_256_GCM, key)
            .ok()
            .map(Self)
            .context("a key is not 32 bytes long")
    }

    /// The nonce, then the ciphertext with its tag.
    pub(super) fn seal(&self, plain: &[u8], context: &str) -> Result<Vec<u8>> {
        let mut data = plain.to_vec();
        let nonce = self
            .0
            .seal_in_place_append_tag(Aad::from(context), &mut data)
            .ok()
            .context("cannot seal")?;
        Ok([nonce.as_ref().as_slice(), &data].concat())
    }

    pub(super) fn open(&self, sealed: &[u8], context: &str) -> Option<Vec<u8>> {
        let (nonce, data) = sealed.split_first_chunk::<NONCE_LEN>()?;
        let mut data = data.to_vec();
        let plain = self
            .0
            .open_in_place(Nonce::from(nonce), Aad::from(context), &mut data)
            .ok()?;
        Some(plain.to_vec())
    }
}
