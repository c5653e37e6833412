//! All that is known of one organisation.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::prelude::*;
use crate::audit::DeviationRecord;
use crate::calls::OfferedApis;
use crate::http::html::pages::org_facts::{MAX_DEVIATIONS, ProviderRecord, details};
use crate::http::html::pages::spread::{SpreadSummary, show_spread};
use crate::identity::CredentialState;
use crate::plans::{PlanFilter, PlannedChange};
use crate::registry::{HistoryEntry, Org, Service, Snapshot, Status, Version};
use crate::statistics::{LedgerEntry, LedgerState};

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
    plans: Vec<PlannedChange>,
    spread: SpreadSummary,
    credentials: Option<CredentialState>,
    availability: Option<ProviderRecord>,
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
    let availability = ProviderRecord::of(&ctx, code).await?;
    // This also flushes the transaction log, from which the credentials' last use comes.
    let deviations = portal.journal.deviations(Some(code)).await?;
    let only = BTreeSet::from([code]);
    let credentials = portal
        .identity
        .credential_states_within(Some(&only))
        .await?
        .pop();

    let apis = portal.calls.offered_apis(code).await?;
    let reports = portal.statistics.ledger_of(week, &only).await?;
    let mut history = registry.history(code)?;
    history.reverse();
    render(OrgPage {
        ctx: &ctx,
        registry: &registry,
        org,
        code,
        details: details(&ctx, org),
        services: services.collect(),
        plans: portal.plans.current(PlanFilter::of_org(code)).await?,
        spread: SpreadSummary::of(&portal.spread.of(code).await?),
        credentials,
        availability,
        apis,
        week,
        reports,
        deviations,
        history: Paged::new(&ctx, history)?,
    })
}

#[handler]
pub(crate) async fn spread(ctx: Authorized<Read>, Path(code): Path<OrgCode>) -> PageResult {
    show_spread(&ctx, code).await
}

#[handler]
pub(crate) async fn ask_apis(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    ctx.portal.calls.ask_apis(&ctx.permit, code).await?;
    ctx.redirect_with_notice(&format!("/orgs/{code}"), Notice::CallDone)
}
