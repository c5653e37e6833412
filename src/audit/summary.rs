//! Summaries of a commit's audit entries. They go into its history mark, which nodes keep if the commit is lost.

use entity::audit_entry;
use serde_json::{Map, Value};

use crate::standard::{Time, cut};
use crate::store::ChangeSummary;

const LONGEST_DETAIL: usize = 300;

/// Lists the changes of a commit, so that the staff can repeat them if a failover loses that commit.
///
/// If there are too many entries, as from a large file, those that remove access are the last to be omitted.
pub(super) fn summarise(entries: &[audit_entry::Model]) -> Vec<ChangeSummary> {
    // Sessions are omitted, since a lost sign-in need not be repeated.
    let mut ranked: Vec<_> = entries
        .iter()
        .filter(|entry| !entry.action.starts_with("session."))
        .collect();
    ranked.sort_by_key(|entry| ChangeSummary::urgency_rank(&entry.action));
    let (listed, omitted) = ranked.split_at(ranked.len().min(ChangeSummary::MAX_PER_MARK));
    let mut changes: Vec<_> = listed.iter().map(|entry| summary_of(entry)).collect();
    if let Some(first) = omitted.first() {
        changes.push(ChangeSummary {
            action: "file.apply".into(),
            subject: format!("{} further changes", omitted.len()),
            detail: None,
            ..summary_of(first)
        });
    }
    changes
}

fn summary_of(entry: &audit_entry::Model) -> ChangeSummary {
    ChangeSummary {
        at: Time(entry.at),
        actor: entry.actor.clone(),
        action: entry.action.clone(),
        subject: entry.subject.clone(),
        detail: detail_of(entry),
    }
}

/// Detail beyond the entry's subject: which service, pair, key or call it was, and what an update set.
fn detail_of(entry: &audit_entry::Model) -> Option<String> {
    let fields = |json: &Option<String>| -> Map<String, Value> {
        let json = json.as_deref().unwrap_or_default();
        serde_json::from_str(json).unwrap_or_default()
    };
    let before = fields(&entry.before);
    let after = fields(&entry.after);
    let identifying = match entry.action.split('.').next() {
        Some("service") => "client_id",
        Some("credential") => "pair",
        Some("keyring") => "kid",
        Some("call" | "request" | "change") => "id",
        Some("account") => "org_code",
        _ => "",
    };
    let mut parts = Vec::new();
    if let Some(name) = before.get(identifying).or(after.get(identifying)) {
        parts.push(
            name.as_str()
                .map_or_else(|| name.to_string(), str::to_owned),
        );
    }
    if entry.action.ends_with(".update") {
        for (name, value) in &after {
            if before.get(name) != Some(value) {
                parts.push(format!("{name}={value}"));
            }
        }
        for name in before.keys().filter(|name| !after.contains_key(*name)) {
            parts.push(format!("{name} cleared"));
        }
    }
    (!parts.is_empty()).then(|| cut(&parts.join(" "), LONGEST_DETAIL).to_owned())
}
