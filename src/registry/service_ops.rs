//! Adding, changing and removing one service.

use serde_json::json;

use super::editor::Editor;
use super::edits::service_edits;
use super::import::Drafts;
use super::{Precondition, Registry, Service, ServiceEntry, ServicePair, Status};
use crate::access::{Edit, Manage, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, Secret};

impl Registry {
    /// `drafts` is one row.
    pub async fn add_service(
        &self,
        permit: &Permit<Edit>,
        owner: OrgCode,
        drafts: Drafts,
    ) -> OpResult<ServicePair> {
        let editor = self.edit(permit).await?;
        // Fails if the owner is unknown or deleted.
        editor.before.live_org(owner)?;
        let entry = commit_service(editor, owner, None, drafts).await?;
        Ok(entry.into())
    }

    /// Changes the fields that `drafts`, one row, names.
    pub async fn edit_service(
        &self,
        permit: &Permit<Edit>,
        client_id: &str,
        drafts: Drafts,
        precondition: &Precondition,
    ) -> OpResult<Service> {
        let editor = self.edit(permit).await?;
        let old = editor.before.live_service(client_id)?.clone();
        precondition.check(&old.etag(), "the service")?;
        let owner = old.value.service.org_code;
        let entry = commit_service(editor, owner, Some(old.value.clone()), drafts).await?;
        Ok(entry.service)
    }

    pub async fn remove_service(
        &self,
        permit: &Permit<Edit>,
        client_id: &str,
        precondition: &Precondition,
    ) -> OpResult<()> {
        let mut editor = self.edit(permit).await?;
        let old = editor.before.live_service(client_id)?.clone();
        precondition.check(&old.etag(), "the service")?;
        if editor.is_pds(&old.value) {
            let message = "the portal's PDS service can't be deleted";
            return Err(OpError::Conflict(message.into()));
        }
        editor.set_service(Status::Deleted, old.value.clone());
        editor.commit().await
    }

    /// Gives a service a new secret, which reaches providers as `M`.
    pub async fn rotate_service(
        &self,
        permit: &Permit<Manage>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let edit_permit = permit.permit()?;
        let mut editor = self.edit(&edit_permit).await?;
        let old = editor.before.live_service(client_id)?;
        let entry = ServiceEntry {
            service: old.value.service.clone(),
            secret: Secret::generate(),
        };
        editor.set_service(Status::Active, entry.clone());
        editor.commit().await?;
        Ok(entry.into())
    }

    /// Shows a service's secret, and records that it was shown.
    pub async fn reveal_service(
        &self,
        permit: &Permit<Manage>,
        client_id: &str,
    ) -> OpResult<ServicePair> {
        let snapshot = self.snapshot().await?;
        let entry = snapshot.live_service(client_id)?.value.clone();
        let owner = entry.service.org_code;
        let detail = json!({ "client_id": client_id });
        self.trail
            .note(permit, "service.reveal", owner.as_str(), detail)
            .await?;
        Ok(entry.into())
    }
}

async fn commit_service(
    mut editor: Editor<'_>,
    owner: OrgCode,
    old: Option<ServiceEntry>,
    drafts: Drafts,
) -> OpResult<ServiceEntry> {
    let (rows, mut diagnostics) = service_edits(drafts);
    if let Some(row) = rows.first()
        && let Some(entry) = editor.stage_service(owner, old, row, &mut diagnostics)
        && diagnostics.problems.is_empty()
    {
        editor.commit().await?;
        return Ok(entry);
    }
    Err(OpError::Invalid(diagnostics.problems))
}
