//! `simulate`.

use mydata_portal::simulator::Institution;
use tokio::process::Child;

use super::process::first_line;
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
async fn stand_ins_answer_report_and_resend_when_asked() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (_child, orgs) = simulate(
        &portal,
        "--providers=2 --members=1 --operators=1 --apis=1 --fault=no-reports=1",
    )
    .await;
    assert_eq!(poll(&portal).await, "3 providers, 3 up");

    let week = portal.server.portal.latest_week().to_string();
    let absent = async || {
        let ledger = portal
            .get(&format!("/statistics/weeks/{week}"))
            .await
            .assert_ok();
        list(&ledger)
            .iter()
            .filter(|it| it["current"].is_null())
            .map(|it| it["org_code"].clone())
            .collect::<Vec<_>>()
    };
    let silent = &list(&orgs)
        .iter()
        .find(|org| org["faults"] == json!(["no-reports"]))
        .unwrap()["org_code"];
    assert_eq!(absent().await, [silent.clone(), silent.clone()]);
    resend(&portal, text(silent), json!({ "inquiry_date": week }))
        .await
        .assert_ok();
    eventually("it has resent", async || absent().await.is_empty()).await;
    let pairs = portal
        .get(&format!("/statistics/weeks/{week}/pairs"))
        .await
        .assert_ok();
    assert_eq!(
        pick(&pairs, "matched_count mismatched_count one_sided_count"),
        json!([6, 0, 0])
    );
}

#[tokio::test]
async fn faults_are_dealt_by_share_and_can_be_changed_while_it_runs() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (_child, orgs) = simulate(
        &portal,
        "--providers=3 --members=0 --operators=0 --weeks=0 --fault=garbage=10%",
    )
    .await;
    assert_eq!(poll(&portal).await, "3 providers, 2 up, 1 unreachable");

    let (client, url) = (
        portal.enrol(operator()).await,
        format!("{}{}", text(&orgs[0]["url"]), Institution::CONTROL),
    );
    for (faults, status) in [("sulk", 400), ("maintenance,no-tran-id", 204)] {
        assert_eq!(
            client
                .http
                .put(&url)
                .body(faults)
                .send()
                .await
                .unwrap()
                .status(),
            status
        );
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
async fn it_stays_out_of_a_portal_with_real_organisations() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(bank()).await.assert_ok();
    portal.cli(&["simulate"]).await.assert_failed("--force");
    assert_eq!(list(&portal.get("/orgs").await.assert_ok()).len(), 2);
    assert_eq!(portal.cli(&["simulate", "--fault=sulk"]).await.status, 2);
}
