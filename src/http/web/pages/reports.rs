//! An organisation's ledger and mismatches for a week.

use super::prelude::*;
use crate::http::html::pages;
use crate::statistics::{LedgerEntry, LedgerState, PairResult};

#[derive(Template)]
#[template(path = "site/reports.html")]
struct ReportsPage<'a> {
    ctx: &'a PageContext,
    frame: OrgFrame,
    week: Week,
    reports: Vec<LedgerEntry>,
    mismatches: Paged<PairResult>,
}

#[handler]
pub(crate) async fn show(ctx: ForOrg<'_, Observe>) -> PageResult {
    let frame = OrgFrame::of(&ctx).await?;
    let week = ctx.week()?;
    let statistics = &ctx.portal.statistics;
    let reports = statistics.ledger_of(week, &frame.scope).await?;
    let mismatches = statistics.mismatches_of(week, &frame.scope).await?;
    render(ReportsPage {
        ctx: &ctx,
        frame,
        week,
        reports,
        mismatches: Paged::new(&ctx, mismatches)?,
    })
}

#[handler]
pub(crate) async fn pair(
    ctx: AsMember<'_>,
    Path((provider, client_id)): Path<(OrgCode, String)>,
) -> PageResult {
    let registry = ctx.portal.registry.snapshot().await?;
    if !registry.is_party(&ctx.member.visible, provider, &client_id) {
        return Err(OpError::Forbidden(
            "none of your organisations is a party to this pair".into(),
        )
        .into());
    }
    pages::pair::show(&ctx, provider, &client_id).await
}
