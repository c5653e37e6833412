//! All that is known of one organisation.

use std::sync::Arc;

use super::prelude::*;
use crate::audit::DeviationRecord;
use crate::calls::{OfferedApis, Outage, ProviderStatus};
use crate::identity::CredentialState;
use crate::registry::fields::STATUS;
use crate::registry::{HistoryEntry, Org, Service, Snapshot, Status, Version};
use crate::standard::fields::{ORG_CODE, ORG_NAME};
use crate::statistics::{LedgerEntry, LedgerState};

const MAX_OUTAGES: u64 = 10;
const MAX_DEVIATIONS: usize = 50;

#[derive(Template)]
#[template(path = "org.html")]
struct OrgPage<'a> {
    ctx: &'a PageContext,
    registry: &'a Arc<Snapshot>,
    org: &'a Version<Org>,
    code: OrgCode,
    /// The label and the value of each field.
    details: Vec<(String, String)>,
    services: Vec<&'a Service>,
    credentials: Option<CredentialState>,
    availability: Option<(ProviderStatus, UptimeBar)>,
    outages: Vec<Outage>,
    apis: Option<OfferedApis>,
    week: Week,
    reports: Vec<LedgerEntry>,
    deviations: Vec<DeviationRecord>,
    history: Paged<HistoryEntry>,
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Read>, Path(code): Path<OrgCode>) -> PageResult {
    let portal = &ctx.portal;
    let registry = portal.registry.snapshot().await?;
    let week = ctx.week()?;
    let org = registry.known_org(code)?;
    let services = registry.services_of(code).map(|entry| &entry.service);
    let availability = availability(&ctx, code).await?;
    // This also flushes the transaction log, from which the credentials' last use comes.
    let deviations = portal.journal.deviations(Some(code)).await?;
    let all_credentials = portal.identity.credential_states().await?;
    let credentials = all_credentials
        .into_iter()
        .find(|state| state.org_code == code);
    let outages = portal.calls.outages(Some(code), MAX_OUTAGES).await?;
    let apis = portal.calls.offered_apis(code).await?;
    let reports = portal.statistics.ledger_of(week, &[code].into()).await?;
    let mut history = registry.history(code)?;
    history.reverse();
    render(OrgPage {
        ctx: &ctx,
        registry: &registry,
        org,
        code,
        details: details(&ctx, org),
        services: services.collect(),
        credentials,
        availability,
        outages,
        apis,
        week,
        reports,
        deviations,
        history: Paged::new(&ctx, history)?,
    })
}

#[handler]
pub(crate) async fn ask_apis(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    ctx.portal.calls.ask_apis(&ctx.permit, code).await?;
    ctx.redirect_with_notice(&format!("/orgs/{code}"), Notice::CallDone)
}

/// The fields that have a value, except those that the page's heading shows.
fn details(ctx: &PageContext, org: &Version<Org>) -> Vec<(String, String)> {
    const IN_HEADING: [&str; 3] = [ORG_CODE.name, ORG_NAME.name, STATUS.name];
    let serde_json::Value::Object(fields) = org.to_json() else {
        return Vec::new();
    };
    let mut details = Vec::new();
    for (name, value) in &fields {
        if !IN_HEADING.contains(&name.as_str()) {
            details.push((field_label(ctx, name).into(), field_value(ctx, name, value)));
        }
    }
    details
}

/// `None` unless it is an active provider.
async fn availability(
    ctx: &PageContext,
    code: OrgCode,
) -> OpResult<Option<(ProviderStatus, UptimeBar)>> {
    let statuses = ctx.portal.calls.statuses().await?;
    let Some(status) = statuses.into_iter().find(|status| status.org_code == code) else {
        return Ok(None);
    };
    Ok(Some((status, UptimeBar::of(ctx, code).await?)))
}
