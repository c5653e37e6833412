//! All that is known of one organisation.

use std::sync::Arc;

use super::prelude::*;
use crate::audit::DeviationRecord;
use crate::calls::{Outage, ProviderStatus};
use crate::identity::CredentialState;
use crate::registry::{HistoryEntry, Org, Service, Snapshot, Status, Version};
use crate::statistics::{LedgerEntry, LedgerState};

const OUTAGES: u64 = 10;
const DEVIATIONS: usize = 50;

#[derive(Template)]
#[template(path = "org.html")]
struct OrgPage<'a> {
    v: &'a Visit,
    registry: &'a Arc<Snapshot>,
    org: &'a Version<Org>,
    code: OrgCode,
    details: Vec<(String, String)>,
    services: Vec<&'a Service>,
    credentials: Option<CredentialState>,
    availability: Option<(ProviderStatus, Strip)>,
    outages: Vec<Outage>,
    week: Week,
    reports: Vec<LedgerEntry>,
    deviations: Vec<DeviationRecord>,
    history: Paged<HistoryEntry>,
}

#[handler]
pub async fn show(v: Signed<Read>, Path(code): Path<OrgCode>) -> Reply {
    let (portal, registry, week) = (&v.portal, v.portal.registry.snapshot().await?, v.week()?);
    let org = registry
        .org(code)
        .map_or_else(|| registry.live_org(code), Ok)?;
    let fields = org.to_json();
    let details = fields.as_object().into_iter().flatten();
    let details =
        details.filter(|(name, _)| !["org_code", "org_name", "status"].contains(&name.as_str()));
    let availability = match portal
        .calls
        .statuses()
        .await?
        .into_iter()
        .find(|status| status.org_code == code)
    {
        Some(status) => Some((status, Strip::of(&v, code).await?)),
        None => None,
    };
    // This also writes the transaction log, from which the credentials' last use comes.
    let deviations = portal.journal.deviations(Some(code)).await?;
    render(OrgPage {
        v: &v,
        registry: &registry,
        org,
        code,
        details: details
            .map(|(name, value)| (field_label(&v, name).into(), field_value(&v, name, value)))
            .collect(),
        services: registry
            .services_of(code)
            .map(|entry| &entry.service)
            .collect(),
        credentials: portal
            .identity
            .credential_states()
            .await?
            .into_iter()
            .find(|state| state.org_code == code),
        availability,
        outages: portal.calls.outages(Some(code), OUTAGES).await?,
        week,
        reports: portal.statistics.ledger_of(week, &[code].into()).await?,
        deviations,
        history: Paged::new(&v, registry.history(code)?.into_iter().rev().collect())?,
    })
}
