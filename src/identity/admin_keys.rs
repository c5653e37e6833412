//! The keys with which people and scripts use the admin API.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use aws_lc_rs::digest::{SHA256, digest};
use entity::account_link;
use entity::admin_key::{Entity, Model};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::Identity;
use crate::access::{Actor, Manage, Permit, Role};
use crate::audit::Change;
use crate::error::{OpError, OpResult, stored};
use crate::folder::Folder;
use crate::standard::problem::{Quoted, causes};
use crate::standard::text::code_table;
use crate::standard::{Secret, Time, quote};
use crate::store::put;

/// An admin key, without the key itself.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct AdminKey {
    /// 키 이름
    pub name: String,
    /// 역할
    pub role: Role,
    /// 상태: `active`, `expired` or `revoked`.
    pub state: String,
    /// 생성 시각
    pub created_at: Time,
    /// 만료 시각
    pub expires_at: Option<Time>,
    /// 폐기 시각
    pub revoked_at: Option<Time>,
}

/// A key that was just made. It can't be shown again.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct NewAdminKey {
    #[oai(flatten)]
    pub key: AdminKey,
    /// 관리 키
    pub token: Secret,
}

code_table! {
    enum KeyState {
        Active = "active" "유효",
        Expired = "expired" "만료",
        Revoked = "revoked" "폐기",
    }
}

causes! {
    enum KeyCause {
        BadName { value: Quoted } => {
            en: "is {value}, not 1 to 64 bytes of letters, digits and -_.@",
            ko: "문자, 숫자, -_.@로 된 1~64바이트의 이름이 아닙니다 (입력값 {value})",
        }
        ZeroLifetime => {
            en: "is 0, so the key would never work; for no end, say never",
            ko: "0이면 키를 쓸 수 없습니다. 만료가 없는 키는 never로 지정하세요",
        }
    }
}

impl AdminKey {
    pub(crate) fn is_active(&self) -> bool {
        self.state == KeyState::Active.code()
    }
}

fn is_valid_name(name: &str) -> bool {
    let is_allowed = |letter: char| letter.is_alphanumeric() || "-_.@".contains(letter);
    (1..=64).contains(&name.len()) && name.chars().all(is_allowed) && !name.starts_with('.')
}

/// A key has over 280 random bits, so a plain hash keeps it safe.
pub(crate) fn hash_token(token: &str) -> String {
    hex::encode(digest(&SHA256, token.as_bytes()))
}

fn is_active(row: &Model, now: Time) -> bool {
    row.revoked_at.is_none() && row.expires_at.is_none_or(|expiry| expiry > now.0)
}

fn describe(row: &Model, now: Time) -> Result<AdminKey> {
    let state = match row.revoked_at {
        Some(_) => KeyState::Revoked,
        None if is_active(row, now) => KeyState::Active,
        None => KeyState::Expired,
    };
    Ok(AdminKey {
        name: row.name.clone(),
        role: stored(&row.role)?,
        state: state.to_string(),
        created_at: Time(row.created_at),
        expires_at: row.expires_at.map(Time),
        revoked_at: row.revoked_at.map(Time),
    })
}

fn new_token() -> Secret {
    Secret::new(format!("mdp_{}", Secret::generate().expose()))
}

async fn add_key(
    change: &mut Change<'_>,
    token: Secret,
    name: &str,
    role: Role,
    lifetime: Option<Duration>,
) -> OpResult<NewAdminKey> {
    if !is_valid_name(name) {
        let cause = KeyCause::BadName { value: name.into() };
        return Err(OpError::parameter("name", cause));
    }
    if lifetime == Some(Duration::ZERO) {
        return Err(OpError::parameter("expires", KeyCause::ZeroLifetime));
    }
    if Entity::find_by_id(name).one(&change.db()).await?.is_some() {
        return Err(OpError::Conflict(format!(
            "a key is or was named {name}; names are not reused, so that the audit trail stays clear"
        )));
    }
    let row = Model {
        name: name.into(),
        role: role.to_string(),
        digest: hash_token(token.expose()),
        created_at: change.now.0,
        expires_at: lifetime.map(|lifetime| (change.now + lifetime).0),
        revoked_at: None,
    };
    let key = describe(&row, change.now)?;
    put::<Entity>(&change.db(), row).await?;
    change.record(
        "key.create",
        name,
        Value::Null,
        json!({ "role": role, "expires_at": key.expires_at }),
    );
    Ok(NewAdminKey { key, token })
}

impl Identity {
    async fn key_rows(&self) -> Result<Arc<Vec<Model>>> {
        let revision = self.store.latest_state().await?.revision;
        let load = |_| async {
            let rows = Entity::find().all(&self.store.db.priority_reader()).await?;
            Ok(Arc::new(rows))
        };
        self.admin_keys.get(revision, load).await
    }

