//! One large 지원-004, from the request to its durable reply.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Plan, Scheme, Traffic};
use mydata_portal::standard::{Industry, ReportType, Week};
use mydata_portal::statistics::Side;

use crate::figures::{Target, medians, row, timed};
use crate::process::Portal;
use crate::week::{first_week, new_database};

const APIS: usize = 25;

/// The body in MB; milliseconds to take it in, and to parse it into a tree; the portal's growth in MB.
async fn at_size(providers: usize, on_postgres: bool) -> Result<[f64; 4]> {
    let (first, database): (Week, _) = (first_week()?, new_database(on_postgres).await?);
    let (mut portal, mut plan) = (Portal::start(database.as_deref())?, Plan::new(first.day(0)));
    let (operator, relay) = (
        plan.operator("모의 사업자", &["모의 서비스"])
            .parse()
            .map_err(anyhow::Error::msg)?,
        plan.relay("모의 중계기관"),
    );
    (0..providers).for_each(|_| drop(plan.provider("모의 은행", Industry::Bank, Some(&relay))));
    let scheme = Scheme::start(&portal.admin, plan, Traffic::new(APIS), || ()).await?;
    let client = &scheme.member(operator)?.client;
    client.token().await?;
    medians(async |round| {
        let week = first.plus(round as i32);
        let body = scheme
            .reports(Side::Mydata, operator, week, ReportType::OnDemand)?
            .pop()
            .context("no report")?;
        let began = Instant::now();
        let tree: serde_json::Value = serde_json::from_slice(&body)?;
        let (parsing, size) = (began.elapsed().as_secs_f64(), body.len() as f64 / 1e6);
        drop(tree);
        portal.restart()?;
        let before = portal.process.memory("VmRSS")?;
        let (seconds, ()) = timed(client.report(Side::Mydata, body)).await?;
        let growth = portal.process.memory("VmHWM")? - before;
        let ledger = portal
            .admin
            .get(&["statistics", "weeks", &week.to_string()])
            .send()
            .await?;
        ensure!(
            ledger[1]["current"]["slots"] == providers * APIS * 14,
            "{}",
            ledger[1]
        );
        Ok([size, seconds * 1000.0, parsing * 1000.0, growth])
    })
    .await
}

pub async fn run() -> Result<()> {
    for (engine, on_postgres) in [("SQLite", false), ("PostgreSQL", true)] {
        let [size, own, parsing, growth] = at_size(700, on_postgres).await?;
        row(
            &format!("지원-004 with 245,000 slots, {engine}"),
            own,
            "ms",
            Some(("parsing into `Value`", parsing)),
            Target::RatioAtMost(1.0),
        );
        row(
            "… growth in memory",
            growth,
            "MB",
            Some(("the body", size)),
            Target::RatioAtMost(2.0),
        );
        let (usual, tenfold) = (
            at_size(143, on_postgres).await?,
            at_size(1430, on_postgres).await?,
        );
        row(
            &format!("지원-004 with 500,500 slots, {engine}"),
            tenfold[1],
            "ms",
            Some(("50,050 slots", usual[1])),
            Target::RatioAtMost(10.0),
        );
        row(
            "… growth in memory",
            tenfold[3],
            "MB",
            Some(("50,050 slots", usual[3])),
            Target::RatioAtMost(10.0),
        );
    }
    Ok(())
}
