//! Issuing, rotating and revoking an organisation's two pairs of credentials.

use std::time::Duration;

use entity::{credential, credential_end};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::Identity;
use crate::access::{Edit, Manage, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::registry::Registry;
use crate::standard::fields::{CLIENT_ID, CLIENT_SECRET};
use crate::standard::text::code_table;
use crate::standard::{OrgCode, OrgType, Secret, random_text};
use crate::store::put;
use crate::vault::Place;

/// An id and its secret.
#[derive(Clone, Debug, Object)]
#[oai(deny_unknown_fields)]
pub struct Pair {
    pub client_id: String,
    pub client_secret: Secret,
}

/// The pairs that were just made. An inbound secret can't be shown again.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct Pairs {
    /// 호출용: with it the organisation calls the portal.
    pub inbound: Option<Pair>,
    /// 제공용: with it the portal calls the organisation.
    pub outbound: Option<Pair>,
}

/// Pairs that an organisation brings from another portal. One that is left out is made anew.
#[derive(Clone, Debug, Default, Object)]
#[oai(deny_unknown_fields)]
pub struct Brought {
    pub inbound: Option<Pair>,
    pub outbound: Option<Pair>,
}

code_table! {
    /// One of the two pairs.
    pub enum Which {
        Inbound = "inbound" "호출용",
        Outbound = "outbound" "제공용",
    }
}

impl Pair {
    fn brought_or_new(brought: Option<Self>, which: Which) -> OpResult<Self> {
        let Some(pair) = brought else {
            return Ok(Self {
                client_id: random_text(24),
                client_secret: Secret::generate(),
            });
        };
        // Neither can hold a space, so one at an end was pasted by accident.
        let pair = Self {
            client_id: pair.client_id.trim().into(),
            client_secret: Secret::new(pair.client_secret.expose().trim()),
        };
        for (field, value) in [
            (CLIENT_ID, pair.client_id.as_str()),
            (CLIENT_SECRET, pair.client_secret.expose()),
        ] {
            field
                .check(value)
                .map_err(|cause| OpError::invalid(format!("{which}.{}", field.name), cause))?;
        }
        Ok(pair)
    }
}

impl Identity {
    /// A registrar may issue an organisation's first credentials. After a revocation it takes an admin, or a
    /// registrar could delete an organisation, enter it again with another domain, and take its place.
    pub async fn issue_credentials(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        brought: Brought,
    ) -> OpResult<Pairs> {
        let imported = brought.inbound.is_some() || brought.outbound.is_some();
        let inbound = Pair::brought_or_new(brought.inbound, Which::Inbound)?;
        let outbound = Pair::brought_or_new(brought.outbound, Which::Outbound)?;
        let secret_hash = self
            .hasher
            .hash(
                &*self.vault.keys().await?,
                &inbound.client_id,
                &inbound.client_secret,
            )
            .await?;

        let mut change = self.trail.begin(permit).await?;
        let conflict = |cause: &str| Err(OpError::Conflict(format!("{code} {cause}")));
        match self
            .registry
            .snapshot()
            .await?
            .live_org(code)?
            .value
            .org_type
        {
            OrgType::RelayedProvider => {
                return conflict(
                    "is behind a relay (type 02), which acts for it; it gets no credentials",
                );
            }
            OrgType::Portal => return conflict("is the portal itself, and needs no credentials"),
            _ => {}
        }
        if credential::Entity::find_by_id(code.as_str())
            .one(&change.db())
            .await?
            .is_some()
        {
            return conflict(
                "has credentials; use credential rotate for a new secret, or credential revoke first",
            );
        }
        if !permit.may::<Manage>()
            && credential_end::Entity::find_by_id(code.as_str())
                .one(&change.db())
                .await?
                .is_some()
        {
            return Err(OpError::Forbidden(format!(
                "{code} has had credentials before, so only an admin may issue them"
            )));
        }
        let namesake =
            credential::Entity::find().filter(credential::Column::ClientId.eq(&inbound.client_id));
        if namesake.one(&change.db()).await?.is_some() {
            return Err(OpError::invalid(
                "inbound.client_id",
                "belongs to another organisation",
            ));
        }
        let now = change.now.0;
        let row = credential::Model {
            org_code: code.to_string(),
            generation: random_text(12),
            client_id: inbound.client_id.clone(),
            secret_hash,
            secret_since: now,
            previous_hash: None,
            previous_until: None,
            outbound_id: outbound.client_id.clone(),
            outbound_secret: change.keys.seal(
                &outbound.client_secret,
                Place::OutboundSecret(code.as_str()),
            )?,
            outbound_since: now,
            outbound_previous: None,
            outbound_previous_until: None,
            issued_at: now,
        };
        let after = json!({ "client_id": row.client_id, "outbound_client_id": row.outbound_id, "imported": imported });
        put::<credential::Entity>(&change.db(), row).await?;
        change.record("credential.issue", code, Value::Null, after);
        change.commit().await?;
        Ok(Pairs {
            inbound: Some(inbound),
            outbound: Some(outbound),
        })
    }

