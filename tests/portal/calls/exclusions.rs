//! An admin takes a span out of the figures afterwards.

use super::availability::poll_with_answers;
use crate::console::browser::Browser;
use crate::support::*;

/// The provider is up at 09:01, down from 09:02 to 09:05, and up at 09:06.
async fn portal_with_an_outage() -> TestPortal {
    let portal = portal_with_long_timeouts(&[]).await;
    poll_with_answers(&portal, "U----U").await;
    portal
}

async fn exclude(portal: &TestPortal, from: &str, to: &str) -> CommandOutput {
    let args = [
        "status",
        "exclude",
        "--from",
        from,
        "--to",
        to,
        "--reason",
        "방화벽 교체",
    ];
    portal.cli(&args).await
}

/// `up`, `down`, `excluded` and `uptime` of each day.
async fn figures(portal: &TestPortal) -> Value {
    let days = portal.get("/availability").await.assert_ok();
    pick_each(&days, &["up", "down", "excluded", "uptime"])
}

#[tokio::test]
async fn an_excluded_outage_stays_listed_but_does_not_count_until_that_is_withdrawn() {
    let portal = portal_with_an_outage().await;
    let gap = exclude(&portal, "2021-09-12T09:00", "2021-09-12T09:06")
        .await
        .json();
    assert_eq!(figures(&portal).await, json!([[2, 0, 4, 1.0]]));
    let outages = portal.get("/outages").await.assert_ok();
    assert_eq!(
        pick_each(&outages, &["seconds", "excluded_seconds"]),
        json!([[240, 240]])
    );
    assert_shows(
        cli_text(&portal, &["status", "gaps"]).await.assert_ok(),
        "방화벽 교체",
    );

    let audit = portal.get("/audit?action=status.exclude").await.assert_ok();
    assert_eq!(audit[0]["after"]["reason"], "방화벽 교체");
    assert_eq!(audit[0]["actor"], gap["actor"]);

    let id = gap["id"].to_string();
    portal.cli(&["status", "include", &id]).await.assert_ok();
    assert_eq!(figures(&portal).await, json!([[2, 4, 0, 2.0 / 6.0]]));
    portal
        .cli(&["status", "include", &id])
        .await
        .assert_failed("no gap has the number");
    let audit = portal.get("/audit?action=status.include").await.assert_ok();
    assert_eq!(list(&audit).len(), 1);
}

#[tokio::test]
async fn spans_that_overlap_take_out_the_probes_in_them_once() {
    let portal = portal_with_an_outage().await;
    exclude(&portal, "2021-09-12T09:03", "2021-09-12T09:05")
        .await
        .assert_ok();
    exclude(&portal, "2021-09-12T09:04", "2021-09-12T09:05")
        .await
        .assert_ok();
    assert_eq!(figures(&portal).await, json!([[2, 2, 2, 0.5]]));
}

#[tokio::test]
async fn a_span_changes_only_the_days_that_it_is_in() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.set_time("2021-09-12T23:57");
    poll_with_answers(&portal, "DDDDDU").await;
    exclude(&portal, "2021-09-13T00:00", "2021-09-13T00:03")
        .await
        .assert_ok();
    assert_eq!(
        figures(&portal).await,
        json!([[0, 2, 0, 0.0], [1, 0, 3, 1.0]])
    );
}

#[tokio::test]
async fn a_span_must_be_past_and_have_a_reason() {
    let portal = portal_with_an_outage().await;
    exclude(&portal, "2021-09-12T09:05", "2021-09-12T09:03")
        .await
        .assert_failed("not before to");
    exclude(&portal, "2021-09-12T09:05", "2021-09-13T09:00")
        .await
        .assert_failed("in the future");
    portal
        .post(
            "/gaps",
            json!({ "from": "2021-09-12T09:00", "reason": " " }),
        )
        .await
        .assert_refused(400, "invalid", "reason is empty");
    assert_eq!(portal.get("/gaps").await.assert_ok(), json!([]));
}

#[tokio::test]
async fn the_console_excludes_a_span_and_shows_its_reason_as_text() {
    let portal = portal_with_an_outage().await;
    let browser = Browser::admin(&portal).await;
    let fields = |from| [("from", from), ("to", ""), ("reason", "<b>점검</b>")];
    let refused = browser
        .post("/status/exclude?lang=ko", &fields("2021-09-13T09:00"))
        .await;
    refused.assert_shows(400, "보다 앞서야 합니다");

    let excluded = browser
        .post("/status/exclude", &fields("2021-09-12T09:00"))
        .await;
    excluded.assert_redirects_to("/status?done=excluded");
    let board = browser.get("/status?lang=en").await;
    board.assert_shows(200, "4 min of it excluded");
    board.assert_shows(200, "&#60;b&#62;점검");
    board.assert_shows(200, "100.00%");

    browser
        .post("/gaps/1/withdraw", &[])
        .await
        .assert_redirects_to("/status?done=included");
    browser.get("/status").await.assert_shows(200, "33.33%");
}

#[tokio::test]
async fn a_span_in_which_the_portal_did_not_poll_takes_out_nothing() {
    let portal = portal_with_long_timeouts(&[]).await;
    poll_with_answers(&portal, "UDD").await;
    portal.set_time("2021-09-12T12:00");
    poll(&portal).await;
    exclude(&portal, "2021-09-12T09:04", "2021-09-12T12:00")
        .await
        .assert_ok();
    assert_eq!(figures(&portal).await, json!([[1, 3, 0, 0.25]]));
}

#[tokio::test]
async fn a_day_from_format_1_loses_the_share_of_its_outages_that_is_excluded() {
    let portal = portal_with_an_outage().await;
    portal.sql("DELETE FROM down_times").await;
    exclude(&portal, "2021-09-12T09:03", "2021-09-12T09:06")
        .await
        .assert_ok();
    assert_eq!(figures(&portal).await, json!([[2, 1, 3, 2.0 / 3.0]]));
}
