//! How probes are counted, and what makes an outage.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Health;

use crate::support::*;

const COUNTS: &str = "up down maintenance lost uptime";

/// Polls once a minute, with an answer for each letter: Up, Down, Maintenance, or a dash for none.
async fn live_through(portal: &TestPortal, answers: &str) {
    let server = serve(portal, bank()).await;
    for answer in answers.chars() {
        let health = match answer {
            'D' => Health::Down,
            'M' => Health::Maintenance,
            _ => Health::Up,
        };
        set_health(&server, BANK, Ok(health));
        server.set_faults((answer == '-').then_some(Fault::Garbage));
        poll(portal).await;
    }
}

/// The day's counts, and the outages from the newest.
async fn record_of(answers: &str) -> (Value, Value) {
    let portal = portal_with_long_timeouts(&[]).await;
    live_through(&portal, answers).await;
    let outages = pick_each(
        &portal.get("/outages").await.assert_ok(),
        "availability planned seconds",
    );
    (
        pick(&portal.get("/availability").await.assert_ok()[0], COUNTS),
        outages,
    )
}

#[tokio::test]
async fn one_lost_probe_is_no_outage() {
    assert_eq!(
        record_of("U-U-U").await,
        (json!([3, 0, 0, 2, 1.0]), json!([]))
    );
}

#[tokio::test]
async fn two_lost_probes_are_an_outage_from_the_first() {
    assert_eq!(
        record_of("U--U").await,
        (
            json!([2, 2, 0, 0, 0.5]),
            json!([["unreachable", false, 120]])
        )
    );
}

#[tokio::test]
async fn a_reported_fault_is_an_outage_at_once_and_silence_continues_it() {
    assert_eq!(
        record_of("D-DU").await,
        (json!([1, 3, 0, 0, 0.25]), json!([["02", false, 180]]))
    );
}

#[tokio::test]
async fn maintenance_is_counted_apart() {
    let outages = json!([["02", false, 60], ["03", true, 120]]);
    assert_eq!(record_of("MMDU").await, (json!([1, 1, 2, 0, 0.5]), outages));
}

#[tokio::test]
async fn days_are_seouls_and_add_up_to_weeks_and_months() {
    let portal = portal_with_long_timeouts(&[]).await;
    // The last day of July is a Saturday.
    portal.set_time("2021-07-31T14:57:00Z");
    live_through(&portal, "U--UU").await;
    portal.clock.advance(DAY);
    poll(&portal).await;
    for (by, expected) in [
        (
            "day",
            json!([["20210731", 1, 1], ["20210801", 2, 1], ["20210802", 1, 0]]),
        ),
        ("week", json!([["20210725", 1, 1], ["20210801", 3, 1]])),
        ("month", json!([["20210701", 1, 1], ["20210801", 3, 1]])),
    ] {
        let found = portal
            .get(&format!("/availability?by={by}&org_code={BANK}"))
            .await
            .assert_ok();
        assert_eq!(pick_each(&found, "period up down"), expected, "{by}");
        assert!(found[1]["p50_ms"].as_u64().unwrap() <= found[1]["p99_ms"].as_u64().unwrap());
    }
    portal
        .get("/availability?from=20210802&to=20210801")
        .await
        .assert_refused(400, "invalid", "which is after to");
}

#[tokio::test]
async fn the_outage_of_a_provider_that_is_suspended_ends_at_its_last_probe() {
    let portal = portal_with_long_timeouts(&[]).await;
    live_through(&portal, "DD").await;
    portal
        .post(&format!("/orgs/{BANK}/suspend"), json!({}))
        .await
        .assert_ok();
    assert_eq!(poll(&portal).await, "0 providers");
    assert_eq!(
        portal.get("/outages").await.assert_ok()[0]["ended_at"],
        "2021-09-12T09:02:00+09:00"
    );
}
