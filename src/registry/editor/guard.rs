//! The edits that a registrar may not make, since they would send participants' secrets and data somewhere else.
//!
//! They are judged by an entry's history and not by its current row. Otherwise deleting it and entering it again would
//! bypass the guard, and participants would take the result for an ordinary change.

use std::collections::HashSet;

use anyhow::Result;
use entity::{credential, credential_end};
use sea_orm::{EntityTrait, QuerySelect};

use super::Editor;
use crate::access::Manage;
use crate::error::{OpError, OpResult};
use crate::registry::Org;
use crate::registry::diff::{differences, to_fields};
use crate::standard::{OrgCode, quote};

/// The first guarded field in which the two versions differ.
fn guarded_change(before: &Org, after: &Org) -> Option<String> {
    // `before` with only the guarded changes. It names every field, so that a new one must be put into a group.
    let after = after.clone();
    let guarded = Org {
        // How the portal recognises or reaches it, and so where secrets and CIs go.
        org_type: after.org_type,
        serial_num: after.serial_num,
        domain: after.domain,
        ip_list: after.ip_list,
        private_line: after.private_line,
        // How other participants recognise or reach it, or grant it rights.
        is_rcv_org: after.is_rcv_org,
        relay_org_code: after.relay_org_code,
        cp_code: after.cp_code,
        domain_ip_list: after.domain_ip_list,
        cert_issuer_dn: after.cert_issuer_dn,
        cert_oid: after.cert_oid,
        server_cert_issuer_dn: after.server_cert_issuer_dn,
        server_cert_subject_dn: after.server_cert_subject_dn,
        // Not guarded.
        org_code: before.org_code,
        org_name: before.org_name.clone(),
        org_regno: before.org_regno.clone(),
        corp_regno: before.corp_regno.clone(),
        address: before.address.clone(),
        industry: before.industry,
        auth_type: before.auth_type,
        np_time_list: before.np_time_list.clone(),
        api_version: before.api_version,
        reports_from: before.reports_from,
    };
    let changes = differences(&to_fields(before), &to_fields(&guarded));
    let first = changes.into_iter().next()?;
    Some(first.field)
}

impl Editor<'_> {
    /// Refuses what only an admin may do.
    pub(in crate::registry) async fn check_role(&self) -> OpResult<()> {
        if self.actor.may::<Manage>() {
            return Ok(());
        }
        self.check_orgs().await?;
        self.check_services()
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
