//! The credentials in force, as this node reads them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::Result;
use entity::{certificate, credential, last_use};
use poem_openapi::Object;
use sea_orm::{EntityTrait, QueryFilter};

use super::Identity;
use crate::error::stored;
use crate::standard::{OrgCode, Secret, Time};
use crate::store::is_within;
use crate::vault::SealContext;

/// Every request looks these up. No caller chooses their keys, so a fast hash will do.
#[derive(Default)]
pub(super) struct Credentials {
    by_org: foldhash::HashMap<OrgCode, credential::Model>,
    owners: foldhash::HashMap<String, OrgCode>,
}

impl Credentials {
    pub(super) fn of(&self, code: OrgCode) -> Option<&credential::Model> {
        self.by_org.get(&code)
    }

    pub(super) fn by_client_id(&self, client_id: &str) -> Option<(OrgCode, &credential::Model)> {
        let code = *self.owners.get(client_id)?;
        Some((code, self.of(code)?))
    }
}

/// The credentials that the portal sends to an institution in 지원-101.
pub struct Outbound {
    pub generation: String,
    pub client_id: String,
    /// The current secret, followed by the previous one for as long as the institution may still expect it.
    pub secrets: Vec<Secret>,
}

/// An organisation's credentials, without their secrets.
#[derive(Clone, Debug, Object)]
#[oai(example, skip_serializing_if_is_none)]
pub struct CredentialState {
    pub org_code: OrgCode,
    /// 기관명 · AH(60)
    pub org_name: Option<String>,
    /// 클라이언트 ID · aN(50)
    pub client_id: String,
    /// 발급 시각
    pub issued_at: Time,
    /// Secret 생성 시각: When the inbound secret was made.
    pub secret_since: Time,
    /// Secret 사용 일수
    pub age_days: u64,
    /// 이전 Secret 만료 시각: Until when the inbound secret before it is accepted too.
    pub overlap_until: Option<Time>,
    /// 최근 사용 시각: The last request that succeeded.
    pub last_used_at: Option<Time>,
    /// 제공용 클라이언트 ID · aN(50)
    pub outbound_client_id: String,
    /// 제공용 Secret 생성 시각
    pub outbound_since: Time,
    /// 인증서 만료 시각: Of the newest certificate from the local CA.
    pub certificate_expires_at: Option<Time>,
}

impl Identity {
    pub(super) async fn credentials(&self) -> Result<Arc<Credentials>> {
        let load = |_| async {
            let mut all = Credentials::default();
            let db = self.store.db.priority_reader();
            for row in credential::Entity::find().all(&db).await? {
                let code = stored(&row.org_code)?;
                all.owners.insert(row.client_id.clone(), code);
                all.by_org.insert(code, row);
            }
            Ok(Arc::new(all))
        };
        let revision = self.store.state().await?.revision;
        self.credentials.get(revision, load).await
    }

    /// The id under which an organisation calls the support APIs.
    pub async fn support_client_id(&self, code: OrgCode) -> Result<Option<String>> {
        let credentials = self.credentials().await?;
        Ok(credentials.of(code).map(|row| row.client_id.clone()))
    }

    pub async fn outbound(&self, code: OrgCode) -> Result<Option<Outbound>> {
        let credentials = self.credentials().await?;
        let Some(row) = credentials.of(code) else {
            return Ok(None);
        };
        let context = SealContext::OutboundSecret(code.as_str());
        let mut secrets = vec![self.vault.unseal(&row.outbound_secret, context).await?];
        if row.outbound_previous_until > Some(self.store.now().0)
            && let Some(previous) = &row.outbound_previous
        {
            secrets.push(self.vault.unseal(previous, context).await?);
        }
        Ok(Some(Outbound {
            generation: row.generation.clone(),
            client_id: row.outbound_id.clone(),
            secrets,
        }))
    }

    /// When each organisation's newest certificate from the local CA expires.
    pub async fn certificate_expiries(&self) -> Result<HashMap<String, Time>> {
        self.certificate_expiries_within(None).await
    }

    pub(crate) async fn certificate_expiries_within(
        &self,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<HashMap<String, Time>> {
        let rows = certificate::Entity::find()
            .filter(is_within(certificate::Column::OrgCode, only))
            .all(&self.store.db.read())
            .await?;
        Ok(rows
            .into_iter()
            .map(|row| (row.org_code, Time(row.expires_at)))
            .collect())
    }

    /// In the order of the codes.
    pub async fn credential_states(&self) -> Result<Vec<CredentialState>> {
        self.credential_states_within(None).await
    }

    pub(crate) async fn credential_states_within(
        &self,
        only: Option<&BTreeSet<OrgCode>>,
    ) -> Result<Vec<CredentialState>> {
        let now = self.store.now();
        let credentials = self.credentials().await?;
        let snapshot = self.registry.snapshot().await?;
        let uses = last_use::Entity::find()
            .filter(is_within(last_use::Column::OrgCode, only))
            .all(&self.store.db.read())
            .await?;
        let uses: HashMap<_, _> = uses
            .into_iter()
            .map(|row| (row.org_code, Time(row.at)))
            .collect();
        let expiries = self.certificate_expiries_within(only).await?;
        let state = |(code, row): (&OrgCode, &credential::Model)| CredentialState {
            org_code: *code,
            org_name: snapshot.org_name(*code),
            client_id: row.client_id.clone(),
            issued_at: Time(row.issued_at),
            secret_since: Time(row.secret_since),
            age_days: now.since(Time(row.secret_since)).as_secs() / 86_400,
            overlap_until: row.previous_until.map(Time).filter(|until| *until > now),
            last_used_at: uses
                .get(&row.org_code)
                .copied()
                .filter(|used| used.0 >= row.issued_at),
            outbound_client_id: row.outbound_id.clone(),
            outbound_since: Time(row.outbound_since),
            certificate_expires_at: expiries.get(&row.org_code).copied(),
        };
        let mut states: Vec<_> = credentials
            .by_org
            .iter()
            .filter(|(code, _)| only.is_none_or(|only| only.contains(code)))
            .map(state)
            .collect();
        states.sort_by_key(|state| state.org_code);
        Ok(states)
    }
}
