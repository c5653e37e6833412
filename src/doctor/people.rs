//! Findings about approvals and mail.

use std::time::Duration;

use anyhow::Result;

use super::{Finding, FindingKind};
use crate::access::Role;
use crate::accounts::Recipient;
use crate::portal::Portal;
use crate::requests::RequestFilter;

const LONGEST_USUAL_DELAY: Duration = Duration::from_secs(15 * 60);

pub(super) async fn examine(portal: &Portal) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let waiting = portal.requests.count(RequestFilter::PENDING).await?;
    if waiting > 0 {
        let message = format!(
            "requests that wait for a decision: {waiting}; see request list --state pending"
        );
        findings.push(Finding::general(FindingKind::WaitingRequests, message));
    }
    let delayed = portal.calls.count_delayed_mail(LONGEST_USUAL_DELAY).await?;
    if delayed > 0 {
        let message = format!(
            "mails that the mail server has not taken for 15 minutes: {delayed}; call list --state queued has the cause"
        );
        findings.push(Finding::general(FindingKind::DelayedMail, message));
    }
    if !portal.store.settings.accounts.four_eyes && has_registrar(portal).await? {
        let message = "a registrar can admit an organisation alone, and so read every service's secret; serve with --four-eyes";
        findings.push(Finding::general(FindingKind::FourEyes, message));
    }
    Ok(findings)
}

async fn has_registrar(portal: &Portal) -> Result<bool> {
    let keys = portal.identity.admin_keys().await?;
    let has_key = keys
        .iter()
        .any(|key| key.role == Role::Registrar && key.is_active());
    let accounts = Recipient::staff(&portal.store.db.read(), &[Role::Registrar]).await?;
    Ok(has_key || !accounts.is_empty())
}
