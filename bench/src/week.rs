//! A national week: 550 providers behind five relays, 60 services, 15 APIs a pair, both sides and both types.

use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use mydata_portal::clock::Clock;
use mydata_portal::simulator::{Plan, Scheme, Traffic};
use mydata_portal::standard::{Industry, OrgCode, ReportType, Week, random_text};
use mydata_portal::statistics::{GroupBy, Side};
use sea_orm::{ConnectionTrait, Database, DbBackend, Statement};

use crate::figures::{RUNS, Target, medians, row, timed};
use crate::process::Portal;

mod console;

/// The earliest week that anything reports; a year before the latest.
pub fn first_week() -> Result<Week> {
    Ok(Week::latest(Clock::default().now().day()).plus(-51))
}

pub async fn new_database(on_postgres: bool) -> Result<Option<String>> {
    if !on_postgres {
        return Ok(None);
    }
    let mut url: url::Url = std::env::var("TEST_DATABASE_URL")
        .context("run this through bench/run")?
        .parse()?;
    let name = format!("bench_{}", random_text(8).to_lowercase());
    Database::connect(url.as_str())
        .await?
        .execute_unprepared(&format!("CREATE DATABASE {name}"))
        .await?;
    url.set_path(&name);
    Ok(Some(url.into()))
}

async fn size_on_disk(portal: &Portal, database: Option<&str>) -> Result<f64> {
    let Some(url) = database else {
        let files = std::fs::read_dir(portal.path("data"))?.flatten();
        return Ok(files
            .filter_map(|file| file.metadata().ok())
            .map(|file| file.len() as f64)
            .sum::<f64>()
            / 1e6);
    };
    let query = Statement::from_string(
        DbBackend::Postgres,
        "SELECT pg_database_size(current_database())",
    );
    let size: i64 = Database::connect(url)
        .await?
        .query_one_raw(query)
        .await?
        .context("no size")?
        .try_get_by_index(0)?;
    Ok(size as f64 / 1e6)
}

/// The services' ids are fixed, so that the same bodies serve every run.
pub fn plan() -> Result<Plan> {
    let mut plan = Plan::new(first_week()?.day(0));
    let relays: Vec<_> = (1..=5)
        .map(|number| plan.relay(&format!("모의 중계기관 {number}")))
        .collect();
    for (number, industry) in (0..550).zip(Industry::ALL.iter().cycle()) {
        plan.provider(
            &format!("모의 {} {number}", industry.korean()),
            *industry,
            Some(&relays[number % 5]),
        );
    }
    for number in 0..60 {
        plan.operator(
            &format!("모의 사업자 {number}"),
            &[&format!("모의 서비스 {number}")],
        );
        plan.orgs.last_mut().context("no operator")?["services"][0]["client_id"] =
            format!("service{number:017}").into();
    }
    Ok(plan)
}

type Bodies = Vec<(Side, OrgCode, Vec<u8>)>;

/// Each hundredth provider miscounts the first service.
pub fn bodies(scheme: &Scheme, week: Week) -> Result<Bodies> {
    let providers = scheme
        .orgs
        .values()
        .filter(|org| org.org_type.is_provider())
        .step_by(100);
    scheme
        .traffic
        .lock()
        .miscounts
        .extend(providers.map(|org| ((week, org.org_code, format!("service{:017}", 0)), 5)));
    let mut bodies = Vec::new();
    for (kind, (side, code)) in ReportType::ALL
        .iter()
        .flat_map(|kind| scheme.reporters().into_iter().map(move |who| (kind, who)))
    {
        bodies.extend(
            scheme
                .reports(side, code, week, *kind)?
                .into_iter()
                .map(|body| (side, code, body)),
        );
    }
    Ok(bodies)
}

