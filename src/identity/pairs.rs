//! Issuing and revoking an organisation's two pairs of credentials.

use entity::{credential, credential_end};
use poem_openapi::Object;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};

use super::Identity;
use crate::access::{Confirmed, Edit, Manage, OrgPermit, Permit};
use crate::audit::Change;
use crate::error::{OpError, OpResult};
use crate::registry::Registry;
use crate::standard::field::Field;
use crate::standard::fields::{CLIENT_ID, CLIENT_SECRET};
use crate::standard::problem::causes;
use crate::standard::text::code_table;
use crate::standard::{OrgCode, OrgType, Secret, Time, random_text};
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

/// Both pairs, ready to be stored.
pub(crate) struct NewCredentials {
    inbound: ClientCredentials,
    outbound: ClientCredentials,
    secret_hash: String,
    is_imported: bool,
}

/// Whether an organisation that has no credentials has had any before.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Issue {
    First,
    AfterRevocation { at: Time },
}

impl Issue {
    /// A registrar may issue an organisation's first credentials. After a revocation only an admin may; otherwise a
    /// registrar could delete an organisation, register it again with another domain, and impersonate it.
    pub(crate) fn check_role(self, permit: &Permit<Edit>, code: OrgCode) -> OpResult<()> {
        if self != Self::First && !permit.may::<Manage>() {
            return Err(OpError::Forbidden(format!(
                "{code} has had credentials before, so only an admin may issue them"
            )));
        }
        Ok(())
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
    /// Under `--four-eyes` this refuses an organisation's first credentials, which only an approved request gives.
    pub async fn issue_credentials(
        &self,
        permit: &Permit<Edit>,
        code: OrgCode,
        imported: ImportedCredentials,
    ) -> OpResult<IssuedCredentials> {
        let new = self.new_credentials(imported).await?;
        let mut change = self.trail.begin(permit).await?;
        let issue = self.next_issue(&change.db(), code).await?;
        issue.check_role(permit, code)?;
        if issue == Issue::First && self.store.settings.accounts.four_eyes {
            return Err(OpError::Forbidden(format!(
                "under --four-eyes the first credentials of {code} need an approved request"
            )));
        }
        let issued = Self::store_credentials(&mut change, code, new).await?;
        change.commit().await?;
        Ok(issued)
    }

    /// To be called before the lock is taken, since hashing is slow.
    pub(crate) async fn new_credentials(
        &self,
        imported: ImportedCredentials,
    ) -> OpResult<NewCredentials> {
        let is_imported = imported.inbound.is_some() || imported.outbound.is_some();
        let inbound = ClientCredentials::imported_or_new(imported.inbound, Direction::Inbound)?;
        let outbound = ClientCredentials::imported_or_new(imported.outbound, Direction::Outbound)?;
        let keys = self.vault.keys().await?;
        let secret_hash = self
            .hasher
            .hash(&keys, &inbound.client_id, &inbound.client_secret)
            .await?;
        Ok(NewCredentials {
            inbound,
            outbound,
            secret_hash,
            is_imported,
        })
    }

    /// The caller has asked [`Self::next_issue`] within the same change, and has checked who may make that issue.
    pub(crate) async fn store_credentials(
        change: &mut Change<'_>,
        code: OrgCode,
        new: NewCredentials,
    ) -> OpResult<IssuedCredentials> {
        let NewCredentials {
            inbound,
            outbound,
            secret_hash,
            is_imported,
        } = new;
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
        Ok(IssuedCredentials {
            inbound: Some(inbound),
            outbound: Some(outbound),
        })
    }

    /// Fails if the organisation can't be given credentials.
    pub(crate) async fn next_issue(
        &self,
        db: &impl ConnectionTrait,
        code: OrgCode,
    ) -> OpResult<Issue> {
        let registry = self.registry.snapshot().await?;
        let org_type = registry.live_org(code)?.value.org_type;
        if org_type == OrgType::RelayedProvider {
            return Err(OpError::Conflict(format!(
                "{code} is behind a relay (type 02), which acts for it; it gets no credentials"
            )));
        }
        if org_type == OrgType::Portal {
            return Err(OpError::Conflict(format!(
                "{code} is the portal itself, and needs no credentials"
            )));
        }

        let present = credential::Entity::find_by_id(code.as_str());
        if present.one(db).await?.is_some() {
            return Err(OpError::Conflict(format!(
                "{code} has credentials; use credential rotate for a new secret, or credential revoke first"
            )));
        }
        let ended = credential_end::Entity::find_by_id(code.as_str());
        Ok(match ended.one(db).await? {
            Some(end) => Issue::AfterRevocation { at: Time(end.at) },
            None => Issue::First,
        })
    }

    /// Revokes both pairs and every token immediately.
    pub async fn revoke_credentials(&self, permit: &Permit<Manage>, code: OrgCode) -> OpResult<()> {
        self.revoke_credentials_of(&permit.for_org(code)).await
    }

    pub(crate) async fn revoke_credentials_of(
        &self,
        permit: &OrgPermit<Confirmed>,
    ) -> OpResult<()> {
        let code = permit.code();
        let mut change = self.trail.begin_for_org(permit).await?;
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
