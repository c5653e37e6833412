//! Jobs: when they run, and what `purge` deletes.

use mydata_portal::calls::Job;
use mydata_portal::standard::{Api, Health};

use crate::support::*;

#[tokio::test]
async fn schedules_are_read_in_seoul() {
    let portal =
        TestPortal::with_scheduler(&["--purge-cron=30 2 * * *", "--refresh-tokens-cron=off"]).await;
    let expected = json!([
        ["poll-status", "2021-09-12T09:01:00+09:00"],
        ["refresh-tokens", null],
        ["chase-statistics", "2021-09-13T09:00:00+09:00"],
        ["list-apis", "2021-09-15T04:00:00+09:00"],
        ["purge", "2021-09-13T02:30:00+09:00"],
        ["run-queue", null],
    ]);
    assert_eq!(
        pick_each(&portal.get("/jobs").await.assert_ok(), "name next_run_at"),
        expected
    );
}

#[tokio::test]
async fn work_that_fell_due_while_the_portal_was_down_runs_once_at_start() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, bank()).await;
    resend(&portal, BANK, json!({ "at": "2021-09-20" }))
        .await
        .assert_ok();
    portal.clock.advance(21 * DAY);
    let flags = [
        &LONG_TIMEOUTS[..],
        &NO_JOBS,
        &["--allow-outbound=127.0.0.1", "--list-apis-cron=0 4 * * WED"],
    ]
    .concat();
    let portal = portal.restart(&flags).await;
    eventually("both calls are done", async || {
        list(&portal.get("/calls?state=done").await.assert_ok()).len() == 2
    })
    .await;
    portal
        .server
        .portal
        .calls
        .run_if_due(Job::ListApis)
        .await
        .unwrap();

    let portal = portal.restart(&flags).await;
    assert!(
        !portal
            .server
            .portal
            .calls
            .run_if_due(Job::ListApis)
            .await
            .unwrap()
    );
    assert_eq!(
        (
            requests_to(&server, Api::Apis).len(),
            requests_to(&server, Api::Resend).len()
        ),
        (1, 1)
    );
    assert_eq!(list(&portal.get("/calls").await.assert_ok()).len(), 2);
}

#[tokio::test]
async fn the_timer_polls_at_each_firing() {
    let portal = TestPortal::with_scheduler(
        &[
            &LONG_TIMEOUTS[..],
            &NO_JOBS,
            &["--poll-status-cron=* * * * * *"],
        ]
        .concat(),
    )
    .await;
    let server = serve(&portal, bank()).await;
    portal.clock.release();
    eventually("it was polled twice", async || {
        requests_to(&server, Api::Status).len() >= 2
    })
    .await;
    assert!(portal.get("/jobs").await.assert_ok()[0]["last_run_at"].is_string());
}

#[tokio::test]
async fn a_scheduled_poll_is_spread_over_its_interval() {
    let portal = portal_with_long_timeouts(&["--poll-status-cron=0 * * * *"]).await;
    let (first, second) = (
        serve(&portal, bank()).await,
        serve(&portal, org("A1TEST0001", "01")).await,
    );
    let is_up = async || portal.get("/status").await.assert_ok()[0]["availability"] == "01";
    tokio::select! {
        _ = portal.server.portal.calls.run_if_due(Job::PollStatus) => panic!("the poll ended"),
        () = eventually("the first is up", is_up) => {}
    }
    assert_eq!((first.seen().len(), second.seen().len()), (2, 0));
}

#[tokio::test]
async fn purge_deletes_each_kind_of_row_after_its_own_time_and_nothing_that_is_open() {
    let portal = portal_with_long_timeouts(&["--keep-availability=200d"]).await;
    let server = serve(&portal, bank()).await;
    for health in [Health::Down, Health::Up, Health::Down] {
        set_health(&server, BANK, Ok(health));
        poll(&portal).await;
    }
    resend(&portal, BANK, json!({})).await.assert_ok();
    resend(&portal, BANK, json!({ "at": "2030-01-01" }))
        .await
        .assert_ok();
    let start = portal.clock.now();
    for (days, [log, calls, availability]) in [
        (0, [0; 3]),
        (2, [3, 0, 0]),
        (31, [0, 1, 0]),
        (91, [2, 0, 0]),
        (201, [0, 0, 1]),
    ] {
        portal.clock.set(start + days * DAY);
        let expected = format!(
            "deleted: log entries {log}, calls {calls}, days of availability {availability}, reports 0"
        );
        assert_eq!(
            run_job(&portal, "purge").await,
            expected,
            "after {days} days"
        );
    }
    assert_eq!(
        pick_each(&portal.get("/calls").await.assert_ok(), "state"),
        json!([["queued"]])
    );
    assert_eq!(
        pick_each(&portal.get("/outages").await.assert_ok(), "ended_at"),
        json!([[null]])
    );
}
