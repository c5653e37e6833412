//! One large 지원-004, from the request to its durable reply.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Plan, Scheme, Traffic};
use mydata_portal::standard::{Industry, ReportType};
use mydata_portal::statistics::Side;

use crate::database::Engine;
use crate::figures::{BYTES_PER_MB, MS_PER_SECOND, Target, medians, print_row, timed};
use crate::national::first_week;
use crate::process::Portal;

const APIS: usize = 25;
/// Two on each of seven days.
const SLOTS_PER_API: usize = 14;

struct ReportFigures {
    body_mb: f64,
    /// From the request to its reply.
    intake_ms: f64,
    /// For parsing the same body into a `serde_json::Value`, in this process.
    parsing_ms: f64,
    /// The growth of the portal's memory.
    growth_mb: f64,
}

async fn at_size(providers: usize, engine: Engine) -> Result<ReportFigures> {
    let first = first_week();
    let database = engine.new_database().await?;
    let mut portal = Portal::start(database.as_deref())?;
    let mut plan = Plan::new(first.day(0));
    let operator = plan
        .operator("모의 사업자", &["모의 서비스"])
        .parse()
        .map_err(anyhow::Error::msg)?;
    let relay = plan.relay("모의 중계기관");
    for _ in 0..providers {
        plan.provider("모의 은행", Industry::Bank, Some(&relay));
    }
    let scheme = Scheme::start(&portal.admin, plan, Traffic::new(APIS), || ()).await?;
    let client = &scheme.member(operator)?.client;
    client.token().await?;

    let [body_mb, intake_ms, parsing_ms, growth_mb] = medians(async |round| {
        let week = first.plus(round as i32);
        let body = scheme
            .reports(Side::Mydata, operator, week, ReportType::OnDemand)?
            .pop()
            .context("no report")?;
        let began = Instant::now();
        let tree: serde_json::Value = serde_json::from_slice(&body)?;
        let parsing = began.elapsed().as_secs_f64();
        let size = body.len() as f64 / BYTES_PER_MB;
        drop(tree);

        portal.restart()?;
        let before = portal.process.resident_mb()?;
        let (seconds, ()) = timed(client.report(Side::Mydata, body)).await?;
        let growth = portal.process.peak_mb()? - before;

        let path = ["statistics", "weeks", &week.to_string()];
        let ledger = portal.admin.get(&path).send().await?;
        let entry = &ledger[1];
        let slots = providers * APIS * SLOTS_PER_API;
        ensure!(entry["current"]["slots"] == slots, "{entry}");
        Ok([
            size,
            seconds * MS_PER_SECOND,
            parsing * MS_PER_SECOND,
            growth,
        ])
    })
    .await?;
    Ok(ReportFigures {
        body_mb,
        intake_ms,
        parsing_ms,
        growth_mb,
    })
}

pub(crate) async fn run() -> Result<()> {
    for engine in Engine::ALL {
        let name = engine.name();
        let large = at_size(700, engine).await?;
        print_row(
            &format!("지원-004 with 245,000 slots, {name}"),
            large.intake_ms,
            "ms",
            Some(("parsing into `Value`", large.parsing_ms)),
            Target::RatioAtMost(1.0),
        );
        print_row(
            "… growth in memory",
            large.growth_mb,
            "MB",
            Some(("the body", large.body_mb)),
            Target::RatioAtMost(2.0),
        );

        let usual = at_size(143, engine).await?;
        let tenfold = at_size(1430, engine).await?;
        print_row(
            &format!("지원-004 with 500,500 slots, {name}"),
            tenfold.intake_ms,
            "ms",
            Some(("50,050 slots", usual.intake_ms)),
            Target::RatioAtMost(10.0),
        );
        print_row(
            "… growth in memory",
            tenfold.growth_mb,
            "MB",
            Some(("50,050 slots", usual.growth_mb)),
            Target::RatioAtMost(10.0),
        );
    }
    Ok(())
}
