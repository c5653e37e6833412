//! Which participants have been sent an organisation's latest change.

use crate::http::html::prelude::*;
use crate::spread::Delivery;

/// How many of those who lack it are named on the organisation's own page.
const MAX_NAMED: usize = 8;

pub(crate) struct SpreadSummary {
    pub participants: usize,
    pub up_to_date: usize,
    /// The first few of those who lack something.
    pub behind: Vec<Delivery>,
}

impl SpreadSummary {
    pub(crate) fn of(deliveries: &[Delivery]) -> Self {
        let behind = deliveries.iter().filter(|delivery| !delivery.up_to_date);
        Self {
            participants: deliveries.len(),
            up_to_date: deliveries.len() - behind.clone().count(),
            behind: behind.take(MAX_NAMED).cloned().collect(),
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.behind.is_empty()
    }

    pub(crate) fn sentence(&self, ctx: &PageContext) -> String {
        let Self {
            participants,
            up_to_date,
            ..
        } = self;
        ctx.t(
            format!("참여기관 {participants}곳 중 {up_to_date}곳에 최신 정보를 보냈습니다."),
            format!("Participants that have been sent its latest change: {up_to_date} of {participants}."),
        )
    }
}

#[derive(Template)]
#[template(path = "spread.html")]
struct SpreadPage<'a> {
    ctx: &'a PageContext,
    code: OrgCode,
    org_name: String,
    spread: SpreadSummary,
    deliveries: Paged<Delivery>,
}

/// The caller has checked that the user may see the organisation.
pub(crate) async fn show_spread(ctx: &PageContext, code: OrgCode) -> PageResult {
    let deliveries = ctx.portal.spread.of(code).await?;
    let registry = ctx.portal.registry.snapshot().await?;
    render(SpreadPage {
        ctx,
        code,
        org_name: registry.org_name(code).unwrap_or_default(),
        spread: SpreadSummary::of(&deliveries),
        deliveries: Paged::new(ctx, deliveries)?,
    })
}
