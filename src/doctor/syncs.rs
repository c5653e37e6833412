//! Findings about participants that have stopped syncing.

use std::time::Duration;

use super::{Finding, FindingKind};
use crate::identity::{CredentialState, may_call};
use crate::registry::View;
use crate::spread::Participant;
use crate::standard::{Api, Time};

const WEEK: Duration = Duration::from_secs(7 * 86_400);

/// A participant has a week from its credentials to its first sync.
pub(super) fn examine(
    participant: &Participant<'_>,
    credentials: &CredentialState,
    now: Time,
) -> Option<Finding> {
    // A certification authority may take the organisations from either of two views.
    let orgs = participant.last_synced_at(View::Orgs);
    let orgs_for_ca = participant.last_synced_at(View::OrgsForCa);
    let mut needed = vec![(Api::Orgs, orgs.max(orgs_for_ca))];
    if may_call(participant.org, Api::Services) {
        needed.push((Api::Services, participant.last_synced_at(View::Services)));
    }

    let (api, last_synced) = needed.into_iter().min_by_key(|(_, time)| *time)?;
    if now.since(last_synced.unwrap_or(credentials.issued_at)) < WEEK {
        return None;
    }
    let message = match last_synced {
        Some(time) => {
            format!("has not synced {api} since {time}, so it knows of no later suspension or move")
        }
        None => format!("has no sync of {api} on record, so it may know of no suspension or move"),
    };
    Some(Finding::about(
        participant.org,
        FindingKind::NotSynced,
        &message,
    ))
}
