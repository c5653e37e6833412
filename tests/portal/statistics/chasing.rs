//! `chase-statistics`.

use mydata_portal::simulator::{Fault, Institution};
use mydata_portal::standard::Api;

use super::fixture::*;
use crate::support::*;

/// Runs the job at `time`, and returns the query values of each 지원-104 that `server` got: code,
/// role, week and type.
async fn chase(portal: &TestPortal, time: &str, server: &Institution) -> Vec<String> {
    let before = requests_to(server, Api::Resend).len();
    portal.set_time(time);
    run_job(portal, "chase-statistics").await;
    let query_values = |path: &String| {
        let (_, query) = path.split_once('?').unwrap();
        let values: Vec<_> = url::form_urlencoded::parse(query.as_bytes())
            .map(|(_, value)| value)
            .collect();
        values.join(" ")
    };
    let paths = requests_to(server, Api::Resend);
    let mut calls: Vec<_> = paths[before..].iter().map(query_values).collect();
    calls.sort();
    calls
}

#[tokio::test]
async fn a_provider_is_asked_after_its_deadline_once_a_day_and_three_times() {
    let fixture = StatisticsFixture::new(&["--chase-weeks=1"]).await;
    let server = fixture.portal.institution(&fixture.bank).await;
    let times = [
        ("13T23:59", 0),
        ("14T00:00", 1),
        ("14T23:59", 0),
        ("15T00:00", 1),
        ("17T09:00", 1),
        ("18T09:00", 0),
    ];

    for (time, calls) in times {
        let expected = vec![format!("{BANK} 03 {WEEK} 0"); calls];
        let calls = chase(&fixture.portal, &format!("2021-09-{time}"), &server).await;
        assert_eq!(calls, expected, "{time}");
    }

    let ledger = fixture.week("").await;
    assert_eq!(
        pick_each(&ledger, &["times_chased"]),
        json!([[0], [0], [3], [3]])
    );
}

#[tokio::test]
async fn an_operator_gets_one_call_for_all_its_services_until_the_last_report_is_there() {
    let fixture = StatisticsFixture::new(&["--chase-weeks=1", "--chase-times=9"]).await;
    let server = fixture.portal.institution(&fixture.operator).await;
    let second_service = fixture.portal.service(OPERATOR, "자산관리").await;
    let second = mydata_report(&second_service, BANK);

    for (report, day, kind) in [
        (fixture.mydata(), 13, Some(0)),
        (second.clone(), 14, Some(1)),
        (scheduled(fixture.mydata()), 15, Some(1)),
        (scheduled(second), 16, None),
    ] {
        fixture.send(&report).await;
        let expected = match kind {
            Some(kind) => vec![format!("{OPERATOR} 01 {WEEK} {kind}")],
            None => Vec::new(),
        };
        let calls = chase(&fixture.portal, &format!("2021-09-{day}"), &server).await;
        assert_eq!(calls, expected, "{day}");
    }
}

#[tokio::test]
async fn a_member_is_asked_through_its_relay_for_each_role_and_week_looked_back() {
    let portal = portal_with_long_timeouts(&["--chase-weeks=2"]).await;
    let server = serve_relay(&portal, with(member(), json!({ "is_rcv_org": true }))).await;
    portal.service(MEMBER, "수신 서비스").await;
    let expected = ["02 20210905", "02 20210912", "03 20210905", "03 20210912"]
        .map(|role_and_week| format!("{MEMBER} {role_and_week} 0"));

    assert_eq!(chase(&portal, "2021-09-14", &server).await, expected);
}

#[tokio::test]
async fn two_runs_at_once_send_nothing_twice() {
    let portal = portal_with_long_timeouts(&["--chase-weeks=1"]).await;
    let server = register_and_serve(&portal, bank()).await;
    portal.set_time("2021-09-14");
    tokio::join!(
        run_job(&portal, "chase-statistics"),
        run_job(&portal, "chase-statistics")
    );
    assert_eq!(requests_to(&server, Api::Resend).len(), 1);
}

#[tokio::test]
async fn a_retry_is_dropped_if_the_reports_have_come_meanwhile() {
    let fixture = StatisticsFixture::new(&["--chase-weeks=1"]).await;
    let server = fixture.portal.institution(&fixture.bank).await;
    server.set_faults([Fault::Fail]);
    chase(&fixture.portal, "2021-09-14", &server).await;
    server.set_faults([]);
    fixture.send(&fixture.provider()).await;
    fixture.send(&scheduled(fixture.provider())).await;
    fixture.portal.clock.advance(DAY);

    let outcome = run_job(&fixture.portal, "run-queue").await;
    assert_eq!(outcome, "1 call: 1 done, 0 to be retried, 0 failed");
    assert!(requests_to(&server, Api::Resend).is_empty());
}

#[tokio::test]
async fn an_organisation_that_cannot_be_called_keeps_its_attempts() {
    let portal = portal_with_long_timeouts(&["--chase-weeks=1", "--chase-times=1"]).await;
    let bank = portal.enrol(bank()).await;
    portal.set_time("2021-09-14");

    let outcome = run_job(&portal, "chase-statistics").await;
    assert!(outcome.ends_with("; 1 organisation can't be called"));

    let server = portal.institution(&bank).await;
    let calls = chase(&portal, "2021-09-15", &server).await;
    assert_eq!(calls.len(), 1);
}
