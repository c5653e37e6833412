//! The simulated national scheme, and its weekly reports: 550 providers behind five relays, and 60
//! operators with one service each.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use mydata_portal::clock::Clock;
use mydata_portal::simulator::{Plan, Scheme};
use mydata_portal::standard::{Industry, OrgCode, ReportType, Week};
use mydata_portal::statistics::Side;

use crate::database::read_number;
use crate::portal::Portal;

const RELAYS: usize = 5;
const PROVIDERS: usize = 550;
const OPERATORS: usize = 60;
/// Every hundredth provider miscounts the first service, by this many calls.
const MISCOUNTED_CALLS: u64 = 5;
const PROVIDERS_PER_MISCOUNT: usize = 100;

/// With the latest week, these make a year.
pub(crate) const EARLIER_WEEKS: i32 = 51;

/// The earliest week that anything reports; a year before the latest.
pub(crate) fn first_week() -> Week {
    let today = Clock::default().now().day();
    Week::latest(today).plus(-EARLIER_WEEKS)
}

pub(crate) fn latest_week() -> Week {
    first_week().plus(EARLIER_WEEKS)
}

/// The services' ids are fixed, so that the same bodies serve every run.
fn client_id(operator_number: usize) -> String {
    format!("service{operator_number:017}")
}

pub(crate) fn plan() -> Result<Plan> {
    let first_sunday = first_week().day(0);
    let mut plan = Plan::new(first_sunday);
    let relays: Vec<_> = (1..=RELAYS)
        .map(|number| plan.relay(&format!("모의 중계기관 {number}")))
        .collect();
    for (number, industry) in (0..PROVIDERS).zip(Industry::ALL.iter().cycle()) {
        let name = format!("모의 {} {number}", industry.korean());
        plan.provider(&name, *industry, Some(&relays[number % RELAYS]));
    }
    for number in 0..OPERATORS {
        let service = format!("모의 서비스 {number}");
        plan.operator(&format!("모의 사업자 {number}"), &[&service]);
        // The plan holds each organisation as the JSON of `org apply`.
        let operator = plan.orgs.last_mut().context("no operator")?;
        operator["services"][0]["client_id"] = client_id(number).into();
    }
    Ok(plan)
}

/// A report that is ready to be sent.
#[derive(Clone)]
pub(crate) struct ReportBody {
    pub side: Side,
    pub sender: OrgCode,
    pub json: Vec<u8>,
}

/// Makes some providers undercount the first service's calls, so that reconciliation has mismatches to find.
fn inject_miscounts(scheme: &Scheme, week: Week) {
    let mut traffic = scheme.traffic.lock();
    let providers = scheme
        .orgs
        .values()
        .filter(|org| org.org_type.is_provider());
    for provider in providers.step_by(PROVIDERS_PER_MISCOUNT) {
        let pair = (week, provider.org_code, client_id(0));
        traffic.miscounts.insert(pair, MISCOUNTED_CALLS);
    }
}

/// Every report of a week: both sides and both types.
pub(crate) fn report_bodies(scheme: &Scheme, week: Week) -> Result<Vec<ReportBody>> {
    inject_miscounts(scheme, week);

    let mut bodies = Vec::new();
    for kind in ReportType::ALL {
        for (side, sender) in scheme.reporters() {
            for json in scheme.reports(side, sender, week, *kind)? {
                bodies.push(ReportBody { side, sender, json });
            }
        }
    }
    Ok(bodies)
}

/// Sends as many at a time as there are operators, so all the operators begin at once.
pub(crate) async fn send_reports(
    scheme: &Scheme,
    bodies: impl Iterator<Item = ReportBody>,
) -> Result<()> {
    let sends = stream::iter(bodies).map(async |body| {
        let client = &scheme.member(body.sender)?.client;
        client.report(body.side, body.json).await
    });
    sends.buffer_unordered(OPERATORS).try_collect().await
}

/// Returns once the portal has stored the totals of every week's reports.
pub(crate) async fn wait_for_totals(portal: &Portal) -> Result<()> {
    /// The sides and types of weeks whose totals are missing. A fingerprint begins with the number of reports.
    const MISSING: &str = r#"
        SELECT count(*)
        FROM (SELECT week, side, kind, count(*) AS size FROM report WHERE "current" GROUP BY week, side, kind) AS sent
        WHERE NOT EXISTS (
            SELECT 1 FROM week_total AS total
            WHERE total.dimension = 'week'
            AND (total.week, total.side, total.kind) = (sent.week, sent.side, sent.kind)
            AND total.fingerprint LIKE sent.size || ' %'
        )"#;
    /// Longer than the portal's longest routine pause.
    const PATIENCE: Duration = Duration::from_secs(900);

    let began = Instant::now();
    while read_number(portal, MISSING).await? > 0 {
        ensure!(began.elapsed() < PATIENCE, "the totals were not stored");
        tokio::time::sleep(Duration::from_secs(2)).await;
    }
    portal.process.cpu_clock().when_idle().await?;
    Ok(())
}
