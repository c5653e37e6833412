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

    let jobs = portal.get("/jobs").await.assert_ok();
    assert_eq!(pick_each(&jobs, &["name", "next_run_at"]), expected);
}

#[tokio::test]
async fn work_that_fell_due_while_the_portal_was_down_runs_once_at_start() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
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
        let done = portal.get("/calls?state=done").await.assert_ok();
        list(&done).len() == 2
    })
    .await;

    let calls = &portal.server.portal.calls;
    calls.run_if_due(Job::ListApis).await.unwrap();

    let portal = portal.restart(&flags).await;
    let calls = &portal.server.portal.calls;
    let has_run = calls.run_if_due(Job::ListApis).await.unwrap();
    assert!(!has_run);
    assert_eq!(requests_to(&server, Api::Apis).len(), 1);
    assert_eq!(requests_to(&server, Api::Resend).len(), 1);

    let calls = portal.get("/calls").await.assert_ok();
    assert_eq!(list(&calls).len(), 2);
}

#[tokio::test]
async fn the_timer_polls_at_each_firing() {
    let every_second = ["--poll-status-cron=* * * * * *"];
    let flags = [&LONG_TIMEOUTS[..], &NO_JOBS, &every_second].concat();
    let portal = TestPortal::with_scheduler(&flags).await;
    let server = register_and_serve(&portal, bank()).await;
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
    let first = register_and_serve(&portal, bank()).await;
    let second = register_and_serve(&portal, org("A1TEST0001", "01")).await;
    let is_up = async || {
        let statuses = portal.get("/status").await.assert_ok();
        statuses[0]["availability"] == "01"
    };

    let scheduled_poll = portal.server.portal.calls.run_if_due(Job::PollStatus);
    tokio::select! {
        _ = scheduled_poll => panic!("the poll ended"),
        () = eventually("the first is up", is_up) => {}
    }
    assert_eq!(first.seen().len(), 2);
    assert_eq!(second.seen().len(), 0);
}

#[tokio::test]
async fn purge_deletes_each_kind_of_row_after_its_own_time_and_nothing_that_is_open() {
    let portal = portal_with_long_timeouts(&["--keep-availability=200d"]).await;
    let server = register_and_serve(&portal, bank()).await;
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
        (0, [0, 0, 0]),
        (2, [3, 0, 0]),
        (31, [0, 1, 0]),
        (91, [2, 0, 0]),
        (201, [0, 0, 1]),
    ] {
        portal.clock.set(start + days * DAY);
        let expected = format!(
            "deleted: log entries {log}, calls {calls}, \
             days of availability {availability}, reports 0"
        );
        let outcome = run_job(&portal, "purge").await;
        assert_eq!(outcome, expected, "after {days} days");
    }

    let calls = portal.get("/calls").await.assert_ok();
    assert_eq!(pick_each(&calls, &["state"]), json!([["queued"]]));

    let outages = portal.get("/outages").await.assert_ok();
    assert_eq!(pick_each(&outages, &["ended_at"]), json!([[null]]));
}
