//! Reconciliation: from the worst pairs of a week down to their slots.

use std::sync::Arc;
use std::time::Duration;

use super::prelude::*;
use crate::http::html::pages::pair;
use crate::portal::Portal;
use crate::standard::problem::causes;
use crate::statistics::{PairResult, PairState, Reconciliation};

/// How long a page waits for a week that has not been reconciled yet.
const RECONCILE_TIMEOUT: Duration = Duration::from_millis(80);

#[derive(Template)]
#[template(path = "pairs.html")]
struct PairsPage<'a> {
    ctx: &'a PageContext,
    week: Week,
    state: PairState,
    /// Empty while the week is being worked out.
    counts: Vec<(PairState, u64)>,
    pairs: Paged<PairResult>,
}

causes! {
    enum PairsCause {
        MatchedNotListed => {
            en: "is matched, and those pairs are only counted",
            ko: "일치하는 쌍은 목록 없이 개수만 표시합니다",
        }
    }
}

/// With a `party`, only the pairs that it is one side of.
async fn reconcile(
    portal: Arc<Portal>,
    week: Week,
    limit: usize,
    party: Option<OrgCode>,
) -> OpResult<Reconciliation> {
    let is_party = move |code| party.is_none_or(|party| party == code);
    portal.statistics.reconcile(week, limit, is_party).await
}

/// The first reconciliation of a national-scale week takes seconds. It then continues in the background, and its result
/// is cached.
pub(crate) async fn reconcile_if_quick(
    ctx: &PageContext,
    week: Week,
    limit: usize,
    party: Option<OrgCode>,
) -> OpResult<Option<Reconciliation>> {
    let work = tokio::spawn(reconcile(ctx.portal.clone(), week, limit, party));
    match tokio::time::timeout(RECONCILE_TIMEOUT, work).await {
        Ok(finished) => finished.map_err(anyhow::Error::from)?.map(Some),
        Err(_) => Ok(None),
    }
}

#[handler]
pub(crate) async fn list(ctx: Authorized<Read>) -> PageResult {
    let week = ctx.week()?;
    let state = ctx
        .query
        .optional("state")?
        .unwrap_or(PairState::Mismatched);
    let limit = Paged::<PairResult>::items_to_fetch(&ctx)?;
    let party = ctx.query.optional("org")?;
    // The page that says "being worked out" reloads with `wait`, so it can't loop for ever on a busy node.
    let found = if ctx.query.has("wait") {
        Some(reconcile(ctx.portal.clone(), week, limit, party).await?)
    } else {
        reconcile_if_quick(&ctx, week, limit, party).await?
    };
    let Some(found) = found else {
        return render(PairsPage {
            ctx: &ctx,
            week,
            state,
            counts: Vec::new(),
            pairs: Paged::new(&ctx, Vec::new())?,
        });
    };
    let counts = vec![
        (PairState::Mismatched, found.mismatched_count),
        (PairState::OneSided, found.one_sided_count),
        (PairState::WithinTolerance, found.within_tolerance_count),
        (PairState::Matched, found.matched_count),
    ];
    let (total, pairs) = match state {
        PairState::Mismatched => (found.mismatched_count, found.mismatches),
        PairState::OneSided => (found.one_sided_count, found.one_sided),
        PairState::WithinTolerance => (found.within_tolerance_count, found.within_tolerance),
        PairState::Matched => {
            return Err(OpError::parameter("state", PairsCause::MatchedNotListed).into());
        }
    };
    render(PairsPage {
        ctx: &ctx,
        week,
        state,
        counts,
        pairs: Paged::from_first_items(&ctx, total as usize, pairs)?,
    })
}

#[handler]
pub(crate) async fn show(
    ctx: Authorized<Read>,
    Path((provider, client_id)): Path<(OrgCode, String)>,
) -> PageResult {
    pair::show(&ctx, provider, &client_id).await
}
