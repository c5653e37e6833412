//! Findings about how changes reach the participants.

use std::time::Duration;

use anyhow::Result;

use super::{Finding, FindingKind};
use crate::identity::CredentialState;
use crate::plans::{PlanFilter, PlanState, PlannedChange};
use crate::portal::Portal;
use crate::registry::Org;
use crate::standard::Time;

const WEEK: Duration = Duration::from_secs(7 * 86_400);

/// A participant has a week from its credentials to its first sync.
pub(super) fn not_synced(
    org: &Org,
    credentials: &CredentialState,
    last_synced: Option<Time>,
    now: Time,
) -> Option<Finding> {
    if now.since(last_synced.unwrap_or(credentials.issued_at)) < WEEK {
        return None;
    }
    let message = match last_synced {
        Some(time) => {
            format!("has not synced since {time}, so it knows of no later suspension or move")
        }
        None => "has no sync on record, so it may know of no suspension or move".into(),
    };
    Some(Finding::about(org, FindingKind::NotSynced, &message))
}

/// The planned changes that will fail, and those that have failed lately.
pub(super) async fn planned_changes(portal: &Portal) -> Result<Vec<Finding>> {
    let plans = portal.plans.current(PlanFilter::default()).await?;
    Ok(plans.iter().filter_map(failure).collect())
}

fn failure(plan: &PlannedChange) -> Option<Finding> {
    let PlannedChange {
        id,
        org_name,
        effective_at,
        ..
    } = plan;
    let message = match (plan.state, &plan.failure) {
        (PlanState::Planned, Some(_)) => format!(
            "{org_name} has a change planned for {effective_at} that will fail; see change show {id}"
        ),
        (PlanState::Failed, _) => format!(
            "{org_name} had a change planned for {effective_at} that has failed; see change show {id}"
        ),
        _ => return None,
    };
    Some(Finding {
        org_code: Some(plan.org_code),
        ..Finding::general(FindingKind::PlannedChange, message)
    })
}
