//! What needs attention now.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::prelude::*;
use super::{pairs, trends};
use crate::calls::{Availability, CallState, Gap, ProviderStatus};
use crate::doctor::{Finding, FindingKind};
use crate::registry::Snapshot;
use crate::requests::RequestFilter;
use crate::statistics::{Reconciliation, ReportKey, ReportRow};

/// The weeks in the chart.
const CHART_WEEKS: u32 = 12;

/// The rows of each list.
const MAX_ROWS: usize = 5;
const MAX_UPTIME_BARS: usize = 3;

#[derive(Template)]
#[template(path = "overview.html")]
struct OverviewPage<'a> {
    ctx: &'a PageContext,
    registry: Arc<Snapshot>,
    week: Week,
    providers: usize,
    /// How many providers are in each state that any is in.
    states: Vec<(Availability, usize)>,
    not_up: Vec<(ProviderStatus, UptimeBar)>,
    down: usize,
    /// The missing reports of this week and the previous one, since this week's deadline may not have passed yet.
    missing: Vec<(Week, ReportKey)>,
    reconciled: Option<Reconciliation>,
    failed_calls: i64,
    queued_calls: i64,
    waiting_requests: u64,
    weeks: Vec<ReportRow>,
    /// Shown apart from the other findings, because they are urgent.
    rollbacks: Vec<Finding>,
    fault: Option<Gap>,
    /// By kind.
    findings: Vec<(&'static str, Vec<Finding>)>,
}

impl OverviewPage<'_> {
    fn providers_tone(&self) -> &'static str {
        let any_is_up = self
            .states
            .iter()
            .any(|(state, _)| *state == Availability::Up);
        if self.down > 0 {
            "bad"
        } else if any_is_up {
            "good"
        } else {
            "idle"
        }
    }

    fn providers_link(&self) -> &'static str {
        if self.down > 0 {
            "/status?not_up=on"
        } else {
            "/status"
        }
    }

    fn missing_link(&self) -> String {
        match self.missing.first() {
            Some((week, _)) => format!("/statistics?week={week}&state=missing"),
            None => "/statistics".into(),
        }
    }

    fn calls_link(&self) -> &'static str {
        if self.failed_calls > 0 {
            "/jobs?state=failed"
        } else {
            "/jobs"
        }
    }
}

/// The tone of a tile that counts something bad.
fn alarm_tone(is_raised: bool) -> &'static str {
    if is_raised { "bad" } else { "good" }
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Read>) -> PageResult {
    let portal = &ctx.portal;
    let week = portal.latest_week();

    let mut statuses = portal.calls.statuses().await?;
    statuses.sort_by_key(|status| (!status.in_outage, status.since));
    let not_up = providers_not_up(&ctx, &statuses).await?;

    let mut missing = Vec::new();
    for week in [week, week.plus(-1)] {
        let keys = portal.statistics.missing(week, None).await?;
        missing.extend(keys.into_iter().map(|key| (week, key)));
    }

    let call_counts: BTreeMap<_, _> = portal.calls.queue_counts().await?.into_iter().collect();
    let count_calls = |state| call_counts.get(&state).copied().unwrap_or(0);

    let mut findings = BTreeMap::<_, Vec<_>>::new();
    let mut rollbacks = Vec::new();
    for finding in portal.doctor().await? {
        match finding.kind() {
            // These have a tile or a notice of their own.
            Some(
                FindingKind::FailedCalls | FindingKind::PortalFault | FindingKind::WaitingRequests,
            ) => {}
            None => findings
                .entry(ctx.t("기타", "Other"))
                .or_default()
                .push(finding),
            Some(FindingKind::Rollback) => rollbacks.push(finding),
            Some(kind) => findings.entry(kind.label(&ctx)).or_default().push(finding),
        }
    }

    let registry = portal.registry.snapshot().await?;
    let chart_query = trends::weekly_totals_query(week, CHART_WEEKS);
    let weeks = portal.statistics.report(&chart_query).await?;
    let reconciled = pairs::reconcile_if_quick(&ctx, week, MAX_ROWS, None).await?;
    render(OverviewPage {
        ctx: &ctx,
        registry,
        week,
        providers: statuses.len(),
        states: count_by_state(&statuses),
        down: statuses.iter().filter(|status| status.in_outage).count(),
        not_up,
        missing,
        failed_calls: count_calls(CallState::Failed),
        queued_calls: count_calls(CallState::Queued),
        waiting_requests: portal.requests.count(RequestFilter::PENDING).await?,
        weeks,
        rollbacks,
        fault: portal.calls.current_fault().await?,
        findings: findings.into_iter().collect(),
        reconciled,
    })
}

/// The first few that were asked and are not up.
async fn providers_not_up(
    ctx: &PageContext,
    statuses: &[ProviderStatus],
) -> OpResult<Vec<(ProviderStatus, UptimeBar)>> {
    let is_not_up = |status: &&ProviderStatus| {
        !matches!(
            status.availability,
            Availability::Up | Availability::Unknown
        )
    };
    let mut providers = Vec::new();
    for status in statuses.iter().filter(is_not_up).take(MAX_UPTIME_BARS) {
        let bar = UptimeBar::of(ctx, status.org_code).await?;
        providers.push((status.clone(), bar));
    }
    Ok(providers)
}

fn count_by_state(statuses: &[ProviderStatus]) -> Vec<(Availability, usize)> {
    let mut counts = BTreeMap::new();
    for status in statuses {
        *counts.entry(status.availability).or_default() += 1;
    }
    counts.into_iter().collect()
}
