//! An organisation's own page.

use std::sync::Arc;

use super::prelude::*;
use crate::calls::ProviderStatus;
use crate::doctor::{Expiries, Expiry, Step};
use crate::http::html::pages::org_facts::{ProviderRecord, details};
use crate::http::html::pages::spread::{SpreadSummary, show_spread};
use crate::identity::CredentialState;
use crate::plans::PlannedChange;
use crate::registry::{Org, Service, Version};
use crate::requests::CredentialProgress;
use crate::standard::Time;

#[derive(Template)]
#[template(path = "site/org.html")]
struct OrgPage<'a> {
    ctx: &'a PageContext,
    frame: &'a OrgFrame,
    org: &'a Arc<Version<Org>>,
    code: OrgCode,
    now: Time,
    checklist: Vec<(Step, bool)>,
    details: Vec<(String, String)>,
    credentials: Option<&'a CredentialState>,
    progress: Option<CredentialProgress>,
    expiries: Vec<Expiry>,
    services: Vec<&'a Service>,
    plans: Vec<PlannedChange>,
    spread: SpreadSummary,
    availability: Option<ProviderRecord>,
    /// A relay's.
    members: Vec<ProviderStatus>,
}

impl OrgPage<'_> {
    fn steps_done(&self) -> usize {
        self.checklist
            .iter()
            .filter(|(_, is_done)| *is_done)
            .count()
    }

    /// The page on which a manager takes a step, if it is taken on this site.
    fn page_of(&self, step: &Step) -> Option<&'static str> {
        match step {
            Step::Identified | Step::Domain => Some("edit"),
            Step::Service => Some("services"),
            Step::Reached => Some("conformance"),
            Step::Registered | Step::Credentials | Step::FirstToken | Step::FirstReport => None,
        }
    }
}

#[handler]
pub(crate) async fn show(ctx: ForOrg<'_, Observe>) -> PageResult {
    let portal = &ctx.portal;
    let frame = OrgFrame::of(&ctx).await?;
    let OrgFrame { code, ref org, .. } = frame;

    // The credentials' last use comes from the transaction log. Housekeeping reports a failure to write that.
    let _ = portal.journal.flush().await;
    let expiries = Expiries::load(&portal.identity, Some(&[code].into())).await?;
    let credentials = expiries.credentials_of(code);
    let progress = match ctx.member.permit(code) {
        Ok(permit) => portal.requests.credential_progress(&permit).await?,
        Err(_) => None,
    };
    let mut members = portal.calls.statuses_within(Some(&frame.scope)).await?;
    members.retain(|status| status.org_code != code);
    let services = frame.registry.services_of(code).map(|entry| &entry.service);
    let services = services.collect();
    render(OrgPage {
        ctx: &ctx,
        frame: &frame,
        org,
        code,
        now: portal.store.now(),
        checklist: portal.checklist(&org.value, credentials).await?,
        details: details(&ctx, org),
        credentials,
        progress,
        expiries: expiries.of(&org.value),
        services,
        plans: portal.plans.current_own(&ctx.permit).await?,
        spread: SpreadSummary::of(&portal.spread.of(code).await?),
        availability: ProviderRecord::of(&ctx, code).await?,
        members,
    })
}

#[handler]
pub(crate) async fn spread(ctx: ForOrg<'_, Observe>) -> PageResult {
    show_spread(&ctx, ctx.permit.code()).await
}
