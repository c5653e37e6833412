//! Limits on outbound calls: timeouts, reply sizes, concurrency and allowed addresses.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;

use crate::support::*;

const DRIPPING: &str = "A1DRIP0000";
const HANGING: &str = "A1HANG0000";

async fn add_stuck_providers(portal: &PortalHandle) {
    let dripping = register_and_serve(portal, org(DRIPPING, "01")).await;
    dripping.set_faults([Fault::Drip]);
    let hanging = register_and_serve(portal, org(HANGING, "01")).await;
    hanging.set_faults([Fault::Hang]);
}

/// Starts a poll, and asserts that [`BANK`] shows as up before the poll ends.
async fn assert_bank_is_up_during_a_poll(portal: &PortalHandle) {
    let is_up = async || {
        let statuses = portal.get("/status").await.assert_ok();
        list(&statuses)
            .iter()
            .any(|status| status["org_code"] == BANK && status["availability"] == "01")
    };
    tokio::select! {
        outcome = run_job(portal, "poll-status") => panic!("the poll ended: {outcome}"),
        () = eventually("the bank is up", is_up) => {}
    }
}

#[tokio::test]
async fn a_hanging_and_a_dripping_institution_time_out() {
    let portal = TestPortal::with(&["--call-timeout=1s"]).await;
    add_stuck_providers(&portal).await;

    assert_eq!(poll(&portal).await, "2 providers, 2 unreachable");

    let cause = ["no token (지원-101): no complete reply within 1s"];
    let statuses = portal.get("/status").await.assert_ok();
    assert_eq!(pick_each(&statuses, &["cause"]), json!([cause, cause]));
}

#[tokio::test]
async fn others_finish_while_one_hangs_and_one_drips() {
    let portal = portal_with_long_timeouts(&[]).await;
    add_stuck_providers(&portal).await;
    register_and_serve(&portal, bank()).await;

    assert_bank_is_up_during_a_poll(&portal).await;
}

#[tokio::test]
async fn a_hanging_relay_takes_only_its_hosts_share_of_the_calls() {
    let portal = portal_with_long_timeouts(&["--max-calls=3", "--max-calls-per-host=2"]).await;
    let members = (0..6)
        .map(|number| org(&format!("A1BACK000{number}"), "02"))
        .collect();
    let relay = serve_relay(&portal, members).await;
    relay.behaviour.lock().faulty_api = Some(Api::Status);
    relay.set_faults([Fault::Hang]);
    register_and_serve(&portal, bank()).await;

    assert_bank_is_up_during_a_poll(&portal).await;
    eventually("the relay has its share", async || {
        requests_to(&relay, Api::Status).len() >= 2
    })
    .await;
    assert_eq!(ask_status(&portal, BANK).await["availability"], "01");
    assert_eq!(requests_to(&relay, Api::Status).len(), 2);
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::Redirect]);

    let status = ask_status(&portal, BANK).await;
    assert!(text(&status["cause"]).contains("HTTP 302, a redirect"));
    assert_eq!(server.seen().len(), 1);
}

#[tokio::test]
async fn a_reply_over_the_size_limit_is_no_reply() {
    let portal = portal_with_long_timeouts(&["--max-reply=64KiB"]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::Huge]);

    let status = ask_status(&portal, BANK).await;
    assert!(text(&status["cause"]).ends_with("the reply is larger than 65536 bytes"));
}

#[tokio::test]
async fn loopback_is_not_called_by_address_or_by_name_unless_it_is_allowed() {
    let portal = TestPortal::with_only(&["--no-scheduler", LONG_CALL_TIMEOUT]).await;
    let server = register_and_serve(&portal, bank()).await;
    let path = format!("/orgs/{BANK}");
    let registered = portal.get(&path).await.assert_ok();
    let domain = text(&registered["domain"]).to_owned();

    for domain in [domain.clone(), domain.replace("127.0.0.1", "localhost")] {
        portal
            .patch(&path, json!({ "domain": domain }))
            .await
            .assert_ok();
        let status = ask_status(&portal, BANK).await;
        assert!(
            text(&status["cause"]).contains("not within --allow-outbound"),
            "{status}"
        );
    }
    assert!(server.seen().is_empty());

    let portal = portal
        .restart(&[
            "--no-scheduler",
            "--allow-outbound=127.0.0.1",
            LONG_CALL_TIMEOUT,
        ])
        .await;
    assert_eq!(ask_status(&portal, BANK).await["availability"], "01");
}

#[tokio::test]
async fn a_server_under_an_unknown_ca_is_sent_no_secret() {
    let portal = portal_with_long_timeouts(&[]).await;
    let other = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&other, bank()).await;
    let registered = other.get(&format!("/orgs/{BANK}")).await.assert_ok();
    let domain = json!({ "domain": registered["domain"] });
    portal.enrol(with(bank(), domain)).await;

    let status = ask_status(&portal, BANK).await;
    assert!(text(&status["cause"]).contains("certificate"), "{status}");
    assert!(server.seen().is_empty());
}
