//! The status board.

use super::prelude::*;
use crate::calls::{Availability, Outage, ProviderStatus};
use crate::standard::Industry;

const OUTAGES: u64 = 20;

/// An industry at a glance.
struct Sector {
    industry: Industry,
    providers: usize,
    up: usize,
    down: usize,
}

#[derive(Template)]
#[template(path = "status.html")]
struct StatusPage<'a> {
    v: &'a Visit,
    sectors: Vec<Sector>,
    providers: Paged<ProviderStatus>,
    /// One for each provider on the page.
    strips: Vec<Strip>,
    outages: Vec<Outage>,
}

impl StatusPage<'_> {
    fn starts_industry(&self, index: usize) -> bool {
        let industry = |index: usize| {
            self.providers
                .items
                .get(index)
                .map(|status| status.industry)
        };
        index.checked_sub(1).and_then(industry) != industry(index)
    }
}

fn sector(industry: Industry, all: &[ProviderStatus]) -> Option<Sector> {
    let own: Vec<_> = all
        .iter()
        .filter(|status| status.industry == Some(industry))
        .collect();
    let up = own
        .iter()
        .filter(|status| status.availability == Availability::Up)
        .count();
    let down = own.iter().filter(|status| status.in_outage).count();
    (!own.is_empty()).then_some(Sector {
        industry,
        providers: own.len(),
        up,
        down,
    })
}

#[handler]
pub async fn board(v: Signed<Read>) -> Reply {
    let (mut all, industry) = (
        v.portal.calls.statuses().await?,
        v.query.optional::<Industry>("industry")?,
    );
    let sectors = Industry::ALL
        .iter()
        .filter_map(|industry| sector(*industry, &all))
        .collect();
    let is_up = |status: &ProviderStatus| status.availability == Availability::Up;
    all.retain(|status| {
        (industry.is_none() || industry == status.industry)
            && !(v.query.has("not_up") && is_up(status))
    });
    all.sort_by_key(|status| (status.industry, !status.in_outage, is_up(status)));
    let (providers, mut strips) = (Paged::new(&v, all)?, Vec::new());
    for status in &providers.items {
        strips.push(Strip::of(&v, status.org_code).await?);
    }
    render(StatusPage {
        v: &v,
        sectors,
        providers,
        strips,
        outages: v.portal.calls.outages(None, OUTAGES).await?,
    })
}

#[handler]
pub async fn ask(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    let status = v.portal.calls.ask_status(&v.permit, code).await?;
    v.done(
        "/status",
        if status.availability == Availability::Up {
            Notice::Up
        } else {
            Notice::NotUp
        },
    )
}
