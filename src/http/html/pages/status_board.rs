//! The status board.

use crate::calls::{Availability, Gap, GapKind, Outage, ProviderStatus};
use crate::http::html::prelude::*;
use crate::standard::Industry;

const MAX_OUTAGES: u64 = 20;
const MAX_GAPS: u64 = 20;

/// An industry at a glance.
struct IndustrySummary {
    industry: Industry,
    providers: usize,
    up: usize,
    down: usize,
}

impl IndustrySummary {
    fn tone(&self) -> &'static str {
        if self.down > 0 {
            "bad"
        } else if self.up == self.providers {
            "good"
        } else {
            "idle"
        }
    }
}

#[derive(Template)]
#[template(path = "status.html")]
struct StatusPage<'a> {
    ctx: &'a PageContext,
    industries: Vec<IndustrySummary>,
    providers: Paged<ProviderStatus>,
    /// One for each provider on the page.
    uptime_bars: Vec<UptimeBar>,
    outages: Vec<Outage>,
    fault: Option<Gap>,
    gaps: Vec<Gap>,
}

impl StatusPage<'_> {
    /// Whether the provider at `index` of the page is the first of its industry there.
    fn starts_industry(&self, index: usize) -> bool {
        let providers = &self.providers.items;
        index == 0 || providers[index - 1].industry != providers[index].industry
    }
}

fn summarise(industry: Industry, all: &[ProviderStatus]) -> Option<IndustrySummary> {
    let own: Vec<_> = all
        .iter()
        .filter(|status| status.industry == Some(industry))
        .collect();
    let up = own
        .iter()
        .filter(|status| status.availability == Availability::Up)
        .count();
    let down = own.iter().filter(|status| status.in_outage).count();
    (!own.is_empty()).then_some(IndustrySummary {
        industry,
        providers: own.len(),
        up,
        down,
    })
}

/// Only the staff are shown the gaps, and the cause of a fault of the portal's own.
pub(crate) async fn show(ctx: &PageContext) -> PageResult {
    let industry = ctx.query.optional::<Industry>("industry")?;
    let mut all = ctx.portal.calls.statuses().await?;
    let industries = Industry::ALL
        .iter()
        .filter_map(|industry| summarise(*industry, &all))
        .collect();
    let is_up = |status: &ProviderStatus| status.availability == Availability::Up;
    if industry.is_some() {
        all.retain(|status| status.industry == industry);
    }
    if ctx.query.has("not_up") {
        all.retain(|status| !is_up(status));
    }
    all.sort_by_key(|status| (status.industry, !status.in_outage, is_up(status)));
    let providers = Paged::new(ctx, all)?;
    let mut uptime_bars = Vec::new();
    for status in &providers.items {
        uptime_bars.push(UptimeBar::of(ctx, status.org_code).await?);
    }
    render(StatusPage {
        ctx,
        industries,
        providers,
        uptime_bars,
        outages: ctx.portal.calls.outages(None, MAX_OUTAGES).await?,
        fault: ctx.portal.calls.current_fault().await?,
        gaps: ctx.portal.calls.gaps(MAX_GAPS).await?,
    })
}
