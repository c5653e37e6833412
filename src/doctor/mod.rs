//! `doctor`: what needs an administrator's attention.

mod certificates;
mod orgs;
mod rollbacks;
mod storage;

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use poem_openapi::Object;

use crate::calls::CallState;
use crate::portal::Portal;
use crate::registry::Org;
use crate::standard::{OrgCode, Time};

/// How early an expiry is mentioned.
const NOTICE: Duration = Duration::from_secs(30 * 86_400);

/// Something that needs attention, and what to do about it.
#[derive(Clone, Debug, Object)]
#[oai(skip_serializing_if_is_none)]
pub struct Finding {
    /// A fixed word for scripts, such as `no_ip_list`.
    pub kind: String,
    pub org_code: Option<OrgCode>,
    pub message: String,
}

impl Finding {
    fn general(kind: &str, message: impl Into<String>) -> Self {
        Self {
            kind: kind.into(),
            org_code: None,
            message: message.into(),
        }
    }

    /// `message` continues a sentence that starts with the organisation's name.
    fn about(org: &Org, kind: &str, message: &str) -> Self {
        Self {
            kind: kind.into(),
            org_code: Some(org.org_code),
            message: format!("{} {message}", org.org_name),
        }
    }
}

/// A sentence about an expiry, if it is near or past.
fn expiry(what: &str, at: Time, now: Time) -> Option<String> {
    let verb = if at <= now { "expired" } else { "expires" };
    (at < now + NOTICE).then(|| format!("{what} {verb} at {at}"))
}

impl Portal {
    pub async fn doctor(&self) -> Result<Vec<Finding>> {
        let now = self.store.now();
        let rollbacks = self.trail.unacknowledged_rollbacks().await?;
        let mut findings: Vec<_> = rollbacks.iter().map(rollbacks::finding).collect();
        findings.extend(storage::examine(&self.store.db).await?);
        findings.extend(certificates::examine_own(&self.identity.tls, now));
        findings.extend(self.expiring_keys(now).await?);
        findings.extend(self.failed_calls().await?);

        let registry = self.registry.snapshot().await?;
        let states = self.identity.credential_states().await?;
        let credentials: HashMap<_, _> = states.iter().map(|it| (it.org_code, it)).collect();
        let certificates = certificates::OrgCertificates::load(&self.identity).await?;
        for org in registry.active_orgs() {
            let own_credentials = credentials.get(&org.org_code).copied();
            for (kind, message) in orgs::examine(org, own_credentials, &registry, now) {
                findings.push(Finding::about(org, kind, &message));
            }
            findings.extend(certificates.examine(org, now));
        }
        Ok(findings)
    }

    async fn expiring_keys(&self, now: Time) -> Result<Vec<Finding>> {
        let mut findings = Vec::new();
        for key in self.identity.admin_keys().await? {
            if key.state == "active"
                && let Some(at) = key.expires_at
                && let Some(message) = expiry(&format!("the admin key {}", key.name), at, now)
            {
                findings.push(Finding::general("key_expiry", message));
            }
        }
        Ok(findings)
    }

    async fn failed_calls(&self) -> Result<Option<Finding>> {
        let counts = self.calls.queue_counts().await?;
        let failed = counts
            .into_iter()
            .find(|(state, count)| *state == CallState::Failed && *count > 0);
        Ok(failed.map(|(_, count)| {
            let message = format!("{count} queued calls have failed; see call list --state failed");
            Finding::general("failed_calls", message)
        }))
    }
}
