//! The registry at its usual size and at ten times that.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Mirror, Plan, Scheme, Traffic};
use mydata_portal::standard::{Api, Industry};
use serde_json::{Value, json};

use crate::figures::{Target, medians, row, timed};
use crate::process::Portal;

/// Providers with all the fields that real ones have.
pub fn plan(count: usize) -> Result<Plan> {
    let mut plan = Plan::new("20200101".parse().map_err(anyhow::Error::msg)?);
    for (number, industry) in (1..=count).zip(Industry::ALL.iter().cycle()) {
        plan.provider(
            &format!("주식회사 모의{} {number}", industry.korean()),
            *industry,
            None,
        );
    }
    for (number, org) in plan.orgs.iter_mut().enumerate() {
        org["org_regno"] = "123-45-67891".into();
        org["corp_regno"] = format!("110111{:07}", number + 1).into();
        org["address"] = format!("서울특별시 영등포구 예시대로 {number} 모의빌딩").into();
        org["domain_ip_list"] = json!(["192.0.2.10:8443"]);
        org["private_line"] = true.into();
    }
    Ok(plan)
}

/// Seconds to apply, milliseconds for the first full reply after a start, and the growth in MB while applying.
async fn at_size(count: usize) -> Result<[f64; 3]> {
    let model = plan(1)?.orgs.pop().context("the plan is empty")?;
    let org = |number: usize| {
        let mut org = model.clone();
        (org["org_code"], org["domain"]) = (
            format!("A1B{number:07}").into(),
            format!("https://api{number}.bank.invalid").into(),
        );
        org
    };
    let file = Value::from_iter((0..count).map(org)).to_string();
    medians(async |_| {
        let mut portal = Portal::start(None)?;
        std::fs::write(portal.path("orgs.json"), &file)?;
        let before = portal.process.memory("VmRSS")?;
        let (seconds, applied) = timed(portal.command(&["org", "apply", "orgs.json"])).await?;
        ensure!(
            applied["created"]
                .as_array()
                .is_some_and(|created| created.len() == count),
            "not all were created"
        );
        let peak = portal.process.memory("VmHWM")? - before;
        let scheme = Scheme::start(&portal.admin, plan(1)?, Traffic::new(1), || ()).await?;
        let client = &scheme
            .members
            .values()
            .next()
            .context("nobody was simulated")?
            .client;
        client.sync(&mut Mirror::new(Api::Services)).await?;
        portal.restart()?;
        let mut mirror = Mirror::new(Api::Orgs);
        let (fetch, ()) = timed(client.sync(&mut mirror)).await?;
        ensure!(mirror.entries.len() == count + 2, "the reply is not whole");
        Ok([seconds, fetch * 1000.0, peak])
    })
    .await
}

pub async fn run() -> Result<()> {
    let (usual, tenfold) = (at_size(1000).await?, at_size(10_000).await?);
    row(
        "`org apply`, 1,000 organisations",
        usual[0],
        "s",
        None,
        Target::Under(2.0),
    );
    row(
        "`org apply`, 10,000 organisations",
        tenfold[0],
        "s",
        None,
        Target::Under(20.0),
    );
    row(
        "… time",
        tenfold[0],
        "s",
        Some(("1,000", usual[0])),
        Target::RatioAtMost(10.0),
    );
    row(
        "… growth in memory",
        tenfold[2],
        "MB",
        Some(("1,000", usual[2])),
        Target::RatioAtMost(10.0),
    );
    row(
        "… the first full 지원-002, fetched and folded",
        tenfold[1],
        "ms",
        Some(("1,000", usual[1])),
        Target::RatioAtMost(10.0),
    );
    Ok(())
}
