//! Findings about an organisation's entry and credentials.

use crate::identity::{CredentialState, may_call};
use crate::registry::{Org, Snapshot};
use crate::standard::{Api, OrgType, Time};

const OLD_SECRET_DAYS: u64 = 365;

/// Each finding's kind, and a message that continues the organisation's name.
pub(super) fn examine(
    org: &Org,
    credentials: Option<&CredentialState>,
    registry: &Snapshot,
    now: Time,
) -> Vec<(&'static str, String)> {
    let calls_in = may_call(org, Api::Token);
    let is_called = org.acting_relay().is_none()
        && (org.org_type.is_provider() || org.org_type == OrgType::Relay || org.reports_services());
    let has_placeholder = || {
        registry.pds(org.org_code).is_some_and(|pds| {
            pds.redirect_uri_list
                .iter()
                .any(|uri| uri.contains(".invalid/"))
        })
    };
    let checks = [
        (
            "no_credentials",
            calls_in && credentials.is_none(),
            "has no credentials; run org onboard",
        ),
        (
            "no_ip_list",
            calls_in && org.ip_list.is_empty(),
            "has no ip_list, so its credentials work from any address",
        ),
        (
            "no_serial_num",
            calls_in && org.serial_num.is_none() && !org.private_line,
            "has no serial_num, so no certificate can match it",
        ),
        (
            "no_domain",
            is_called && org.domain.is_none(),
            "has no domain, so the portal can't call it",
        ),
        (
            "no_service",
            org.reports_services() && registry.services_of(org.org_code).next().is_none(),
            "has no service; run service add",
        ),
        (
            "no_np_time",
            org.org_type.is_provider() && org.np_time_list.is_empty(),
            "names no hours for scheduled transfers",
        ),
        (
            "portal_entry",
            org.org_type == OrgType::Portal && org.ip_list.is_empty(),
            "is the portal, and has no ip_list for participants' firewalls",
        ),
        (
            "pds_callback",
            org.org_type == OrgType::Portal && has_placeholder(),
            "has a PDS service without a real callback; run service update",
        ),
    ];
    let mut found: Vec<_> = checks
        .into_iter()
        .filter(|(_, applies, _)| *applies)
        .map(|(kind, _, message)| (kind, message.to_owned()))
        .collect();
    if let Some(state) = credentials {
        let outbound_age = now.since(state.outbound_since).as_secs() / 86_400;
        for (age, pair, flag) in [
            (state.age_days, "inbound", ""),
            (outbound_age, "outbound", " --outbound"),
        ] {
            found.extend((age >= OLD_SECRET_DAYS).then(|| {
                (
                    "old_secret",
                    format!("has an {pair} secret {age} days old; run credential rotate{flag}"),
                )
            }));
        }
    }
    found
}
