//! Findings about the database and the disk.

use anyhow::Result;
use bytesize::ByteSize;

use super::{Finding, FindingKind};
use crate::store::Pools;

pub(super) async fn examine(db: &Pools) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    if let Some(space) = db.disk().space().filter(|space| space.is_low()) {
        let free = ByteSize(space.free);
        let total = ByteSize(space.total);
        let message = if db.is_out_of_disk_space() {
            format!(
                "the disk of the data folder is full ({free} of {total} free): reports are refused and the \
                 transaction log waits, while revocations still work; make room on it"
            )
        } else {
            format!("the disk of the data folder has only {free} of {total} free; make room on it")
        };
        findings.push(Finding::general(FindingKind::DiskSpace, message));
    }
    if db.is_postgres() && db.was_full_lately() {
        let message =
            "PostgreSQL has refused a write in the last ten minutes because its disk is full";
        findings.push(Finding::general(FindingKind::DiskSpace, message));
    }
    for setting in db.unsafe_settings().await? {
        let message =
            format!("PostgreSQL runs with {setting} off, so a power cut can damage the data");
        findings.push(Finding::general(FindingKind::DatabaseSetting, message));
    }
    Ok(findings)
}
