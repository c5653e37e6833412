//! The edits that a registrar may not make, since they would send participants' secrets and data somewhere else.
//!
//! They are judged by an entry's history and not by its current row. Otherwise deleting it and entering it again would
//! bypass the guard, and participants would take the result for an ordinary change.

use std::collections::HashSet;

use anyhow::Result;
use entity::{credential, credential_end};
use sea_orm::{EntityTrait, QuerySelect};
use serde_json::{Map, Value, json};

use super::Editor;
use crate::error::{OpError, OpResult};
use crate::registry::Org;
use crate::registry::diff::{differences, to_fields};
use crate::standard::{OrgCode, quote};

/// The fields that say how an organisation is recognised and reached, and what it may do.
pub(crate) fn guarded_fields(org: &Org) -> Map<String, Value> {
    // This names every field, so that a new one must be put into a group.
    let Org {
        // How the portal recognises or reaches it, and so where secrets and CIs go.
        org_type,
        serial_num,
        domain,
        ip_list,
        private_line,
        // How other participants recognise or reach it, or grant it rights.
        is_rcv_org,
        relay_org_code,
        cp_code,
        domain_ip_list,
        cert_issuer_dn,
        cert_oid,
        server_cert_issuer_dn,
        server_cert_subject_dn,
        // Not guarded.
        org_code: _,
        org_name: _,
        org_regno: _,
        corp_regno: _,
        address: _,
        industry: _,
        auth_type: _,
        np_time_list: _,
        api_version: _,
        reports_from: _,
    } = org;
    to_fields(&json!({
        "org_type": org_type,
        "is_rcv_org": is_rcv_org,
        "serial_num": serial_num,
        "domain": domain,
        "domain_ip_list": domain_ip_list,
        "relay_org_code": relay_org_code,
        "cert_issuer_dn": cert_issuer_dn,
        "cert_oid": cert_oid,
        "ip_list": ip_list,
        "cp_code": cp_code,
        "server_cert_issuer_dn": server_cert_issuer_dn,
        "server_cert_subject_dn": server_cert_subject_dn,
        "private_line": private_line,
    }))
}

/// The first guarded field in which the two versions differ.
fn guarded_change(before: &Org, after: &Org) -> Option<String> {
    let changes = differences(&guarded_fields(before), &guarded_fields(after));
    let first = changes.into_iter().next()?;
    Some(first.field)
}

impl Editor<'_> {
    /// Refuses what only an admin may do.
    pub(in crate::registry) async fn check_role(&self) -> OpResult<()> {
        if self.is_admin {
            return Ok(());
        }
        self.check_orgs().await?;
        self.check_services()
    }

    /// Whether [`Self::check_role`] would refuse a registrar.
    pub(in crate::registry) async fn is_guarded(&self) -> OpResult<bool> {
        let checked = self.check_orgs().await.and_then(|()| self.check_services());
        match checked {
            Ok(()) => Ok(false),
            Err(OpError::Forbidden(_)) => Ok(true),
            Err(other) => Err(other),
        }
    }

    async fn check_orgs(&self) -> OpResult<()> {
        let admitted = self.ever_had_credentials().await?;
        let is_admitted = |code: OrgCode| admitted.contains(code.as_str());
        for (&code, staged) in &self.orgs {
            // The last version, also if it is a deletion.
            let Some(last) = self.before.org(code) else {
                continue;
            };
            let reason = if code == self.portal {
                "is the portal itself"
            } else if is_admitted(code) {
                "has or had credentials"
            } else if last.value.acting_relay().is_some_and(is_admitted) {
                "is served by a relay that has or had credentials"
            } else {
                continue;
            };
            if let Some(field) = guarded_change(&last.value, &staged.value) {
                let message = format!("{code} {reason}, so only an admin may change its {field}");
                return Err(OpError::Forbidden(message));
            }
        }
        Ok(())
    }

    /// Whoever adds a service chooses its secret or is shown it, so a `client_id` that providers know is guarded.
    fn check_services(&self) -> OpResult<()> {
        for client_id in self.services.keys() {
            let is_known = self.before.service(client_id).is_some();
            if is_known && self.before.live_service(client_id).is_err() {
                let id = quote(client_id);
                let message = format!(
                    "the service {id} was deleted, so only an admin may use its client_id again"
                );
                return Err(OpError::Forbidden(message));
            }
        }
        Ok(())
    }

    async fn ever_had_credentials(&self) -> Result<HashSet<String>> {
        let ended: Vec<String> = credential_end::Entity::find()
            .select_only()
            .column(credential_end::Column::OrgCode)
            .into_tuple()
            .all(&self.change.db())
            .await?;
        let mut codes = self.credential_holders().await?;
        codes.extend(ended);
        Ok(codes)
    }

    /// The codes of the organisations that have credentials now.
    pub(super) async fn credential_holders(&self) -> Result<HashSet<String>> {
        let codes: Vec<String> = credential::Entity::find()
            .select_only()
            .column(credential::Column::OrgCode)
            .into_tuple()
            .all(&self.change.db())
            .await?;
        Ok(codes.into_iter().collect())
    }
}