/// Sixty at a time, so all the operators begin at once.
pub async fn send(
    scheme: &Scheme,
    bodies: impl Iterator<Item = (Side, OrgCode, Vec<u8>)>,
) -> Result<()> {
    let sends = stream::iter(bodies)
        .map(async |(side, code, body)| scheme.member(code)?.client.report(side, body).await);
    sends.buffer_unordered(60).try_collect().await
}

/// Milliseconds for the ledger, and for the slowest grouping of either side.
async fn queries(portal: &Portal, week: &str) -> Result<[f64; 2]> {
    let (ledger, entries) = timed(portal.admin.get(&["statistics", "weeks", week]).send()).await?;
    ensure!(
        entries
            .as_array()
            .is_some_and(|entries| entries.len() == 1220
                && entries.iter().all(|it| it.get("current").is_some())),
        "reports are missing"
    );
    let mut slowest = 0.0;
    for (side, by) in Side::ALL
        .iter()
        .flat_map(|side| GroupBy::ALL.iter().map(move |by| (side, by)))
    {
        let request = portal
            .admin
            .get(&["statistics", "report"])
            .query("to", Some(week))
            .query("side", Some(side))
            .query("by", Some(by));
        let (seconds, rows) = timed(request.send()).await?;
        ensure!(
            rows[0]["calls"].as_u64() > Some(0),
            "the report by {by} is empty"
        );
        slowest = seconds.max(slowest);
    }
    Ok([ledger * 1000.0, slowest * 1000.0])
}

pub async fn run(on_postgres: bool) -> Result<()> {
    let (engine, week) = (
        if on_postgres { "PostgreSQL" } else { "SQLite" },
        first_week()?.plus(51),
    );
    let (mut all, mut last) = (Bodies::new(), None);
    let [intake, peak, disk, reconciling, memory, ledger, report] = medians(async |round| {
        let database = new_database(on_postgres).await?;
        let mut portal = Portal::start(database.as_deref())?;
        let scheme = Scheme::start(&portal.admin, plan()?, Traffic::new(15), || ()).await?;
        if all.is_empty() {
            all = bodies(&scheme, week)?;
        }
        let (intake, ()) = timed(send(&scheme, all.iter().cloned())).await?;
        let (peak, disk) = (
            portal.process.memory("VmHWM")?,
            size_on_disk(&portal, database.as_deref()).await?,
        );
        portal.restart()?;
        let (reconciling, found) =
            timed(portal.command(&["stats", "reconcile", &week.to_string()])).await?;
        ensure!(
            found["mismatched_count"] == 6 && found["matched_count"] == 65_994,
            "{} {}",
            found["mismatched_count"],
            found["matched_count"]
        );
        let (memory, [ledger, report]) = (
            portal.process.memory("VmHWM")?,
            queries(&portal, &week.to_string()).await?,
        );
        last = (round + 1 == RUNS).then_some((portal, scheme));
        Ok([intake, peak, disk, reconciling, memory, ledger, report])
    })
    .await?;
    let wire = all
        .drain(..)
        .map(|(.., body)| body.len() as f64)
        .sum::<f64>()
        / 1e6;
    row(
        &format!("A national week taken in, {engine}"),
        intake,
        "s",
        None,
        Target::Under(120.0),
    );
    row(
        "… peak memory, sixty senders at once",
        peak,
        "MB",
        None,
        Target::Under(1000.0),
    );
    row(
        "… on disk",
        disk,
        "MB",
        Some(("on the wire", wire)),
        Target::RatioAtMost(0.125),
    );
    row("… reconciled", reconciling, "s", None, Target::Under(30.0));
    row(
        "… peak memory while reconciling",
        memory,
        "MB",
        None,
        Target::Under(300.0),
    );
    row("… its ledger", ledger, "ms", None, Target::Under(200.0));
    row(
        "… its slowest report",
        report,
        "ms",
        None,
        Target::Under(200.0),
    );
    let (portal, scheme) = last.context("nothing was run")?;
    console::run(&portal, &scheme).await
}
