//! Issuing and revoking an organisation's two pairs of credentials.

use entity::{credential, credential_end};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::Identity;
use crate::access::{Edit, Manage, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::registry::Registry;
use crate::standard::field::Field;
use crate::standard::fields::{CLIENT_ID, CLIENT_SECRET};
use crate::standard::problem::causes;
use crate::standard::text::code_table;
use crate::standard::{OrgCode, OrgType, Secret, random_text};
use crate::store::put;
use crate::vault::SealContext;

const CLIENT_ID_LENGTH: usize = 24;
/// Of the random text that ties tokens to one issue of credentials.
const GENERATION_LENGTH: usize = 12;

/// An id and its secret.
#[derive(Clone, Debug, Object)]
#[oai(rename = "Pair", example, deny_unknown_fields)]
pub struct ClientCredentials {
    /// 클라이언트 ID · aN(50)
    pub client_id: String,
    /// 클라이언트 Secret · aN(50)
    pub client_secret: Secret,
}

/// The pairs that were just made. An inbound secret can't be shown again.
#[derive(Clone, Debug, Object)]
#[oai(rename = "Pairs", example, skip_serializing_if_is_none)]
pub struct IssuedCredentials {
    /// 호출용 자격증명: With it the organisation calls the portal.
    pub inbound: Option<ClientCredentials>,
    /// 제공용 자격증명: With it the portal calls the organisation.
    pub outbound: Option<ClientCredentials>,
}

/// Credentials that are imported from another portal. A pair that is left out is generated.
#[derive(Clone, Debug, Default, Object)]
#[oai(rename = "Brought", example, deny_unknown_fields)]
pub struct ImportedCredentials {
    pub inbound: Option<ClientCredentials>,
    pub outbound: Option<ClientCredentials>,
}

code_table! {
    /// One of the two pairs.
    pub enum Direction {
        Inbound = "inbound" "호출용",
        Outbound = "outbound" "제공용",
    }
}

causes! {
    enum CredentialCause {
        IdTaken => {
            en: "belongs to another organisation",
            ko: "다른 기관이 쓰고 있습니다",
        }
    }
}

impl ClientCredentials {
    fn imported_or_new(imported: Option<Self>, direction: Direction) -> OpResult<Self> {
        let Some(pair) = imported else {
            return Ok(Self {
                client_id: random_text(CLIENT_ID_LENGTH),
                client_secret: Secret::generate(),
            });
        };
        // Neither an id nor a secret can contain a space, so a leading or trailing one was pasted by accident.
        let client_id = pair.client_id.trim();
        let client_secret = pair.client_secret.expose().trim();
        let validate = |field: &Field, value| {
            let name = format!("{direction}.{}", field.name);
            field
                .validate(value)
                .map_err(|cause| OpError::parameter(&name, cause))
        };
        validate(&CLIENT_ID, client_id)?;
        validate(&CLIENT_SECRET, client_secret)?;
        Ok(Self {
            client_id: client_id.into(),
            client_secret: Secret::new(client_secret),
        })
    }
}

impl Identity {
    /// A registrar may issue an organisation's first credentials. After a revocation only an admin may; otherwise a
    /// registrar could delete an organisation, register it again with another domain, and impersonate it.
    pub async fn issue_credentials(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        imported: ImportedCredentials,
    ) -> OpResult<IssuedCredentials> {
        let is_imported = imported.inbound.is_some() || imported.outbound.is_some();
        let inbound = ClientCredentials::imported_or_new(imported.inbound, Direction::Inbound)?;
        let outbound = ClientCredentials::imported_or_new(imported.outbound, Direction::Outbound)?;
        // Hashed before the lock is taken, since it is slow.
        let keys = self.vault.keys().await?;
        let secret_hash = self
            .hasher
            .hash(&keys, &inbound.client_id, &inbound.client_secret)
            .await?;

        let mut change = self.trail.begin(permit).await?;
        self.check_may_issue(&change, permit, code).await?;
        let same_id =
            credential::Entity::find().filter(credential::Column::ClientId.eq(&inbound.client_id));
        if same_id.one(&change.db()).await?.is_some() {
            return Err(OpError::parameter(
                "inbound.client_id",
                CredentialCause::IdTaken,
            ));
        }

        let now = change.now.0;
        let context = SealContext::OutboundSecret(code.as_str());
        let row = credential::Model {
            org_code: code.to_string(),
            generation: random_text(GENERATION_LENGTH),
            client_id: inbound.client_id.clone(),
            secret_hash,
            secret_since: now,
            previous_hash: None,
            previous_until: None,
            outbound_id: outbound.client_id.clone(),
            outbound_secret: change.keys.seal(&outbound.client_secret, context)?,
            outbound_since: now,
            outbound_previous: None,
            outbound_previous_until: None,
            issued_at: now,
        };
        let after = json!({
            "client_id": row.client_id,
            "outbound_client_id": row.outbound_id,
            "imported": is_imported,
        });
        put::<credential::Entity>(&change.db(), row).await?;
        change.record("credential.issue", code, Value::Null, after);
        change.commit().await?;
        Ok(IssuedCredentials {
            inbound: Some(inbound),
            outbound: Some(outbound),
        })
    }

    async fn check_may_issue(
        &self,
        change: &Change<'_>,
        permit: &Permit<Edit>,
        code: OrgCode,
    ) -> OpResult<()> {
        let conflict = |cause: &str| Err(OpError::Conflict(format!("{code} {cause}")));
        let registry = self.registry.snapshot().await?;
        let org_type = registry.live_org(code)?.value.org_type;
        if org_type == OrgType::RelayedProvider {
            return conflict(
                "is behind a relay (type 02), which acts for it; it gets no credentials",
            );
        }
        if org_type == OrgType::Portal {
            return conflict("is the portal itself, and needs no credentials");
        }

        let db = change.db();
        let present = credential::Entity::find_by_id(code.as_str());
        if present.one(&db).await?.is_some() {
            return conflict(
                "has credentials; use credential rotate for a new secret, or credential revoke first",
            );
        }
        let ended = credential_end::Entity::find_by_id(code.as_str());
        if !permit.may::<Manage>() && ended.one(&db).await?.is_some() {
            return Err(OpError::Forbidden(format!(
                "{code} has had credentials before, so only an admin may issue them"
            )));
        }
        Ok(())
    }

    /// Revokes both pairs and every token immediately.
    pub async fn revoke_credentials(&self, permit: &Permit<Manage>, code: OrgCode) -> OpResult<()> {
        let mut change = self.trail.begin(permit).await?;
        // Fails if there is nothing to revoke.
        self.stored_credentials(&change, code).await?;
        Registry::end_credentials(&mut change, code).await?;
        Ok(change.commit().await?)
    }

    pub(super) async fn stored_credentials(
        &self,
        change: &Change<'_>,
        code: OrgCode,
    ) -> OpResult<credential::Model> {
        // Fails if the organisation is unknown or deleted.
        self.registry.snapshot().await?.live_org(code)?;
        let row = credential::Entity::find_by_id(code.as_str())
            .one(&change.db())
            .await?;
        row.ok_or_else(|| no_credentials(code))
    }
}

pub(super) fn no_credentials(code: OrgCode) -> OpError {
    OpError::NotFound(format!(
        "{code} has no credentials; credential issue makes them"
    ))
}
