//! How probes are counted, and what makes an outage.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Health;

use crate::support::*;

/// Polls once a minute. The provider gives one answer for each letter: Up, Down, Maintenance, or a
/// dash for no usable answer.
pub(super) async fn poll_with_answers(portal: &TestPortal, answers: &str) {
    let server = register_and_serve(portal, bank()).await;
    for answer in answers.chars() {
        let health = match answer {
            'D' => Health::Down,
            'M' => Health::Maintenance,
            _ => Health::Up,
        };
        set_health(&server, BANK, Ok(health));
        if answer == '-' {
            server.set_faults([Fault::Garbage]);
        } else {
            server.set_faults([]);
        }
        poll(portal).await;
    }
}

/// What the portal has recorded after a series of polls.
struct Recorded {
    /// The day's counts.
    day: Value,
    /// The availability, `planned` flag and seconds of each outage, the newest first.
    outages: Value,
}

async fn recorded_after(answers: &str) -> Recorded {
    let portal = portal_with_long_timeouts(&[]).await;
    poll_with_answers(&portal, answers).await;
    let outages = portal.get("/outages").await.assert_ok();
    let days = portal.get("/availability").await.assert_ok();
    Recorded {
        day: days[0].clone(),
        outages: pick_each(&outages, &["availability", "planned", "seconds"]),
    }
}

#[tokio::test]
async fn one_lost_probe_is_no_outage() {
    let Recorded { day, outages } = recorded_after("U-U-U").await;
    assert_eq!(day["up"], 3);
    assert_eq!(day["down"], 0);
    assert_eq!(day["maintenance"], 0);
    assert_eq!(day["lost"], 2);
    assert_eq!(day["uptime"], json!(1.0));
    assert_eq!(outages, json!([]));
}

#[tokio::test]
async fn two_lost_probes_are_an_outage_from_the_first() {
    let Recorded { day, outages } = recorded_after("U--U").await;
    assert_eq!(day["up"], 2);
    assert_eq!(day["down"], 2);
    assert_eq!(day["maintenance"], 0);
    assert_eq!(day["lost"], 0);
    assert_eq!(day["uptime"], json!(0.5));
    assert_eq!(outages, json!([["unreachable", false, 120]]));
}

#[tokio::test]
async fn a_reported_fault_is_an_outage_at_once_and_silence_continues_it() {
    let Recorded { day, outages } = recorded_after("D-DU").await;
    assert_eq!(day["up"], 1);
    assert_eq!(day["down"], 3);
    assert_eq!(day["maintenance"], 0);
    assert_eq!(day["lost"], 0);
    assert_eq!(day["uptime"], json!(0.25));
    assert_eq!(outages, json!([["02", false, 180]]));
}

#[tokio::test]
async fn maintenance_is_counted_apart() {
    let Recorded { day, outages } = recorded_after("MMDU").await;
    assert_eq!(day["up"], 1);
    assert_eq!(day["down"], 1);
    assert_eq!(day["maintenance"], 2);
    assert_eq!(day["lost"], 0);
    assert_eq!(day["uptime"], json!(0.5));
    assert_eq!(outages, json!([["02", false, 60], ["03", true, 120]]));
}

#[tokio::test]
async fn days_are_seouls_and_add_up_to_weeks_and_months() {
    let portal = portal_with_long_timeouts(&[]).await;
    // The last day of July is a Saturday.
    portal.set_time("2021-07-31T14:57:00Z");
    poll_with_answers(&portal, "U--UU").await;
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
        assert_eq!(
            pick_each(&found, &["period", "up", "down"]),
            expected,
            "{by}"
        );
        let p50 = found[1]["p50_ms"].as_u64().unwrap();
        let p99 = found[1]["p99_ms"].as_u64().unwrap();
        assert!(p50 <= p99);
    }
    portal
        .get("/availability?from=20210802&to=20210801")
        .await
        .assert_refused(400, "invalid", "which is after to");
}

#[tokio::test]
async fn the_outage_of_a_provider_that_is_suspended_ends_at_its_last_probe() {
    let portal = portal_with_long_timeouts(&[]).await;
    poll_with_answers(&portal, "DD").await;
    portal
        .post(&format!("/orgs/{BANK}/suspend"), json!({}))
        .await
        .assert_ok();

    assert_eq!(poll(&portal).await, "0 providers");

    let outages = portal.get("/outages").await.assert_ok();
    assert_eq!(outages[0]["ended_at"], "2021-09-12T09:02:00+09:00");
}
