//! Reconciliation: from the worst pairs of a week down to their slots.

use std::time::Duration;

use super::prelude::*;
use crate::statistics::{PairDetail, PairResult, PairState, Reconciliation};

/// How long a page waits for a week that has not been reconciled yet.
const PATIENCE: Duration = Duration::from_millis(80);
/// The most differences that are listed for one type of a pair.
const LISTED: usize = 500;

#[derive(Template)]
#[template(path = "pairs.html")]
struct PairsPage<'a> {
    v: &'a Visit,
    week: Week,
    state: PairState,
    /// Empty while the week is being worked out.
    counts: Vec<(PairState, u64)>,
    pairs: Paged<PairResult>,
}

#[derive(Template)]
#[template(path = "pair.html")]
struct PairPage<'a> {
    v: &'a Visit,
    week: Week,
    details: Vec<PairDetail>,
}

impl PairPage<'_> {
    fn figure<'f>(&self, field: &'f str) -> &'f str {
        match field {
            "success_api_cnt" => self.v.t("성공 호출", "Successful calls"),
            "fail_api_cnt" => self.v.t("실패 호출", "Failed calls"),
            "consent_new" => self.v.t("신규·변경 전송요구", "Consents given"),
            "consent_revoke" => self.v.t("철회된 전송요구", "Consents withdrawn"),
            "consent_own" => self.v.t("유효한 전송요구", "Consents in force"),
            other => other,
        }
    }
}

/// A national week takes seconds the first time. The work then goes on without the page, and its result is kept.
pub async fn reconcile_if_quick(
    v: &Visit,
    week: Week,
    limit: usize,
    party: Option<OrgCode>,
) -> OpResult<Option<Reconciliation>> {
    let statistics = v.portal.statistics.clone();
    let work = tokio::spawn(async move {
        statistics
            .reconcile(week, limit, move |code| {
                party.is_none_or(|party| party == code)
            })
            .await
    });
    match tokio::time::timeout(PATIENCE, work).await {
        Ok(finished) => finished.map_err(anyhow::Error::from)?.map(Some),
        Err(_) => Ok(None),
    }
}

#[handler]
pub async fn list(v: Signed<Read>) -> Reply {
    let (week, state) = (
        v.week()?,
        v.query.optional("state")?.unwrap_or(PairState::Mismatched),
    );
    let (limit, party) = (Paged::<PairResult>::needed(&v)?, v.query.optional("org")?);
    // The page that says "being worked out" comes back with `wait`, so it can't go round for ever on a busy node.
    let found = if v.query.has("wait") {
        Some(
            v.portal
                .statistics
                .reconcile(week, limit, move |code| {
                    party.is_none_or(|party| party == code)
                })
                .await?,
        )
    } else {
        reconcile_if_quick(&v, week, limit, party).await?
    };
    let Some(found) = found else {
        return render(PairsPage {
            v: &v,
            week,
            state,
            counts: Vec::new(),
            pairs: Paged::new(&v, Vec::new())?,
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
            return Err(
                OpError::invalid("state", "is matched, and those pairs are only counted").into(),
            );
        }
    };
    render(PairsPage {
        v: &v,
        week,
        state,
        counts,
        pairs: Paged::of_start(&v, total as usize, pairs)?,
    })
}

#[handler]
pub async fn show(v: Signed<Read>, Path((provider, client_id)): Path<(OrgCode, String)>) -> Reply {
    let week = v.week()?;
    let mut details = v
        .portal
        .statistics
        .reconcile_pair(week, provider, &client_id)
        .await?;
    details.sort_by_key(|detail| std::cmp::Reverse(detail.pair.difference));
    render(PairPage {
        v: &v,
        week,
        details,
    })
}
