//! The check after a load: every acknowledged write is stored whole, or is reported as lost.

use std::collections::{BTreeMap, BTreeSet};

use super::{BATCH, Load, PARTS, week_of};
use crate::protocol::assert_delta_sync_is_exact;
use crate::support::*;

/// The number of the report that a version in the ledger holds.
fn report_number(version: &Value) -> u64 {
    version["success_api_cnt"].as_u64().unwrap() / PARTS as u64
}

/// Asserts that each week's current report is whole, and returns the numbers of all stored reports.
async fn assert_reports_are_whole(portal: &PortalHandle, sent: u64) -> BTreeSet<u64> {
    let weeks: BTreeSet<_> = (1..=sent).map(week_of).collect();
    let mut stored = BTreeSet::new();
    for week in weeks {
        let path = format!("/statistics/weeks/{week}");
        let ledger = portal.get(&path).await.assert_ok();
        let received = list(&ledger)
            .iter()
            .find(|entry| entry.get("current").is_some());
        let Some(entry) = received else {
            continue;
        };
        let current = report_number(&entry["current"]);
        stored.insert(current);
        stored.extend(list(&entry["earlier_versions"]).iter().map(report_number));

        let path = format!("{path}/slots?format=json");
        let slots = portal.get(&path).await.assert_ok();
        assert_eq!(list(&slots).len(), PARTS, "{week} is not whole");
        for slot in list(&slots) {
            assert_eq!(slot["success_api_cnt"], current, "{week} is not whole");
        }
    }
    stored
}

/// Asserts that no file was applied in part, and returns the numbers of the applied files.
async fn assert_files_are_whole(portal: &PortalHandle) -> BTreeSet<u64> {
    let mut changed_orgs = BTreeMap::<u64, usize>::new();
    for code in BATCH {
        let path = format!("/orgs/{code}/history");
        let history = portal.get(&path).await.assert_ok();
        let changes = list(&history)
            .iter()
            .flat_map(|entry| list(&entry["changes"]));
        for change in changes {
            if change["field"] == "address" {
                let number = text(&change["after"]).parse().unwrap();
                *changed_orgs.entry(number).or_default() += 1;
            }
        }
    }
    for (number, count) in &changed_orgs {
        assert_eq!(*count, BATCH.len(), "file {number} was applied in part");
    }
    changed_orgs.into_keys().collect()
}

/// Asserts that `rollbacks` names each lost file and each lost revocation, for staff to repeat.
async fn assert_losses_are_reported(
    portal: &PortalHandle,
    rollbacks: &[Value],
    lost_files: &BTreeSet<u64>,
    revocations: usize,
) {
    let lost_changes: Vec<_> = rollbacks
        .iter()
        .flat_map(|rollback| list(&rollback["lost_changes"]))
        .collect();
    for number in lost_files {
        let detail = format!("address=\"{number}\"");
        let is_reported = lost_changes.iter().any(|change| change["detail"] == detail);
        assert!(is_reported, "the loss of {detail} is not reported");
    }

    if !rollbacks.is_empty() {
        let path = "/audit?action=credential.revoke&limit=1000";
        let kept = portal.get(path).await.assert_ok();
        let reported = lost_changes
            .iter()
            .filter(|change| change["action"] == "credential.revoke")
            .count();
        assert!(
            list(&kept).len() + reported >= revocations,
            "a lost revocation is not reported"
        );
    }
}

impl Load {
    /// Checks all that the load did against the portal, and returns a summary.
    pub(crate) async fn assert_durable(self, portal: &PortalHandle) -> String {
        let reports = self.reports.into_inner();
        let stored_reports = assert_reports_are_whole(portal, reports.sent).await;
        let lost_reports = &reports.acknowledged - &stored_reports;
        assert!(
            lost_reports.is_subset(&reports.at_risk),
            "reports were lost: {lost_reports:?}"
        );

        let files = self.batches.into_inner();
        let applied_files = assert_files_are_whole(portal).await;
        let lost_files = &files.acknowledged - &applied_files;
        assert!(
            lost_files.is_subset(&files.at_risk),
            "applied files were lost: {lost_files:?}"
        );

        let revoked_tokens = self.revoked_tokens.into_inner();
        let rollbacks = portal.get("/rollbacks").await.assert_ok();
        let rollbacks = list(&rollbacks);
        assert_eq!(!rollbacks.is_empty(), self.has_lost.into_inner());
        assert_losses_are_reported(portal, rollbacks, &lost_files, revoked_tokens.len()).await;

        let mut operator = self.operator.at(&portal.url);
        for token in &revoked_tokens {
            operator.token = token.clone();
            let reply = operator.get(ORGS).send().await;
            reply.assert_refused(401, "40101", "revoked");
        }

        let mut mirror = self.mirror.into_inner();
        assert_delta_sync_is_exact(&self.bank.at(&portal.url), &mut mirror).await;
        portal.get("/audit/verify").await.assert_ok();

        format!(
            "{} reports, {} files and {} revocations acknowledged; \
             {} reports and {} files lost, {} resyncs; {} requests failed",
            reports.acknowledged.len(),
            files.acknowledged.len(),
            revoked_tokens.len(),
            lost_reports.len(),
            lost_files.len(),
            self.resyncs.into_inner(),
            self.failures.into_inner(),
        )
    }
}
