//! The edits that a registrar may not make, since they would send participants' secrets and data somewhere else.
//!
//! They are judged by an entry's history and not by its present row. Otherwise deleting it and entering it again would
//! get round the guard, and participants would take the result for an ordinary change.

use std::collections::HashSet;

use anyhow::Result;
use entity::{credential, credential_end};
use sea_orm::{EntityTrait, QuerySelect};

use super::Org;
use super::apply::differences;
use super::editor::Editor;
use super::org::to_fields;
use crate::access::Manage;
use crate::error::{OpError, OpResult};
use crate::standard::{OrgCode, quote};

/// Besides [`Org::GUARDED`]: the fields by which other participants recognise or reach an organisation, or grant it
/// rights.
const GUARDED_FOR_OTHERS: [&str; 8] = [
    "is_rcv_org",
    "relay_org_code",
    "cp_code",
    "domain_ip_list",
    "cert_issuer_dn",
    "cert_oid",
    "server_cert_issuer_dn",
    "server_cert_subject_dn",
];

fn is_guarded(field: &str) -> bool {
    Org::GUARDED.contains(&field) || GUARDED_FOR_OTHERS.contains(&field)
}

impl Editor<'_> {
    /// Refuses what only an admin may do.
    pub async fn check_role(&self) -> OpResult<()> {
        if self.actor.may::<Manage>() {
            return Ok(());
        }
        self.check_orgs().await?;
        self.check_services()
    }

    async fn check_orgs(&self) -> OpResult<()> {
        let admitted = self.ever_had_credentials().await?;
        for (code, (_, org)) in &self.orgs {
            // The last version, also if it is a deletion.
            let Some(last) = self.before.org(*code) else {
                continue;
            };
            let has_admitted_relay = |relay: OrgCode| admitted.contains(relay.as_str());
            let reason = if *code == self.portal {
                "is the portal itself"
            } else if admitted.contains(code.as_str()) {
                "has or had credentials"
            } else if last.value.acting_relay().is_some_and(has_admitted_relay) {
                "is served by a relay that has or had credentials"
            } else {
                continue;
            };
            let changes = differences(&to_fields(&last.value), &to_fields(org));
            if let Some(change) = changes.iter().find(|change| is_guarded(&change.field)) {
                return Err(OpError::Forbidden(format!(
                    "{code} {reason}, so only an admin may change its {}",
                    change.field
                )));
            }
        }
        Ok(())
    }

    /// Whoever adds a service chooses its secret or is shown it, so a `client_id` that providers know is guarded.
    fn check_services(&self) -> OpResult<()> {
        let was_deleted = |client_id: &&String| {
            self.before.service(client_id).is_some() && self.before.live_service(client_id).is_err()
        };
        match self.services.keys().find(was_deleted) {
            Some(client_id) => Err(OpError::Forbidden(format!(
                "the service {} was deleted, so only an admin may use its client_id again",
                quote(client_id)
            ))),
            None => Ok(()),
        }
    }

    async fn ever_had_credentials(&self) -> Result<HashSet<String>> {
        let mut codes = self.credential_holders().await?;
        let ended = credential_end::Entity::find()
            .select_only()
            .column(credential_end::Column::OrgCode)
            .into_tuple::<String>();
        codes.extend(ended.all(&self.change.db()).await?);
        Ok(codes)
    }

    pub(super) async fn credential_holders(&self) -> Result<HashSet<String>> {
        let holders = credential::Entity::find()
            .select_only()
            .column(credential::Column::OrgCode)
            .into_tuple();
        Ok(holders.all(&self.change.db()).await?.into_iter().collect())
    }
}
