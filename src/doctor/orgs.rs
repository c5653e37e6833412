//! Findings about an organisation's entry and credentials.

use super::expiries::OLD_SECRET_DAYS;
use super::{Finding, FindingKind};
use crate::identity::{CredentialState, may_call};
use crate::registry::{Org, Snapshot};
use crate::standard::{Api, OrgType, Time};

/// The findings about one active organisation.
pub(super) fn examine(
    org: &Org,
    credentials: Option<&CredentialState>,
    registry: &Snapshot,
    now: Time,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut note = |kind, message: &str| findings.push(Finding::about(org, kind, message));

    if may_call(org, Api::Token) {
        if credentials.is_none() {
            note(
                FindingKind::NoCredentials,
                "has no credentials; run org onboard, unless its managers collect them",
            );
        }
        if org.ip_list.is_empty() {
            note(
                FindingKind::NoIpList,
                "has no ip_list, so its credentials work from any address",
            );
        }
        if org.serial_num.is_none() && !org.private_line {
            note(
                FindingKind::NoSerialNum,
                "has no serial_num, so no certificate can match it",
            );
        }
    }
    if is_called(org) && org.domain.is_none() {
        note(
            FindingKind::NoDomain,
            "has no domain, so the portal can't call it",
        );
    }
    if org.reports_services() && registry.services_of(org.org_code).next().is_none() {
        note(FindingKind::NoService, "has no service; run service add");
    }
    if org.org_type.is_provider() && org.np_time_list.is_empty() {
        note(
            FindingKind::NoNpTime,
            "names no hours for scheduled transfers",
        );
    }
    if org.org_type == OrgType::Portal {
        if org.ip_list.is_empty() {
            note(
                FindingKind::PortalEntry,
                "is the portal, and has no ip_list for participants' firewalls",
            );
        }
        if has_placeholder_callback(org, registry) {
            note(
                FindingKind::PdsCallback,
                "has a PDS service without a real callback; run service update",
            );
        }
    }

    if let Some(credentials) = credentials {
        let age = credentials.age_days;
        if age >= OLD_SECRET_DAYS {
            let message = format!("has an inbound secret {age} days old; run credential rotate");
            note(FindingKind::OldSecret, &message);
        }
        let age = now.since(credentials.outbound_since).as_secs() / 86_400;
        if age >= OLD_SECRET_DAYS {
            let message =
                format!("has an outbound secret {age} days old; run credential rotate --outbound");
            note(FindingKind::OldSecret, &message);
        }
    }
    findings
}

/// Whether the portal calls a server of the organisation's own.
pub(super) fn is_called(org: &Org) -> bool {
    let answers_calls =
        org.org_type.is_provider() || org.org_type == OrgType::Relay || org.reports_services();
    answers_calls && org.acting_relay().is_none()
}

fn has_placeholder_callback(org: &Org, registry: &Snapshot) -> bool {
    let Some(pds) = registry.pds(org.org_code) else {
        return false;
    };
    let is_placeholder = |uri: &String| uri.contains(".invalid/");
    pds.redirect_uri_list.iter().any(is_placeholder)
}
