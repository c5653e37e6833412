//! `/portal/v1/changes`.

use std::time::Duration;

use super::*;
use crate::protocol::OperatorAndBank;

const NOTHING: [&str; 0] = [];

#[tokio::test]
async fn a_suspension_wakes_a_bank_for_both_of_its_views() {
    let OperatorAndBank {
        portal,
        bank,
        service,
        ..
    } = OperatorAndBank::with(&[]).await;
    let cursor = newest_cursor(&bank).await;
    let waiting = start_waiting(&portal, &bank, &cursor).await;

    set_status(&portal, OPERATOR, "suspend").await;

    assert_eq!(
        woken(waiting).await.assert_ok(),
        json!({
            "rsp_code": "00000",
            "rsp_msg": "성공",
            "api_cnt": "2",
            "api_list": [
                { "api": "지원-002", "api_uri": SYNC_ORGS },
                { "api": "지원-003", "api_uri": SYNC_SERVICES },
            ],
        })
    );
    let delta = sync(&bank, SYNC_SERVICES, &cursor).await;
    let row = &delta["org_list"][0]["service_list"][0];
    assert_eq!(pick(row, &["op_type", "client_id"]), json!(["D", service]));
}

#[tokio::test]
async fn a_change_from_before_the_call_is_answered_at_once() {
    let OperatorAndBank { portal, bank, .. } = OperatorAndBank::with(&[]).await;
    let cursor = newest_cursor(&bank).await;
    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;

    let reply = woken(tokio::spawn(wait(&bank, &cursor, 60).send())).await;
    assert_eq!(apis_with_news(&reply), ["지원-002"]);
}

#[tokio::test]
async fn from_cursor_0_every_view_that_the_caller_may_read_is_new() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        ..
    } = OperatorAndBank::with(&[]).await;
    let ca = portal.join(ca()).await;
    for (client, expected) in [
        (&bank, &["지원-002", "지원-003"][..]),
        (&operator, &["지원-002"]),
        (&ca, &["지원-002", "지원-006"]),
    ] {
        assert_eq!(
            apis_with_news(&wait(client, "0", 60).send().await),
            expected
        );
    }
}

#[tokio::test]
async fn an_operator_is_not_woken_by_a_change_in_the_services() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        service,
    } = OperatorAndBank::with(&[]).await;
    let cursor = newest_cursor(&bank).await;
    let banks_wait = start_waiting(&portal, &bank, &cursor).await;
    let operators_wait = start_waiting(&portal, &operator, &cursor).await;

    let rotate = format!("/services/{service}/rotate");
    portal.post(&rotate, json!({})).await.assert_ok();
    assert_eq!(apis_with_news(&woken(banks_wait).await), ["지원-003"]);
    let another_wait = wait(&operator, &cursor, 1).send().await;
    assert_eq!(apis_with_news(&another_wait), NOTHING);
    assert!(!operators_wait.is_finished());

    set_org(&portal, BANK, json!({ "address": "부산" })).await;
    assert_eq!(apis_with_news(&woken(operators_wait).await), ["지원-002"]);
}

#[tokio::test]
async fn a_field_that_only_cas_are_shown_wakes_only_them() {
    let OperatorAndBank { portal, bank, .. } = OperatorAndBank::with(&[]).await;
    let ca = portal.join(ca()).await;
    let cursor = newest_cursor(&bank).await;
    let waiting = start_waiting(&portal, &ca, &cursor).await;

    set_org(&portal, BANK, json!({ "cp_code": "Ya0120121201" })).await;

    assert_eq!(apis_with_news(&woken(waiting).await), ["지원-006"]);
    assert_eq!(
        apis_with_news(&wait(&bank, &cursor, 0).send().await),
        NOTHING
    );
    assert_eq!(sync(&ca, SYNC_FOR_CA, &cursor).await["org_cnt"], "1");
}

#[tokio::test]
async fn what_a_sync_would_not_show_is_no_news() {
    let OperatorAndBank { portal, bank, .. } = OperatorAndBank::with(&[]).await;
    let cursor = newest_cursor(&bank).await;

    set_org(&portal, OPERATOR, json!({ "api_version": "v2" })).await;
    set_status(&portal, OPERATOR, "suspend").await;
    set_status(&portal, OPERATOR, "resume").await;
    portal.key_with_role("viewer").await;

    assert_eq!(
        apis_with_news(&wait(&bank, &cursor, 0).send().await),
        NOTHING
    );
}

#[tokio::test]
async fn a_wait_outlasts_the_timeouts_of_an_idle_connection_and_is_logged_as_00001() {
    let flags = ["--header-timeout=2s", "--body-timeout=2s"];
    let portal = TestPortal::with(&flags).await;
    let bank = portal.join(bank()).await;
    let cursor = newest_cursor(&bank).await;

    let reply = wait(&bank, &cursor, 3).send().await;
    assert_eq!(apis_with_news(&reply), NOTHING);

    let tran_id = reply.header("x-api-tran-id").unwrap();
    let trace = portal.cli(&["trace", tran_id]).await.json();
    assert_eq!(
        pick(&trace[0], &["api", "code"]),
        json!(["portal-changes", "00001"])
    );
    assert!(trace[0]["duration_ms"].as_f64().unwrap() >= 3000.0);
}

