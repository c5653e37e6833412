//! A national week of reports: taking it in, storing it, reconciling it and querying it.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::statistics::{GroupBy, Side};

use crate::database::{Engine, size_on_disk};
use crate::figures::{BYTES_PER_MB, MS_PER_SECOND, RUNS, Target, medians, print_row, timed};
use crate::national::{APIS_PER_PAIR, latest_week, plan, report_bodies, send_reports};
use crate::process::Portal;

mod console;

/// Two types from each of 550 providers and 60 services.
const REPORTS: usize = 1220;
/// One for each provider that miscounts.
const MISMATCHED_PAIRS: u64 = 6;
/// Two types for each provider and service, less the mismatches.
const MATCHED_PAIRS: u64 = 65_994;

async fn ledger_ms(portal: &Portal, week: &str) -> Result<f64> {
    let request = portal.admin.get(&["statistics", "weeks", week]);
    let (seconds, entries) = timed(request.send()).await?;
    let entries = entries.as_array().context("reports are missing")?;
    let all_received = entries.iter().all(|entry| entry.get("current").is_some());
    ensure!(
        entries.len() == REPORTS && all_received,
        "reports are missing"
    );
    Ok(seconds * MS_PER_SECOND)
}

/// The time of the slowest grouping of either side.
async fn slowest_report_ms(portal: &Portal, week: &str) -> Result<f64> {
    let mut slowest = 0.0;
    for side in Side::ALL {
        for by in GroupBy::ALL {
            let request = portal
                .admin
                .get(&["statistics", "report"])
                .query("to", Some(week))
                .query("side", Some(side))
                .query("by", Some(by));
            let (seconds, rows) = timed(request.send()).await?;
            let calls = rows[0]["calls"].as_u64().unwrap_or(0);
            ensure!(calls > 0, "the report by {by} is empty");
            slowest = seconds.max(slowest);
        }
    }
    Ok(slowest * MS_PER_SECOND)
}

pub(crate) async fn run(engine: Engine) -> Result<()> {
    let week = latest_week();
    let mut bodies = Vec::new();
    let mut last_run = None;
    let [intake, peak, disk, reconciling, memory, ledger, report] = medians(async |round| {
        let database = engine.new_database().await?;
        let mut portal = Portal::start(database.as_deref())?;
        let traffic = Traffic::new(APIS_PER_PAIR);
        let scheme = Scheme::start(&portal.admin, plan()?, traffic, || ()).await?;
        if bodies.is_empty() {
            bodies = report_bodies(&scheme, week)?;
        }

        let (intake, ()) = timed(send_reports(&scheme, bodies.iter().cloned())).await?;
        let peak = portal.process.peak_mb()?;
        let disk = size_on_disk(&portal, database.as_deref()).await?;

        portal.restart()?;
        let week = week.to_string();
        let (reconciling, found) = timed(portal.command(&["stats", "reconcile", &week])).await?;
        let mismatched = &found["mismatched_count"];
        let matched = &found["matched_count"];
        ensure!(
            *mismatched == MISMATCHED_PAIRS && *matched == MATCHED_PAIRS,
            "{mismatched} {matched}"
        );
        let memory = portal.process.peak_mb()?;

        let ledger = ledger_ms(&portal, &week).await?;
        let report = slowest_report_ms(&portal, &week).await?;
        if round + 1 == RUNS {
            last_run = Some((portal, scheme));
        }
        Ok([intake, peak, disk, reconciling, memory, ledger, report])
    })
    .await?;

    let wire_bytes: usize = bodies.into_iter().map(|body| body.json.len()).sum();
    let wire = wire_bytes as f64 / BYTES_PER_MB;
    print_row(
        &format!("A national week taken in, {}", engine.name()),
        intake,
        "s",
        None,
        Target::Under(120.0),
    );
    print_row(
        "… peak memory, sixty senders at once",
        peak,
        "MB",
        None,
        Target::Under(1000.0),
    );
    print_row(
        "… on disk",
        disk,
        "MB",
        Some(("on the wire", wire)),
        Target::RatioAtMost(0.125),
    );
    print_row("… reconciled", reconciling, "s", None, Target::Under(30.0));
    print_row(
        "… peak memory while reconciling",
        memory,
        "MB",
        None,
        Target::Under(300.0),
    );
    print_row("… its ledger", ledger, "ms", None, Target::Under(200.0));
    print_row(
        "… its slowest report",
        report,
        "ms",
        None,
        Target::Under(200.0),
    );

    let (portal, scheme) = last_run.context("nothing was run")?;
    console::run(&portal, &scheme).await
}
