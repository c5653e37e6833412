//! `doctor`: what needs an administrator's attention.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use poem_openapi::Object;

use crate::calls::CallState;
use crate::identity::{CredentialState, may_call};
use crate::portal::Portal;
use crate::registry::{Org, Snapshot};
use crate::standard::{Api, OrgCode, OrgType, Time};

/// How early an expiry is mentioned.
const NOTICE: Duration = Duration::from_secs(30 * 86_400);
const OLD_SECRET_DAYS: u64 = 365;

/// Something that needs attention, and what to do about it.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct Finding {
    /// A fixed word for scripts, such as `no_ip_list`.
    pub kind: String,
    pub org_code: Option<OrgCode>,
    pub message: String,
}

fn expiry(what: &str, at: Time, now: Time) -> Option<String> {
    (at < now + NOTICE).then(|| {
        format!(
            "{what} {} at {at}",
            if at <= now { "expired" } else { "expires" }
        )
    })
}

fn examine(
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

impl Portal {
    pub async fn doctor(&self) -> Result<Vec<Finding>> {
        let (registry, now, mut findings) = (
            self.registry.snapshot().await?,
            self.store.now(),
            Vec::new(),
        );
        let mut add = |kind: &str, org_code, message| {
            findings.push(Finding {
                kind: kind.into(),
                org_code,
                message,
            })
        };
        for (name, at) in &self.identity.tls.current().expiries {
            expiry(&format!("the certificate of --{name}"), *at, now)
                .into_iter()
                .for_each(|message| add("certificate_expiry", None, message));
        }
        for key in self
            .identity
            .admin_keys()
            .await?
            .iter()
            .filter(|key| key.state == "active")
        {
            let message = key
                .expires_at
                .and_then(|at| expiry(&format!("the admin key {}", key.name), at, now));
            message
                .into_iter()
                .for_each(|message| add("key_expiry", None, message));
        }
        if let Some((_, count)) = self
            .calls
            .queue_counts()
            .await?
            .into_iter()
            .find(|(state, count)| *state == CallState::Failed && *count > 0)
        {
            add(
                "failed_calls",
                None,
                format!("{count} queued calls have failed; see call list --state failed"),
            );
        }
        let credentials: HashMap<_, _> = self
            .identity
            .credential_states()
            .await?
            .into_iter()
            .map(|state| (state.org_code, state))
            .collect();
        let certificates = self.identity.certificate_expiries().await?;
        for org in registry.active_orgs() {
            let mut found = examine(org, credentials.get(&org.org_code), &registry, now);
            let certificate = certificates
                .get(org.org_code.as_str())
                .and_then(|at| expiry("has a certificate from the local CA that", *at, now));
            found.extend(certificate.map(|message| ("certificate_expiry", message)));
            found.into_iter().for_each(|(kind, message)| {
                add(
                    kind,
                    Some(org.org_code),
                    format!("{} {message}", org.org_name),
                )
            });
        }
        Ok(findings)
    }
}
