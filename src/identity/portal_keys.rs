//! Rotating the keys that sign tokens and seal secrets. An old key keeps reading until it is retired.

use anyhow::Result;
use entity::{credential, inquiry, inquiry_answer, outbound_token, service_version, vault_key};
use poem_openapi::Object;
use sea_orm::EntityTrait;
use serde_json::{Value, json};

use super::Identity;
use crate::access::{Manage, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult, stored};
use crate::standard::{Time, quote};
use crate::store::put;
use crate::vault::{Place, Purpose};

/// One of the portal's own keys, without the key itself.
#[derive(Clone, Debug, Object)]
pub struct PortalKey {
    pub kid: String,
    pub purpose: Purpose,
    /// Whether new tokens or secrets use it.
    pub active: bool,
    pub created_at: Time,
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
            return Err(OpError::invalid(
                "purpose",
                "is digest, but the key that chains the audit trail is never rotated",
            ));
        }
        let mut change = self.trail.begin(permit).await?;
        let mut before = Value::Null;
        for old in vault_key::Entity::find().all(&change.db()).await? {
            if old.active && old.purpose == purpose.code() {
                before = json!({ "kid": old.kid });
                put::<vault_key::Entity>(
                    &change.db(),
                    vault_key::Model {
                        active: false,
                        ..old
                    },
                )
                .await?;
            }
        }
        let new = self.vault.root.generate(purpose, change.now)?;
        put::<vault_key::Entity>(&change.db(), new.clone()).await?;
        change.record("keyring.rotate", purpose, before, json!({ "kid": new.kid }));
        change.commit().await?;
        Ok(describe(new)?)
    }

    /// Removes an old key. The tokens that it signed end; the secrets that it sealed are sealed anew first.
    pub async fn retire_portal_key(&self, permit: &Permit<Manage>, kid: &str) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        let key = vault_key::Entity::find()
            .all(&change.db())
            .await?
            .into_iter()
            .find(|key| key.kid == kid);
        let key =
            key.ok_or_else(|| OpError::NotFound(format!("no key has the kid {}", quote(kid))))?;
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

/// Seals everything with the active key.
async fn reseal(change: &Change<'_>) -> Result<()> {
    let txn = &change.db();
    let again = |sealed: &mut Vec<u8>, place: Place<'_>| {
        *sealed = change.keys.seal(&change.keys.open(sealed, place)?, place)?;
        anyhow::Ok(())
    };
    for mut row in service_version::Entity::find().all(txn).await? {
        again(&mut row.sealed_secret, Place::ServiceSecret(&row.client_id))?;
        put::<service_version::Entity>(txn, row).await?;
    }
    for mut row in credential::Entity::find().all(txn).await? {
        for sealed in [
            Some(&mut row.outbound_secret),
            row.outbound_previous.as_mut(),
        ]
        .into_iter()
        .flatten()
        {
            again(sealed, Place::OutboundSecret(&row.org_code))?;
        }
        put::<credential::Entity>(txn, row).await?;
    }
    for mut row in outbound_token::Entity::find().all(txn).await? {
        // A token that does not open is simply fetched again.
        if again(&mut row.sealed, Place::OutboundToken(&row.org_code)).is_ok() {
            put::<outbound_token::Entity>(txn, row).await?;
        }
    }
    for mut row in inquiry::Entity::find().all(txn).await? {
        row.sealed_ci
            .iter_mut()
            .try_for_each(|sealed| again(sealed, Place::Inquiry(&row.id)))?;
        put::<inquiry::Entity>(txn, row).await?;
    }
    for mut row in inquiry_answer::Entity::find().all(txn).await? {
        row.sealed
            .iter_mut()
            .try_for_each(|sealed| again(sealed, Place::Inquiry(&row.inquiry_id)))?;
        put::<inquiry_answer::Entity>(txn, row).await?;
    }
    Ok(())
}
