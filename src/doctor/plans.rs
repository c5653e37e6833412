//! Findings about planned changes: those that will fail, and those that have failed lately.

use anyhow::Result;

use super::{Finding, FindingKind};
use crate::plans::{PlanFilter, PlanState, PlannedChange, Plans};

pub(super) async fn examine(plans: &Plans) -> Result<Vec<Finding>> {
    let current = plans.current(PlanFilter::default()).await?;
    Ok(current.iter().filter_map(failure).collect())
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
