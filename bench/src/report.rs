//! One large 지원-004, from the request to its durable reply.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Plan, Scheme, Traffic};
use mydata_portal::standard::{Industry, ReportType};
use mydata_portal::statistics::Side;

use crate::database::Engine;
use crate::figures::{BYTES_PER_MB, Figure, MS_PER_SECOND, repeat, timed};
use crate::national::first_week;
use crate::peers::parse_value_ms;
use crate::portal::Portal;
use crate::table::{Row, Target};

const APIS: usize = 25;
/// Two on each of seven days.
const SLOTS_PER_API: usize = 14;

struct ReportFigures {
    body_mb: Figure,
    /// From the request to its reply.
    intake_ms: Figure,
    /// For parsing the same body into a `serde_json::Value`.
    parsing_ms: Figure,
    /// The growth of the portal's memory.
    growth_mb: Figure,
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

    let [body_mb, intake_ms, parsing_ms, growth_mb] = repeat(async |round| {
        let week = first.plus(round as i32);
        let body = scheme
            .reports(Side::Mydata, operator, week, ReportType::OnDemand)?
            .pop()
            .context("no report")?;
        let size = body.len() as f64 / BYTES_PER_MB;
        let file = portal.path("report.json");
        std::fs::write(&file, &body)?;
        let parsing_ms = parse_value_ms(&file).await?;
        std::fs::remove_file(file)?;

        portal.restart()?;
        let before = portal.process.resident_mb()?;
        let (seconds, ()) = timed(client.report(Side::Mydata, body)).await?;
        let growth = portal.process.peak_mb()? - before;

        let path = ["statistics", "weeks", &week.to_string()];
        let ledger = portal.admin.get(&path).send().await?;
        let entry = &ledger[1];
        let slots = providers * APIS * SLOTS_PER_API;
        ensure!(entry["current"]["slots"] == slots, "{entry}");
        Ok([size, seconds * MS_PER_SECOND, parsing_ms, growth])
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
        let large = at_size(700, engine).await?;
        let work = format!("지원-004 with 245,000 slots, {}", engine.name());
        Row::new(&work, &large.intake_ms, "ms")
            .beside("parsing into `Value`", &large.parsing_ms)
            .print(Target::RatioAtMost(0.7));
        let work = format!("… growth in memory, {}", engine.name());
        Row::new(&work, &large.growth_mb, "MB")
            .beside("the body", &large.body_mb)
            .print(Target::RatioAtMost(1.3));

        let usual = at_size(143, engine).await?;
        let tenfold = at_size(1430, engine).await?;
        let work = format!("… with 500,500 slots, {}", engine.name());
        Row::new(&work, &tenfold.intake_ms, "ms")
            .beside("50,050 slots", &usual.intake_ms)
            .print(Target::RatioAtMost(10.0));
        let work = format!("… growth in memory with those, {}", engine.name());
        Row::new(&work, &tenfold.growth_mb, "MB")
            .beside("50,050 slots", &usual.growth_mb)
            .print(Target::RatioAtMost(10.0));
    }
    Ok(())
}
