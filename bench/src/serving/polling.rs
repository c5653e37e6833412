//! 지원-102 to 1,000 providers that take 200 ms, of which a tenth never answer.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mydata_portal::clock::Clock;
use mydata_portal::simulator::Fault;

use super::{PROVIDERS, Setup};
use crate::figures::{Figure, repeat, timed};
use crate::portal::Portal;
use crate::table::{Row, Target};

const DELAY: Duration = Duration::from_millis(200);
const PROVIDERS_PER_HANGING: usize = 10;
const AFTERWARDS: Duration = Duration::from_secs(10);
const SCHEDULED_MINUTES: u64 = 10;

async fn start() -> Result<Setup> {
    let setup = Setup::start().await?;
    for (index, member) in setup.scheme.members.values().enumerate() {
        member.server.behaviour.lock().delay = DELAY;
        if index.is_multiple_of(PROVIDERS_PER_HANGING) {
            member.server.set_faults([Fault::Hang]);
        }
    }
    Ok(setup)
}

/// `job run poll-status`, which asks all of them at once.
pub(crate) async fn run_at_once() -> Result<()> {
    let mut setup = start().await?;
    let [seconds, memory] = repeat(async |_| {
        let portal = &mut setup.portal;
        portal.restart()?;
        let (seconds, run) = timed(portal.command(&["job", "run", "poll-status"])).await?;
        let outcome = &run["outcome"];
        ensure!(
            outcome == "1000 providers, 900 up, 100 unreachable",
            "{run}"
        );
        tokio::time::sleep(AFTERWARDS).await;
        Ok([seconds, portal.process.resident_mb()?])
    })
    .await?;
    let work = "`job run poll-status`: 1,000 providers at 200 ms, a tenth hanging";
    Row::new(work, &seconds, "s").print(Target::Under(15.0));
    Row::new("… memory ten seconds later", &memory, "MB").print(Target::Under(50.0));
    Ok(())
}

/// How many probes have had a good answer since the portal started.
async fn count_answered_probes(portal: &Portal) -> Result<u64> {
    let metrics = portal.metrics().await?;
    let series = r#"portal_calls_total{api="지원-102",code="00000"} "#;
    let count = metrics.lines().find_map(|line| line.strip_prefix(series));
    Ok(count.context("no probe was answered")?.parse()?)
}

/// The default schedule of the poll, whose first round also fetches the tokens. The other jobs that call everyone are off.
pub(crate) async fn run_scheduled() -> Result<()> {
    let mut setup = start().await?;
    let portal = &mut setup.portal;
    portal.flags.push("--refresh-tokens-cron=off".into());
    portal.flags.push("--list-apis-cron=off".into());
    portal.flags.push("--chase-statistics-cron=off".into());
    // A round is spread over what is left of its minute.
    let into_minute = Clock::default().now().second().unsigned_abs() % 60;
    tokio::time::sleep(Duration::from_secs(60 - into_minute)).await;
    portal.restart_with_scheduler()?;
    tokio::time::sleep(Duration::from_mins(SCHEDULED_MINUTES)).await;
    let peak = Figure::from(portal.process.peak_mb()?);

    let answering = PROVIDERS - PROVIDERS / PROVIDERS_PER_HANGING;
    let least = SCHEDULED_MINUTES * answering as u64;
    let answered = count_answered_probes(portal).await?;
    ensure!(answered >= least, "only {answered} probes were answered");

    let work = "Ten minutes of the scheduled poll of those, peak memory";
    Row::new(work, &peak, "MB").print(Target::Under(50.0));
    Ok(())
}