    /// Replaces one pair's secret. The old one goes on working for `overlap`; ids and tokens stay as they are.
    pub async fn rotate_credentials(
        &self,
        permit: &Permit<Manage>,
        code: OrgCode,
        which: Which,
        overlap: Duration,
    ) -> OpResult<Pairs> {
        let mut change = self.trail.begin(permit).await?;
        let mut row = self.stored_credentials(&change, code).await?;
        let (client_secret, now, until) = (Secret::generate(), change.now, change.now + overlap);
        let (since, pairs) = match which {
            Which::Inbound => {
                let hash = self
                    .hasher
                    .hash(&change.keys, &row.client_id, &client_secret)
                    .await?;
                row.previous_hash = Some(std::mem::replace(&mut row.secret_hash, hash));
                row.previous_until = Some(until.0);
                let pair = Pair {
                    client_id: row.client_id.clone(),
                    client_secret,
                };
                (
                    std::mem::replace(&mut row.secret_since, now.0),
                    Pairs {
                        inbound: Some(pair),
                        outbound: None,
                    },
                )
            }
            Which::Outbound => {
                let sealed = change
                    .keys
                    .seal(&client_secret, Place::OutboundSecret(code.as_str()))?;
                row.outbound_previous = Some(std::mem::replace(&mut row.outbound_secret, sealed));
                row.outbound_previous_until = Some(until.0);
                let pair = Pair {
                    client_id: row.outbound_id.clone(),
                    client_secret,
                };
                (
                    std::mem::replace(&mut row.outbound_since, now.0),
                    Pairs {
                        inbound: None,
                        outbound: Some(pair),
                    },
                )
            }
        };
        put::<credential::Entity>(&change.db(), row).await?;
        let before = json!({ "pair": which, "secret_since": crate::standard::Time(since) });
        change.record(
            "credential.rotate",
            code,
            before,
            json!({ "pair": which, "secret_since": now, "overlap_until": until }),
        );
        change.commit().await?;
        Ok(pairs)
    }

    /// Ends both pairs and every token at once.
    pub async fn revoke_credentials(&self, permit: &Permit<Manage>, code: OrgCode) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        self.stored_credentials(&change, code).await?;
        Registry::end_credentials(&mut change, code).await?;
        Ok(change.commit().await?)
    }

    async fn stored_credentials(
        &self,
        change: &Change<'_>,
        code: OrgCode,
    ) -> OpResult<credential::Model> {
        self.registry.snapshot().await?.live_org(code)?;
        let row = credential::Entity::find_by_id(code.as_str())
            .one(&change.db())
            .await?;
        row.ok_or_else(|| {
            OpError::NotFound(format!(
                "{code} has no credentials; credential issue makes them"
            ))
        })
    }
}
