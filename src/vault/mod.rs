//! The portal's own keys.
//!
//! They live in the database, so that a rotation reaches every node, and are wrapped by the root key in the data
//! folder, so that the database and its backups alone reveal nothing.

mod cipher;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use aws_lc_rs::hmac;
use cipher::Cipher;
use entity::vault_key;
use jsonwebtoken::{DecodingKey, EncodingKey};
use sea_orm::{ConnectionTrait, EntityTrait};

use crate::error::stored;
use crate::folder::Folder;
use crate::standard::text::code_table;
use crate::standard::{Secret, Time, random_text};
use crate::store::{Cached, Store, insert_all};

code_table! {
    pub enum Purpose {
        /// Signs access tokens.
        Signing = "signing" "서명 키",
        /// Seals secrets that must be read back.
        Sealing = "sealing" "암호화 키",
        /// Chains the audit trail. It is never rotated.
        Digest = "digest" "해시 키",
    }
}

/// What a sealed value is and whose, so that it can't be moved to another row.
#[derive(Clone, Copy, Debug)]
pub enum Place<'a> {
    ServiceSecret(&'a str),
    OutboundSecret(&'a str),
    OutboundToken(&'a str),
    Inquiry(&'a str),
}

impl Place<'_> {
    fn context(self) -> String {
        match self {
            Self::ServiceSecret(client_id) => format!("service secret {client_id}"),
            Self::OutboundSecret(org_code) => format!("outbound secret {org_code}"),
            Self::OutboundToken(org_code) => format!("outbound token {org_code}"),
            Self::Inquiry(id) => format!("inquiry {id}"),
        }
    }
}

const KID_LENGTH: usize = 8;

pub struct RootKey(Cipher);

impl RootKey {
    pub fn read(folder: &Folder) -> Result<Self> {
        let key = hex::decode(folder.read(Folder::ROOT_KEY)?.trim())
            .ok()
            .and_then(|key| Cipher::new(&key).ok());
        key.map(Self).with_context(|| {
            format!(
                "{} is not 64 hex digits",
                folder.path(Folder::ROOT_KEY).display()
            )
        })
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
        let (mut signing, mut sealing, mut digest) = (None, None, None);
        let (mut verifying, mut opening) = (HashMap::new(), HashMap::new());
        for row in vault_key::Entity::find().all(db).await? {
            let key = self.0.open(&row.wrapped, &format!("{} {}", row.purpose, row.kid)).context(
                "root.key is not the key that this database was sealed with; use the one from the first node's folder",
            )?;
            match stored(&row.purpose)? {
                Purpose::Signing => {
                    if row.active {
                        signing = Some((row.kid.clone(), EncodingKey::from_secret(&key)?));
                    }
                    verifying.insert(row.kid, DecodingKey::from_secret(&key)?);
                }
                Purpose::Sealing => {
                    sealing = row.active.then(|| row.kid.clone()).or(sealing);
                    opening.insert(row.kid, Cipher::new(&key)?);
                }
                Purpose::Digest => digest = Some(hmac::Key::new(hmac::HMAC_SHA256, &key)),
            }
        }
        let ((signing, sealing), digest) = signing
            .zip(sealing)
            .zip(digest)
            .context("the database has lost a key")?;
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
    pub fn seal(&self, secret: &Secret, place: Place<'_>) -> Result<Vec<u8>> {
        let cipher = self
            .opening
            .get(&self.sealing)
            .context("the sealing key is missing")?;
        Ok([
            self.sealing.as_bytes(),
            &cipher.seal(secret.expose().as_bytes(), &place.context())?,
        ]
        .concat())
    }

    pub fn open(&self, sealed: &[u8], place: Place<'_>) -> Result<Secret> {
        let open = || {
            let (kid, data) = sealed.split_at_checked(KID_LENGTH)?;
            String::from_utf8(
                self.opening
                    .get(std::str::from_utf8(kid).ok()?)?
                    .open(data, &place.context())?,
            )
            .ok()
        };
        open()
            .map(Secret::new)
            .with_context(|| format!("cannot unseal the {}", place.context()))
    }

    /// A keyed hash of the parts, each of which counts with its length.
    pub fn digest(&self, parts: &[&[u8]]) -> hmac::Tag {
        let mut context = hmac::Context::with_key(&self.digest);
        for part in parts {
            context.update(&(part.len() as u64).to_be_bytes());
            context.update(part);
        }
        context.sign()
    }
}

pub struct Vault {
    store: Arc<Store>,
    pub root: RootKey,
    keys: Cached<Keys>,
}

impl Vault {
    /// Makes the keys on first use, and afterwards checks that the folder's root key opens them.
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
        self.keys
            .get(revision, |_| async {
                self.root
                    .unwrap_all(&self.store.db.read_urgently())
                    .await
                    .map(Arc::new)
            })
            .await
    }

    /// Opens a value, also one that another node has just sealed with a key that is new to this one.
    pub async fn unseal(&self, sealed: &[u8], place: Place<'_>) -> Result<Secret> {
        if let Ok(secret) = self.keys().await?.open(sealed, place) {
            return Ok(secret);
        }
        self.store.latest_state().await?;
        self.keys().await?.open(sealed, place)
    }
}
