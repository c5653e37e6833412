//! Adding, changing and removing one service.

use super::editor::Editor;
use super::edits::service_edits;
use super::import::Drafts;
use super::{Precondition, Registry, Service, ServiceEntry, ServicePair, Status};
use crate::access::{Edit, Permit};
use crate::error::{OpError, OpResult};
use crate::standard::OrgCode;

impl Registry {
    /// `drafts` is one row.
    pub async fn add_service(
        &self,
        permit: &Permit<Edit>,
        owner: OrgCode,
        drafts: Drafts,
    ) -> OpResult<ServicePair> {
        let mut editor = self.edit(permit).await?;
        let entry = editor.stage_new_service(owner, drafts)?;
        editor.commit().await?;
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
        let mut editor = self.edit(permit).await?;
        let entry = editor.stage_service_edit(client_id, drafts, precondition)?;
        editor.commit().await?;
        Ok(entry.service)
    }

    pub async fn remove_service(
        &self,
        permit: &Permit<Edit>,
        client_id: &str,
        precondition: &Precondition,
    ) -> OpResult<()> {
        let mut editor = self.edit(permit).await?;
        editor.stage_service_removal(client_id, precondition)?;
        editor.commit().await
    }
}

impl Editor<'_> {
    pub(super) fn stage_new_service(
        &mut self,
        owner: OrgCode,
        drafts: Drafts,
    ) -> OpResult<ServiceEntry> {
        // Fails if the owner is unknown or deleted.
        self.before.live_org(owner)?;
        self.stage_service_row(owner, None, drafts)
    }

    pub(super) fn stage_service_edit(
        &mut self,
        client_id: &str,
        drafts: Drafts,
        precondition: &Precondition,
    ) -> OpResult<ServiceEntry> {
        let old = self.expected_service(client_id, precondition)?;
        self.stage_service_row(old.service.org_code, Some(old), drafts)
    }

    /// Returns the service as it was.
    pub(super) fn stage_service_removal(
        &mut self,
        client_id: &str,
        precondition: &Precondition,
    ) -> OpResult<ServiceEntry> {
        let old = self.expected_service(client_id, precondition)?;
        if self.is_pds(&old) {
            return Err(OpError::Conflict(
                "the portal's PDS service can't be deleted".into(),
            ));
        }
        self.set_service(Status::Deleted, old.clone());
        Ok(old)
    }

    fn expected_service(
        &self,
        client_id: &str,
        precondition: &Precondition,
    ) -> OpResult<ServiceEntry> {
        let version = self.before.live_service(client_id)?;
        precondition.check(&version.etag(), "the service")?;
        Ok(version.value.clone())
    }

    fn stage_service_row(
        &mut self,
        owner: OrgCode,
        old: Option<ServiceEntry>,
        drafts: Drafts,
    ) -> OpResult<ServiceEntry> {
        let (rows, mut diagnostics) = service_edits(drafts);
        if let Some(row) = rows.first()
            && let Some(entry) = self.stage_service(owner, old, row, &mut diagnostics)
            && diagnostics.problems.is_empty()
        {
            return Ok(entry);
        }
        Err(OpError::Invalid(diagnostics.problems))
    }
}
