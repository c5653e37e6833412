//! The finding about a database that went back in time.

use super::{Finding, FindingKind};
use crate::audit::Rollback;
use crate::store::{ChangeSummary, Evidence};

/// How many lost changes a finding names. `rollback list` shows the rest.
const MOST_NAMED: usize = 10;

pub(super) fn finding(rollback: &Rollback) -> Finding {
    let noticed_at = rollback.noticed_at;
    let what_happened = match rollback.noticed_by {
        Evidence::Node => {
            format!("the database went back in time, as a node noticed at {noticed_at}")
        }
        Evidence::Cursor => format!(
            "at {noticed_at} a participant sent a cursor that this database never gave out: unless it made the \
             cursor up, the database went back in time"
        ),
    };
    let since = match rollback.kept_until {
        Some(kept_until) => format!("after {kept_until}"),
        None => "since the state that it went back to".into(),
    };
    let message = format!(
        "{what_happened}. Repeat every revocation, suspension, deletion and rotation made {since}{}; then run \
         rollback acknowledge {}",
        known_losses(&rollback.lost_changes),
        rollback.id
    );
    Finding::general(FindingKind::Rollback, message)
}

fn known_losses(changes: &[ChangeSummary]) -> String {
    if changes.is_empty() {
        return String::new();
    }
    let mut ranked: Vec<_> = changes.iter().collect();
    ranked.sort_by_key(|change| ChangeSummary::urgency_rank(&change.action));
    let mut names: Vec<_> = ranked
        .iter()
        .take(MOST_NAMED)
        .map(ToString::to_string)
        .collect();
    if changes.len() > MOST_NAMED {
        names.push(format!(
            "and {} more in rollback list",
            changes.len() - MOST_NAMED
        ));
    }
    format!(". Known to be lost: {}", names.join(", "))
}
