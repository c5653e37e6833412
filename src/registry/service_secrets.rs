//! Showing and replacing a service's secret.

use serde_json::{Value, json};

use super::{Registry, ServiceEntry, ServicePair, Status};
use crate::access::{Confirmed, Manage, OrgPermit, Permit};
use crate::error::OpResult;
use crate::standard::{OrgCode, Secret};

impl Registry {
    /// Gives a service a new secret, which reaches providers as `M`.
    pub async fn rotate_service(
        &self,
        permit: &Permit<Manage>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let owner = self.owner_of(client_id).await?;
        self.rotate_service_of(&permit.for_org(owner), client_id)
            .await
    }

    /// Shows a service's secret, and records that it was shown.
    pub async fn reveal_service(
        &self,
        permit: &Permit<Manage>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let owner = self.owner_of(client_id).await?;
        self.reveal_service_of(&permit.for_org(owner), client_id)
            .await
    }

    async fn owner_of(&self, client_id: &str) -> OpResult<OrgCode> {
        let snapshot = self.snapshot().await?;
        Ok(snapshot.live_service(client_id)?.value.service.org_code)
    }

    pub(crate) async fn rotate_service_of(
        &self,
        permit: &OrgPermit<Confirmed>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let change = self.trail.begin_for_org(permit).await?;
        let mut editor = self.edit_within(change).await?;
        let old = editor.before.live_service_of(permit.code(), client_id)?;
        let entry = ServiceEntry {
            service: old.value.service.clone(),
            secret: Secret::generate(),
        };
        editor.set_service(Status::Active, entry.clone());
        editor.commit().await?;
        Ok(entry.into())
    }

    pub(crate) async fn reveal_service_of(
        &self,
        permit: &OrgPermit<Confirmed>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let owner = permit.code();
        let mut change = self.trail.begin_for_org(permit).await?;
        let snapshot = self.snapshot().await?;
        let entry = snapshot.live_service_of(owner, client_id)?.value.clone();
        let detail = json!({ "client_id": client_id });
        change.record("service.reveal", owner, Value::Null, detail);
        change.commit_uncached().await?;
        Ok(entry.into())
    }
}
