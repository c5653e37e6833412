//! A national week of reports: taking it in, storing it, reconciling it and reading it.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::standard::{OrgType, Week};

use crate::caller::{Caller, others_p99};
use crate::database::{Engine, size_on_disk};
use crate::figures::{BYTES_PER_MB, Figure, MS_PER_SECOND, repeat, timed};
use crate::national::{latest_week, plan, report_bodies, send_reports, wait_for_totals};
use crate::portal::Portal;
use crate::slowest::slowest_report;
use crate::table::{Row, Target};

/// The APIs that each service calls at each provider.
const APIS_PER_PAIR: usize = 15;

/// One for each provider that miscounts.
const MISMATCHED_PAIRS: u64 = 6;
/// Two types for each provider and service, less the mismatches.
const MATCHED_PAIRS: u64 = 65_994;

/// Two types from each provider and each service.
const REPORTS: usize = 1220;

async fn ledger_ms(portal: &Portal, week: Week) -> Result<Figure> {
    let [ms] = repeat(async |_| {
        let request = portal
            .admin
            .get(&["statistics", "weeks", &week.to_string()]);
        let (seconds, entries) = timed(request.send()).await?;
        let entries = entries.as_array().context("the ledger is not a list")?;
        let received = entries.iter().filter(|entry| entry["current"].is_object());
        ensure!(received.count() == REPORTS, "reports are missing");
        Ok([seconds * MS_PER_SECOND])
    })
    .await?;
    Ok(ms)
}

pub(crate) async fn run(engine: Engine) -> Result<()> {
    let week = latest_week();
    let mut bodies = Vec::new();
    let mut last_portal = None;
    let [intake, peak, p99, disk, wire, reconciling, memory] = repeat(async |_| {
        last_portal = None;
        let database = engine.new_database().await?;
        let mut portal = Portal::start(database.as_deref())?;
        let traffic = Traffic::new(APIS_PER_PAIR);
        let scheme = Scheme::start(&portal.admin, plan()?, traffic, || ()).await?;
        if bodies.is_empty() {
            bodies = report_bodies(&scheme, week)?;
        }

        let other = Caller::first_of(OrgType::Relay, &scheme, &portal).await?;
        let sending = send_reports(&scheme, bodies.iter().cloned());
        let (intake, p99) = timed(others_p99(other, sending)).await?;
        wait_for_totals(&portal).await?;
        let peak = portal.process.peak_mb()?;
        let disk = size_on_disk(&portal).await?;
        let wire_bytes: usize = bodies.iter().map(|body| body.json.len()).sum();
        let wire = wire_bytes as f64 / BYTES_PER_MB;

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
        last_portal = Some(portal);
        Ok([intake, peak, p99, disk, wire, reconciling, memory])
    })
    .await?;

    let work = format!(
        "A national week from sixty senders at once, {}",
        engine.name()
    );
    Row::new(&work, &intake, "s").print(Target::Under(120.0));
    Row::new("… peak memory", &peak, "MB").print(Target::Under(400.0));
    Row::new("… others' tokens and syncs meanwhile, p99", &p99, "ms").print(Target::Under(50.0));
    Row::new("… on disk", &disk, "MB")
        .beside("on the wire", &wire)
        .print(Target::RatioAtMost(0.125));
    Row::new("… reconciled", &reconciling, "s").print(Target::Under(30.0));
    Row::new("… peak memory while reconciling", &memory, "MB").print(Target::Under(300.0));

    let portal = last_portal.context("no round was run")?;
    let ledger = ledger_ms(&portal, week).await?;
    Row::new("… its ledger", &ledger, "ms").print(Target::Under(200.0));
    let slowest = slowest_report(&portal, week, None).await?;
    slowest.print("… its slowest report", Target::Under(200.0))
}
