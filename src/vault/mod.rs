//! The portal's own keys.
//!
//! They live in the database, so that a rotation reaches every node, and are wrapped by the root key in the data
//! folder, so that the database and its backups alone reveal nothing.

mod cipher;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use aws_lc_rs::constant_time::verify_slices_are_equal;
use aws_lc_rs::hmac;
use cipher::Cipher;
use entity::vault_key;
use jsonwebtoken::{DecodingKey, EncodingKey};
use sea_orm::{ConnectionTrait, EntityTrait};

pub use crate::deprecated::vault::*;
use crate::error::stored;
use crate::folder::Folder;
use crate::standard::text::code_table;
use crate::standard::{Secret, Time, random_text};
use crate::store::{Cached, Store, insert_all};

code_table! {
    pub enum Purpose {
        /// Signs access tokens.
        Signing = "signing" "서명 키",
        /// Encrypts (seals) secrets that must be read back.
        Sealing = "sealing" "암호화 키",
        /// Chains the audit trail. It is never rotated.
        Digest = "digest" "해시 키",
    }
}

/// What a sealed value is and whose it is. It is the cipher's associated data, so a value can't be moved to another row.
#[derive(Clone, Copy, Debug)]
pub enum SealContext<'a> {
    ServiceSecret(&'a str),
    OutboundSecret(&'a str),
    OutboundToken(&'a str),
    Inquiry(&'a str),
    SecondFactor(&'a str),
}

impl SealContext<'_> {
    fn text(self) -> String {
        match self {
            Self::ServiceSecret(client_id) => format!("service secret {client_id}"),
            Self::OutboundSecret(org_code) => format!("outbound secret {org_code}"),
            Self::OutboundToken(org_code) => format!("outbound token {org_code}"),
            Self::Inquiry(id) => format!("inquiry {id}"),
            Self::SecondFactor(email) => format!("second factor of {email}"),
        }
    }
}

/// The purpose of a key that is derived from a token.
const HOLDER: &str = "sealed for the holder";

const KID_LENGTH: usize = 8;
const TOKEN_TAG_BYTES: usize = 16;

pub struct RootKey(Cipher);

impl RootKey {
    pub fn read(folder: &Folder) -> Result<Self> {
        let text = folder.read(Folder::ROOT_KEY)?;
        if let Ok(key) = hex::decode(text.trim())
            && let Ok(cipher) = Cipher::new(&key)
        {
            return Ok(Self(cipher));
        }
        bail!(
            "{} is not 64 hex digits",
            folder.path(Folder::ROOT_KEY).display()
        )
    }

    /// A new active key, ready to store.
    pub fn generate(&self, purpose: Purpose, now: Time) -> Result<vault_key::Model> {
        let kid = random_text(KID_LENGTH);
        let wrapped = self
            .0
            .seal(&rand::random::<[u8; 32]>(), &format!("{purpose} {kid}"))?;
        Ok(vault_key::Model {
            kid,
            purpose: purpose.to_string(),
            wrapped,
            active: true,
            created_at: now.0,
        })
    }

    pub async fn unwrap_all(&self, db: &impl ConnectionTrait) -> Result<Keys> {
        let mut signing = None;
        let mut sealing = None;
        let mut digest = None;
        let mut verifying = HashMap::new();
        let mut opening = HashMap::new();
        for row in vault_key::Entity::find().all(db).await? {
            let context = format!("{} {}", row.purpose, row.kid);
            let Some(key) = self.0.open(&row.wrapped, &context) else {
                bail!(
                    "root.key is not the key that this database was sealed with; use the one from the first node's folder"
                );
            };
            match stored(&row.purpose)? {
                Purpose::Signing => {
                    if row.active {
                        signing = Some((row.kid.clone(), EncodingKey::from_secret(&key)?));
                    }
                    verifying.insert(row.kid, DecodingKey::from_secret(&key)?);
                }
                Purpose::Sealing => {
                    if row.active {
                        sealing = Some(row.kid.clone());
                    }
                    opening.insert(row.kid, Cipher::new(&key)?);
                }
                Purpose::Digest => digest = Some(hmac::Key::new(hmac::HMAC_SHA256, &key)),
            }
        }
        let (Some(signing), Some(sealing), Some(digest)) = (signing, sealing, digest) else {
            bail!("the database has lost a key");
        };
        Ok(Keys {
            signing,
            verifying,
            sealing,
            opening,
            digest,
        })
    }
}

pub struct Keys {
    /// The active signing key, with its id.
    pub signing: (String, EncodingKey),
    pub verifying: HashMap<String, DecodingKey>,
    sealing: String,
    opening: HashMap<String, Cipher>,
    digest: hmac::Key,
}

impl Keys {
    /// The id of the active sealing key, then the ciphertext.
    pub fn seal(&self, secret: &Secret, context: SealContext<'_>) -> Result<Vec<u8>> {
        let cipher = self
            .opening
            .get(&self.sealing)
            .context("the sealing key is missing")?;
        let ciphertext = cipher.seal(secret.expose().as_bytes(), &context.text())?;
        Ok([self.sealing.as_bytes(), &ciphertext].concat())
    }

    pub fn open(&self, sealed: &[u8], context: SealContext<'_>) -> Result<Secret> {
        let open = || {
            let (kid, data) = sealed.split_at_checked(KID_LENGTH)?;
            let kid = std::str::from_utf8(kid).ok()?;
            let plain = self.opening.get(kid)?.open(data, &context.text())?;
            String::from_utf8(plain).ok()
        };
        open()
            .map(Secret::new)
            .with_context(|| format!("cannot unseal the {}", context.text()))
    }

    /// Seals a value with a key that is derived from `token`. Once the token's holder has dropped it, nobody can read the
    /// value: not from a copy that the database has kept, and not with the root key.
    pub(crate) fn seal_for_holder(&self, token: &Secret, secret: &Secret) -> Result<Vec<u8>> {
        self.holders_cipher(token)?
            .seal(secret.expose().as_bytes(), HOLDER)
    }

    pub(crate) fn open_for_holder(&self, token: &Secret, sealed: &[u8]) -> Result<Secret> {
        let plain = self.holders_cipher(token)?.open(sealed, HOLDER);
        let text = plain.and_then(|plain| String::from_utf8(plain).ok());
        text.map(Secret::new)
            .context("cannot unseal a value with its holder's token")
    }

    fn holders_cipher(&self, token: &Secret) -> Result<Cipher> {
        let key = self.digest(&[HOLDER.as_bytes(), token.expose().as_bytes()]);
        Cipher::new(key.as_ref())
    }

    /// A keyed hash of the parts. The length of each part is hashed with it.
    pub fn digest(&self, parts: &[&[u8]]) -> hmac::Tag {
        let mut context = hmac::Context::with_key(&self.digest);
        for part in parts {
            context.update(&(part.len() as u64).to_be_bytes());
            context.update(part);
        }
        context.sign()
    }

    /// A token that proves that the portal gave out `id` for `purpose`. It can be made again at any time, so the
    /// database needs to hold only the id.
    pub(crate) fn signed_token(&self, purpose: &str, id: &str) -> Secret {
        let tag = self.digest(&[b"token", purpose.as_bytes(), id.as_bytes()]);
        Secret::new(format!(
            "{id}-{}",
            hex::encode(&tag.as_ref()[..TOKEN_TAG_BYTES])
        ))
    }

    /// The id in a [`Self::signed_token`], if it is one for this purpose.
    pub(crate) fn id_in_token<'t>(&self, purpose: &str, token: &'t str) -> Option<&'t str> {
        let (id, _) = token.split_once('-')?;
        let expected = self.signed_token(purpose, id);
        let is_genuine = verify_slices_are_equal(expected.expose().as_bytes(), token.as_bytes());
        is_genuine.is_ok().then_some(id)
    }
}

pub struct Vault {
    store: Arc<Store>,
    pub root: RootKey,
    keys: Cached<Keys>,
}

impl Vault {
    /// Generates the keys on first use, and afterwards checks that the folder's root key decrypts them.
    pub async fn open(store: Arc<Store>, folder: &Folder) -> Result<Self> {
        let locked = store.lock().await?;
        let is_new = vault_key::Entity::find().one(&locked.db()).await?.is_none();
        if !folder.has(Folder::ROOT_KEY) {
            if !is_new {
                bail!(
                    "the database is sealed with a key that is not in {}; copy root.key and tls/ from the first node",
                    folder.root().display()
                );
            }
            folder.write(
                Folder::ROOT_KEY,
                hex::encode(rand::random::<[u8; 32]>()) + "\n",
            )?;
        }
        let root = RootKey::read(folder)?;
        if is_new {
            let keys: Result<Vec<_>> = Purpose::ALL
                .iter()
                .map(|purpose| root.generate(*purpose, store.now()))
                .collect();
            insert_all::<vault_key::Entity>(&locked.db(), keys?).await?;
        }
        // Fails now, and not at the first request, if the root key is another database's.
        root.unwrap_all(&locked.db()).await?;
        if is_new {
            locked.commit().await?;
        } else {
            drop(locked);
        }
        Ok(Self {
            store,
            root,
            keys: Cached::default(),
        })
    }

    pub async fn keys(&self) -> Result<Arc<Keys>> {
        let revision = self.store.state().await?.revision;
        let load = |_| async {
            let db = self.store.db.priority_reader();
            Ok(Arc::new(self.root.unwrap_all(&db).await?))
        };
        self.keys.get(revision, load).await
    }

    /// Decrypts a value, even one that another node has just encrypted with a key that this node has not loaded yet.
    pub async fn unseal(&self, sealed: &[u8], context: SealContext<'_>) -> Result<Secret> {
        if let Ok(secret) = self.keys().await?.open(sealed, context) {
            return Ok(secret);
        }
        // Reading the newest revision makes `keys` load the keys again if they have changed.
        self.store.latest_state().await?;
        self.keys().await?.open(sealed, context)
    }
}
