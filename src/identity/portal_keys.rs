//! Rotating the keys that sign tokens and encrypt secrets. An old key still verifies or decrypts until it is retired.

use anyhow::Result;
use entity::{
    account, credential, inquiry, inquiry_answer, outbound_token, service_version, vault_key,
};
use poem_openapi::Object;
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::Identity;
use crate::access::{Manage, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult, stored};
use crate::standard::problem::causes;
use crate::standard::{Time, quote};
use crate::store::put;
use crate::vault::{Purpose, SealContext};

/// One of the portal's own keys, without the key itself.
#[derive(Clone, Debug, Object)]
#[oai(example)]
pub struct PortalKey {
    /// 키 ID
    pub kid: String,
    /// 용도
    pub purpose: Purpose,
    /// 사용 중 여부: Whether new tokens or secrets use it.
    pub active: bool,
    /// 생성 시각
    pub created_at: Time,
}

causes! {
    enum RotationCause {
        DigestKey => {
            en: "is digest, but the key that chains the audit trail is never rotated",
            ko: "감사 기록을 연결하는 해시 키(digest)는 교체하지 않습니다",
        }
    }
}

fn describe(row: vault_key::Model) -> Result<PortalKey> {
    Ok(PortalKey {
        purpose: stored(&row.purpose)?,
        kid: row.kid,
        active: row.active,
        created_at: Time(row.created_at),
    })
}

impl Identity {
    pub async fn portal_keys(&self) -> Result<Vec<PortalKey>> {
        let rows = vault_key::Entity::find().all(&self.store.db.read()).await?;
        let mut keys = rows.into_iter().map(describe).collect::<Result<Vec<_>>>()?;
        keys.sort_by_key(|key| (key.purpose, key.active, key.created_at));
        Ok(keys)
    }

    pub async fn rotate_portal_key(
        &self,
        permit: &Permit<Manage>,
        purpose: Purpose,
    ) -> OpResult<PortalKey> {
        if purpose == Purpose::Digest {
            return Err(OpError::parameter("purpose", RotationCause::DigestKey));
        }
        let mut change = self.trail.begin(permit).await?;
        let mut before = Value::Null;
        for mut old in vault_key::Entity::find().all(&change.db()).await? {
            if old.active && old.purpose == purpose.code() {
                before = json!({ "kid": old.kid });
                old.active = false;
                put::<vault_key::Entity>(&change.db(), old).await?;
            }
        }
        let new = self.vault.root.generate(purpose, change.now)?;
        put::<vault_key::Entity>(&change.db(), new.clone()).await?;
        change.record("keyring.rotate", purpose, before, json!({ "kid": new.kid }));
        change.commit().await?;
        Ok(describe(new)?)
    }

    /// Removes an old key. Tokens that it signed become invalid; secrets that it encrypted are re-encrypted first.
    pub async fn retire_portal_key(&self, permit: &Permit<Manage>, kid: &str) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        let keys = vault_key::Entity::find().all(&change.db()).await?;
        let Some(key) = keys.into_iter().find(|key| key.kid == kid) else {
            return Err(OpError::NotFound(format!(
                "no key has the kid {}",
                quote(kid)
            )));
        };
        if key.active {
            return Err(OpError::Conflict(format!(
                "{kid} is the active {} key; rotate it first",
                key.purpose
            )));
        }
        if key.purpose == Purpose::Sealing.code() {
            reseal(&change).await?;
        }
        vault_key::Entity::delete_by_id(kid)
            .exec(&change.db())
            .await?;
        change.record(
            "keyring.retire",
            &key.purpose,
            json!({ "kid": kid }),
            Value::Null,
        );
        Ok(change.commit().await?)
    }
}

/// Re-encrypts every stored secret with the active key.
async fn reseal(change: &Change<'_>) -> Result<()> {
    let txn = &change.db();
    let seal_again = |sealed: &mut Vec<u8>, context: SealContext<'_>| {
        let secret = change.keys.open(sealed, context)?;
        *sealed = change.keys.seal(&secret, context)?;
        anyhow::Ok(())
    };
    for mut row in service_version::Entity::find().all(txn).await? {
        seal_again(
            &mut row.sealed_secret,
            SealContext::ServiceSecret(&row.client_id),
        )?;
        put::<service_version::Entity>(txn, row).await?;
    }
    for mut row in credential::Entity::find().all(txn).await? {
        let context = SealContext::OutboundSecret(&row.org_code);
        seal_again(&mut row.outbound_secret, context)?;
        if let Some(previous) = &mut row.outbound_previous {
            seal_again(previous, context)?;
        }
        put::<credential::Entity>(txn, row).await?;
    }
    for mut row in outbound_token::Entity::find().all(txn).await? {
        // A token that can't be decrypted is simply fetched again.
        if seal_again(&mut row.sealed, SealContext::OutboundToken(&row.org_code)).is_ok() {
            put::<outbound_token::Entity>(txn, row).await?;
        }
    }
    for mut row in inquiry::Entity::find().all(txn).await? {
        if let Some(sealed) = &mut row.sealed_ci {
            seal_again(sealed, SealContext::Inquiry(&row.id))?;
        }
        put::<inquiry::Entity>(txn, row).await?;
    }
    for mut row in inquiry_answer::Entity::find().all(txn).await? {
        if let Some(sealed) = &mut row.sealed {
            seal_again(sealed, SealContext::Inquiry(&row.inquiry_id))?;
        }
        put::<inquiry_answer::Entity>(txn, row).await?;
    }
    for mut row in account::Entity::find().all(txn).await? {
        seal_again(&mut row.sealed_totp, SealContext::SecondFactor(&row.email))?;
        // Only this column, since a sign-in changes the row without the portal's lock.
        account::Entity::update_many()
            .col_expr(account::Column::SealedTotp, Expr::value(row.sealed_totp))
            .filter(account::Column::Email.eq(row.email))
            .exec(txn)
            .await?;
    }
    Ok(())
}
