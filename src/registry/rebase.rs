//! Keeping a proposal good while other things change.
//!
//! A move that is planned for the night must not fail because someone corrected the street address in the afternoon. Nor
//! may it undo that correction, or overwrite a newer value of its own fields. So it keeps only the fields that it
//! changes, and holds as long as those are as it found them.

use serde_json::{Map, Value};

use super::diff::to_fields;
use super::{FieldChange, Proposal, ServiceEntry, Snapshot, Version};
use crate::error::{OpError, OpResult};

impl Proposal {
    /// Drops the fields of an edit that are not among `changes`, its effect.
    pub(crate) fn narrow_to(&mut self, changes: &[FieldChange]) {
        if let Self::EditOrg { fields, .. } | Self::EditService { fields, .. } = self {
            let new_value = |change: &FieldChange| (change.field.clone(), change.after.clone());
            *fields = changes.iter().map(new_value).collect();
        }
    }

    /// The same proposal for the entry's present version. Fails if the entry is gone, or someone has changed one of the
    /// fields in `changes` to something else. A service is removed whatever its fields are by now.
    pub(crate) fn rebased(&self, changes: &[FieldChange], registry: &Snapshot) -> OpResult<Self> {
        let mut rebased = self.clone();
        match &mut rebased {
            Self::AddOrg { .. } | Self::AddService { .. } => {}
            Self::EditOrg { code, etag, .. } => {
                let org = registry.live_org(*code)?;
                check_untouched(changes, &to_fields(&org.value))?;
                *etag = org.etag();
            }
            Self::EditService {
                client_id, etag, ..
            } => {
                let version = same_service(registry, client_id, etag)?;
                check_untouched(changes, &to_fields(&version.value.service))?;
                *etag = version.etag();
            }
            Self::RemoveService { client_id, etag } => {
                *etag = same_service(registry, client_id, etag)?.etag();
            }
        }
        Ok(rebased)
    }

    /// Whether both change the same organisation's fields, or the same service.
    pub(crate) fn has_same_entry_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::EditOrg { code, .. }, Self::EditOrg { code: other, .. }) => code == other,
            _ => self.client_id().is_some() && self.client_id() == other.client_id(),
        }
    }

    /// Of the service that it changes or removes.
    pub(crate) fn client_id(&self) -> Option<&str> {
        match self {
            Self::EditService { client_id, .. } | Self::RemoveService { client_id, .. } => {
                Some(client_id)
            }
            Self::AddOrg { .. } | Self::EditOrg { .. } | Self::AddService { .. } => None,
        }
    }
}

/// The newest version of the service that had the version `etag`. One that has taken over its id is another service.
fn same_service<'r>(
    registry: &'r Snapshot,
    client_id: &str,
    etag: &str,
) -> OpResult<&'r Version<ServiceEntry>> {
    let versions = registry.services.get(client_id).into_iter().flatten();
    let mut since = versions.skip_while(|version| version.etag() != etag);
    if since.any(|version| !version.is_live()) {
        return Err(OpError::Conflict(
            "the service has been deleted since this was planned".into(),
        ));
    }
    Ok(registry.live_service(client_id)?)
}

fn check_untouched(changes: &[FieldChange], present: &Map<String, Value>) -> OpResult<()> {
    for FieldChange {
        field,
        before,
        after,
    } in changes
    {
        let value = present.get(field);
        if value != before.as_ref() && value != after.as_ref() {
            return Err(OpError::Conflict(format!(
                "{field} has been changed to something else since this was planned"
            )));
        }
    }
    Ok(())
}
