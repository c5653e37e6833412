//! The registry at its usual size and at ten times that.

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Mirror, Plan, Scheme, Traffic};
use mydata_portal::standard::{Api, Industry};
use serde_json::{Value, json};

use crate::figures::{Figure, MS_PER_SECOND, repeat, timed};
use crate::portal::Portal;
use crate::table::{Row, Target};

/// Providers with all the fields that real ones have.
pub(crate) fn plan(count: usize) -> Result<Plan> {
    let mut plan = Plan::new("20200101".parse().map_err(anyhow::Error::msg)?);
    for (number, industry) in (1..=count).zip(Industry::ALL.iter().cycle()) {
        let name = format!("주식회사 모의{} {number}", industry.korean());
        plan.provider(&name, *industry, None);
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

struct RegistryFigures {
    apply_seconds: Figure,
    /// For the first full reply after a start.
    first_sync_ms: Figure,
    /// The portal's, while applying.
    peak_mb: Figure,
    /// The peak, less the size before.
    growth_mb: Figure,
}

async fn at_size(count: usize) -> Result<RegistryFigures> {
    let model = plan(1)?.orgs.pop().context("the plan is empty")?;
    let org = |number: usize| {
        let mut org = model.clone();
        org["org_code"] = format!("A1B{number:07}").into();
        org["domain"] = format!("https://api{number}.bank.invalid").into();
        org
    };
    let file = Value::from_iter((0..count).map(org)).to_string();

    let [apply_seconds, first_sync_ms, peak_mb, growth_mb] = repeat(async |_| {
        let mut portal = Portal::start(None)?;
        std::fs::write(portal.path("orgs.json"), &file)?;

        let before = portal.process.resident_mb()?;
        let (seconds, applied) = timed(portal.command(&["org", "apply", "orgs.json"])).await?;
        let created = applied["created"].as_array().map(Vec::len);
        ensure!(created == Some(count), "not all were created");
        let peak = portal.process.peak_mb()?;

        let scheme = Scheme::start(&portal.admin, plan(1)?, Traffic::new(1), || ()).await?;
        let member = scheme.members.values().next();
        let client = &member.context("nobody was simulated")?.client;
        // This gets the client its token before the timed request.
        client.sync(&mut Mirror::new(Api::Services)).await?;
        portal.restart()?;
        let mut mirror = Mirror::new(Api::Orgs);
        let (fetch, ()) = timed(client.sync(&mut mirror)).await?;
        // The file's organisations, the simulated provider and the portal itself.
        ensure!(mirror.entries.len() == count + 2, "the reply is not whole");
        Ok([seconds, fetch * MS_PER_SECOND, peak, peak - before])
    })
    .await?;
    Ok(RegistryFigures {
        apply_seconds,
        first_sync_ms,
        peak_mb,
        growth_mb,
    })
}

pub(crate) async fn run() -> Result<()> {
    let usual = at_size(1000).await?;
    let tenfold = at_size(10_000).await?;
    Row::new(
        "`org apply` of 10,000 organisations",
        &tenfold.apply_seconds,
        "s",
    )
    .beside("1,000", &usual.apply_seconds)
    .print_with_targets(&[Target::Under(20.0), Target::RatioAtMost(10.0)]);
    Row::new("… peak memory", &tenfold.peak_mb, "MB").print(Target::Under(120.0));
    Row::new("… growth in memory", &tenfold.growth_mb, "MB")
        .beside("1,000", &usual.growth_mb)
        .print(Target::RatioAtMost(10.0));
    Row::new(
        "… the first full 지원-002, fetched and folded",
        &tenfold.first_sync_ms,
        "ms",
    )
    .beside("1,000", &usual.first_sync_ms)
    .print(Target::RatioAtMost(10.0));
    Ok(())
}
