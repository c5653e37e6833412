//! `simulate`.

use mydata_portal::simulator::Institution;
use tokio::process::Child;

use super::process::first_line;
use crate::changes::{behind, set_org, until_waiters_are};
use crate::support::*;

/// The simulator reports by the system's clock, so the portal must follow that too.
async fn simulate(portal: &TestPortal, flags: &str) -> (Child, Value) {
    portal.clock.release();
    let mut child = command(&portal.home)
        .args(["simulate", "--json"])
        .args(flags.split(' '))
        .spawn()
        .unwrap();
    let orgs = first_line(&mut child).await;
    (child, orgs)
}

#[tokio::test]
async fn simulated_institutions_answer_report_and_resend_when_asked() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (_child, orgs) = simulate(
        &portal,
        "--providers=2 --members=1 --operators=1 --apis=1 --fault=no-reports=1",
    )
    .await;

    assert_eq!(poll(&portal).await, "3 providers, 3 up");

    let week = portal.server.portal.latest_week().to_string();
    let orgs_without_report = async || {
        let ledger = portal
            .get(&format!("/statistics/weeks/{week}"))
            .await
            .assert_ok();
        list(&ledger)
            .iter()
            .filter(|entry| entry["current"].is_null())
            .map(|entry| entry["org_code"].clone())
            .collect::<Vec<_>>()
    };
    let silent = &list(&orgs)
        .iter()
        .find(|org| org["faults"] == json!(["no-reports"]))
        .unwrap()["org_code"];
    assert_eq!(
        orgs_without_report().await,
        [silent.clone(), silent.clone()]
    );

    resend(&portal, text(silent), json!({ "inquiry_date": week }))
        .await
        .assert_ok();
    eventually("it has resent", async || {
        orgs_without_report().await.is_empty()
    })
    .await;

    let pairs = portal
        .get(&format!("/statistics/weeks/{week}/pairs"))
        .await
        .assert_ok();
    assert_eq!(pairs["matched_count"], 6);
    assert_eq!(pairs["mismatched_count"], 0);
    assert_eq!(pairs["one_sided_count"], 0);
}

#[tokio::test]
async fn simulated_institutions_wait_for_changes_and_fetch_them() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (_child, orgs) =
        simulate(&portal, "--providers=2 --members=0 --operators=1 --apis=1").await;
    let operator = text(&orgs[2]["org_code"]);
    until_waiters_are(&portal, 3).await;

    portal.service(operator, "새 서비스").await;
    set_org(&portal, operator, json!({ "address": "부산" })).await;

    eventually("all have it", async || {
        behind(&portal, operator).await == json!({})
    })
    .await;
}

#[tokio::test]
async fn faults_are_assigned_by_share_and_can_be_changed_while_it_runs() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (_child, orgs) = simulate(
        &portal,
        "--providers=3 --members=0 --operators=0 --weeks=0 --fault=garbage=10%",
    )
    .await;

    assert_eq!(poll(&portal).await, "3 providers, 2 up, 1 unreachable");

    let client = portal.enrol(operator()).await;
    let url = format!("{}{}", text(&orgs[0]["url"]), Institution::CONTROL);
    for (faults, status) in [("unknown", 400), ("maintenance,no-tran-id", 204)] {
        let request = client.http.put(&url).body(faults);
        let response = request.send().await.unwrap();
        assert_eq!(response.status(), status);
    }
    assert_eq!(poll(&portal).await, "3 providers, 2 up, 1 in maintenance");
}

#[tokio::test]
async fn a_second_run_takes_the_place_of_the_first() {
    let portal = portal_with_long_timeouts(&[]).await;
    for _ in 0..2 {
        let _running = simulate(&portal, "--providers=1 --members=1 --operators=1 --apis=1").await;
        assert_eq!(poll(&portal).await, "2 providers, 2 up");
    }
}

#[tokio::test]
async fn it_refuses_a_portal_with_real_organisations() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(bank()).await.assert_ok();

    portal.cli(&["simulate"]).await.assert_failed("--force");

    let orgs = portal.get("/orgs").await.assert_ok();
    assert_eq!(list(&orgs).len(), 2);
    portal
        .cli(&["simulate", "--fault=unknown"])
        .await
        .assert_usage_error();
}
