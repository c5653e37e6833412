//! 지원-101.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;

use crate::support::*;

fn members() -> Value {
    (0..8)
        .map(|number| org(&format!("D1TEST000{number}"), "02"))
        .collect()
}

#[tokio::test]
async fn a_relays_members_share_one_token() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, members()).await;

    assert_eq!(poll(&portal).await, "8 providers, 8 up");
    assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 1);
    assert!(
        requests_to(&server, Api::Status)
            .contains(&"/v1/mgmts/status?org_code=D1TEST0007".to_owned())
    );
}

#[tokio::test]
async fn a_dropped_token_is_renewed_once_however_many_calls_find_it_gone() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, members()).await;
    poll(&portal).await;
    server.set_faults([Fault::DropTokens]);

    assert_eq!(poll(&portal).await, "8 providers, 8 up");
    assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 2);
}

#[tokio::test]
async fn a_server_that_refuses_every_token_is_tried_only_twice() {
    let portal = portal_with_long_timeouts(&[]).await;
    let refuse = |_: &_| respond(401, json!({ "rsp_code": "40101", "rsp_msg": "no" }));
    let (mock, _) = Mock::institution(&portal, bank(), refuse).await;

    let status = ask_status(&portal, BANK).await;
    assert_eq!(status["availability"], "unreachable");
    assert_eq!(status["cause"], "HTTP 401 40101: no");

    let received = mock.received();
    let status_calls = received
        .iter()
        .filter(|request| request.line.contains("/status"));
    assert_eq!(status_calls.count(), 2);
}

#[tokio::test]
async fn a_token_is_renewed_after_four_fifths_of_its_life_and_never_used_past_it() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.behaviour.lock().token_seconds = 6000;

    let outcome = run_job(&portal, "refresh-tokens").await;
    assert_eq!(outcome, "1 renewed, 0 still good, 0 failed");

    portal.clock.advance(79 * MINUTE);
    let outcome = run_job(&portal, "refresh-tokens").await;
    assert_eq!(outcome, "0 renewed, 1 still good, 0 failed");

    portal.clock.advance(2 * MINUTE);
    let outcome = run_job(&portal, "refresh-tokens").await;
    assert_eq!(outcome, "1 renewed, 0 still good, 0 failed");

    portal.clock.advance(100 * MINUTE);
    poll(&portal).await;
    assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 3);
    assert_eq!(requests_to(&server, Api::Status).len(), 1);
}

#[tokio::test]
async fn a_failed_renewal_leaves_the_old_token_in_use() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    poll(&portal).await;
    server.behaviour.lock().faulty_api = Some(Api::InstitutionToken);
    server.set_faults([Fault::Fail]);
    portal.clock.advance(300 * DAY);

    let outcome = run_job(&portal, "refresh-tokens").await;
    assert_eq!(outcome, "0 renewed, 0 still good, 1 failed");
    assert_eq!(poll(&portal).await, "1 provider, 1 up");
}

#[tokio::test]
async fn a_token_outlives_a_restart() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    poll(&portal).await;
    let portal = portal
        .restart(&[
            "--no-scheduler",
            "--allow-outbound=127.0.0.1",
            LONG_CALL_TIMEOUT,
        ])
        .await;

    assert_eq!(poll(&portal).await, "1 provider, 1 up");
    assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 1);
}

#[tokio::test]
async fn a_token_is_not_sent_to_a_new_domain() {
    let portal = portal_with_long_timeouts(&[]).await;
    let bank = portal.enrol(bank()).await;
    portal.institution(&bank).await;
    poll(&portal).await;
    let moved = portal.institution(&bank).await;

    poll(&portal).await;
    let apis: Vec<_> = moved
        .seen()
        .into_iter()
        .filter_map(|seen| seen.api)
        .collect();
    assert_eq!(apis, [Api::InstitutionToken, Api::Status]);
}
