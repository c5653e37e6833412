//! One provider and one service in one week, down to the slots on which they disagree.

use crate::http::html::prelude::*;
use crate::statistics::{PairDetail, PairState};

/// The most differences that are listed for one type of a pair.
const MAX_LISTED: usize = 500;

#[derive(Template)]
#[template(path = "pair.html")]
struct PairPage<'a> {
    ctx: &'a PageContext,
    week: Week,
    details: Vec<PairDetail>,
}

/// The caller has checked that the user may see the pair.
pub(crate) async fn show(ctx: &PageContext, provider: OrgCode, client_id: &str) -> PageResult {
    let week = ctx.week()?;
    let statistics = &ctx.portal.statistics;
    let mut details = statistics.reconcile_pair(week, provider, client_id).await?;
    details.sort_by_key(|detail| std::cmp::Reverse(detail.pair.difference));
    render(PairPage { ctx, week, details })
}