    /// The holder of the active key that `matches`.
    pub(super) async fn actor_where(
        &self,
        matches: impl Fn(&Model) -> bool,
    ) -> Result<Option<Actor>> {
        let rows = self.key_rows().await?;
        let now = self.store.now();
        let Some(row) = rows.iter().find(|row| matches(row) && is_active(row, now)) else {
            return Ok(None);
        };
        Ok(Some(Actor {
            name: row.name.clone(),
            role: stored(&row.role)?,
        }))
    }

    /// The holder of a key, if it is active.
    pub async fn actor(&self, token: &str) -> Result<Option<Actor>> {
        let digest = hash_token(token);
        self.actor_where(|row| row.digest == digest).await
    }

    /// The name of a key, active or not.
    pub async fn key_name(&self, token: &str) -> Result<Option<String>> {
        let digest = hash_token(token);
        let rows = self.key_rows().await?;
        let row = rows.iter().find(|row| row.digest == digest);
        Ok(row.map(|row| row.name.clone()))
    }

    /// Oldest first.
    pub async fn admin_keys(&self) -> Result<Vec<AdminKey>> {
        let now = self.store.now();
        let mut keys = Vec::new();
        for row in self.key_rows().await?.iter() {
            keys.push(describe(row, now)?);
        }
        keys.sort_by_key(|key| key.created_at);
        Ok(keys)
    }

    pub async fn create_admin_key(
        &self,
        permit: &Permit<Manage>,
        name: &str,
        role: Role,
        lifetime: Option<Duration>,
    ) -> OpResult<NewAdminKey> {
        let mut change = self.trail.begin(permit).await?;
        let created = add_key(&mut change, new_token(), name, role, lifetime).await?;
        change.commit().await?;
        Ok(created)
    }

    pub async fn revoke_admin_key(&self, permit: &Permit<Manage>, name: &str) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        let rows = self.key_rows().await?;
        let now = change.now;
        let Some(row) = rows.iter().find(|row| row.name == name) else {
            return Err(OpError::NotFound(format!(
                "no admin key is named {}",
                quote(name)
            )));
        };
        if row.revoked_at.is_some() {
            return Ok(());
        }
        let is_other_admin = |other: &Model| {
            other.name != name && other.role == Role::Admin.code() && is_active(other, now)
        };
        if !rows.iter().any(is_other_admin) {
            return Err(OpError::Conflict(format!(
                "{name} is the last key with the role admin; create another first"
            )));
        }
        let mut revoked = row.clone();
        revoked.revoked_at = Some(now.0);
        put::<Entity>(&change.db(), revoked).await?;
        // Otherwise a stolen key would leave behind an invitation that makes an admin.
        account_link::Entity::delete_many()
            .filter(account_link::Column::CreatedBy.eq(name))
            .exec(&change.db())
            .await?;
        change.record("key.revoke", name, json!({ "role": row.role }), Value::Null);
        Ok(change.commit().await?)
    }

    /// Writes a new key with the role admin to the folder's `admin.token`. For whoever can read the root key.
    pub async fn recover_admin_key(&self, folder: &Folder) -> OpResult<NewAdminKey> {
        let mut change = self.trail.begin(&Actor::system()).await?;
        let count = self.key_rows().await?.len();
        let name = format!("recovered-{}-{count}", change.now.day());
        let created = add_key(&mut change, new_token(), &name, Role::Admin, None).await?;
        // Write the file first: a key that reached only the database could never be read back.
        folder.write(Folder::ADMIN_TOKEN, format!("{}\n", created.token.expose()))?;
        change.commit().await?;
        Ok(created)
    }

    /// Makes the key `admin` if there is no key yet. It runs under the lock, since nodes may start together. If their
    /// folders already share an `admin.token`, that becomes the key, so that it works from each of them.
    pub(super) async fn make_first_key(&self, folder: &Folder) -> OpResult<()> {
        let mut change = self.trail.begin(&Actor::system()).await?;
        if !self.key_rows().await?.is_empty() {
            return Ok(());
        }
        let held = folder.read(Folder::ADMIN_TOKEN).unwrap_or_default();
        let fresh = new_token();
        let token = if held.starts_with("mdp_") && held.trim().len() == fresh.expose().len() {
            Secret::new(held.trim())
        } else {
            folder.write(Folder::ADMIN_TOKEN, format!("{}\n", fresh.expose()))?;
            fresh
        };
        add_key(&mut change, token, "admin", Role::Admin, None).await?;
        Ok(change.commit().await?)
    }
}