#[tokio::test]
async fn a_waiter_that_loses_its_access_is_refused_and_told_of_no_change() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        ..
    } = OperatorAndBank::with(&[]).await;
    let relay = portal.join(relay()).await;

    let waiting = start_waiting(&portal, &bank, &newest_cursor(&bank).await).await;
    portal
        .cli(&["credential", "revoke", BANK])
        .await
        .assert_ok();
    woken(waiting).await.assert_refused(401, "40101", "revoked");

    let waiting = start_waiting(&portal, &operator, &newest_cursor(&operator).await).await;
    set_status(&portal, OPERATOR, "suspend").await;
    woken(waiting)
        .await
        .assert_refused(401, "40101", "suspended");

    let waiting = start_waiting(&portal, &relay, &newest_cursor(&relay).await).await;
    set_org(&portal, RELAY, json!({ "ip_list": ["192.0.2.1"] })).await;
    woken(waiting).await.assert_refused(401, "40102", "ip_list");
}

#[tokio::test]
async fn a_token_that_expires_during_the_wait_is_told_of_no_change() {
    let OperatorAndBank { portal, bank, .. } =
        OperatorAndBank::with(&["--token-lifetime=1h"]).await;
    let waiting = start_waiting(&portal, &bank, &newest_cursor(&bank).await).await;

    portal.clock.advance(Duration::from_secs(7200));
    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;

    woken(waiting).await.assert_refused(401, "40101", "expired");
}

#[tokio::test]
async fn a_waiter_that_loses_the_right_to_a_view_is_not_told_of_that_view() {
    let OperatorAndBank { portal, bank, .. } = OperatorAndBank::with(&[]).await;
    let waiting = start_waiting(&portal, &bank, &newest_cursor(&bank).await).await;

    // In one commit the bank becomes an operator, and gets a service.
    let service =
        json!({ "service_name": "새 서비스", "redirect_uri_list": ["https://app.example/cb"] });
    set_org(
        &portal,
        BANK,
        json!({ "org_type": "03", "services": [service] }),
    )
    .await;

    assert_eq!(apis_with_news(&woken(waiting).await), ["지원-002"]);
}

#[tokio::test]
async fn an_organisation_has_a_limited_number_of_waiters_and_one_that_hangs_up_frees_its_place() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        ..
    } = OperatorAndBank::with(&["--max-waiters=2"]).await;
    let cursor = newest_cursor(&bank).await;
    let first = start_waiting(&portal, &bank, &cursor).await;
    let _second = start_waiting(&portal, &bank, &cursor).await;

    let third = wait(&bank, &cursor, 60).send().await;
    third.assert_refused(429, "42901", "2 calls waiting");
    assert_eq!(third.header("retry-after"), Some("5"));
    wait(&bank, &cursor, 0).send().await.assert_ok();
    wait(&operator, &cursor, 1).send().await.assert_ok();

    first.abort();
    until_waiters_are(&portal, 1).await;
    wait(&bank, &cursor, 1).send().await.assert_ok();
}

#[tokio::test]
async fn waiters_hold_no_connection_to_the_database() {
    // More than the pools have.
    const WAITERS: usize = 60;
    let OperatorAndBank { portal, bank, .. } = OperatorAndBank::with(&["--max-waiters=60"]).await;
    let cursor = newest_cursor(&bank).await;
    let start = |_| tokio::spawn(wait(&bank, &cursor, 60).send());
    let all: Vec<_> = (0..WAITERS).map(start).collect();
    until_waiters_are(&portal, WAITERS as u32).await;

    portal.get("/doctor").await.assert_ok();
    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;

    for waiting in all {
        assert_eq!(apis_with_news(&woken(waiting).await), ["지원-002"]);
    }
}

#[tokio::test]
async fn a_bad_cursor_or_wait_is_refused_with_its_cause() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    for (query, cause) in [
        ("wait=1", "search_timestamp is missing"),
        ("search_timestamp=yesterday", "neither 0 nor a time"),
        ("search_timestamp=20990101000000", "sync again from 0"),
        ("search_timestamp=0&wait=61", "more than 60"),
        ("search_timestamp=0&wait=-1", "wait is \"-1\""),
        ("search_timestamp=0&wait=1.5", "wait is \"1.5\""),
        ("search_timestamp=0&wait=", "wait is"),
    ] {
        let reply = bank
            .get(&format!("/portal/v1/changes?{query}"))
            .send()
            .await;
        reply.assert_refused(400, "40001", cause);
    }
}
