//! 지원-102: what an answer means, and how participants get to see it.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::{Api, Health, RspCode};

use crate::support::*;

#[tokio::test]
async fn each_answer_has_its_availability() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    for (health, availability, in_outage) in [
        (Ok(Health::Up), "01", false),
        (Err(RspCode::UnknownOrg), "unreachable", false),
        (Ok(Health::Down), "02", true),
        (Ok(Health::Maintenance), "03", false),
        (Ok(Health::Other), "99", true),
        (Err(RspCode::Maintenance), "03", false),
        (Err(RspCode::SystemFault), "02", true),
    ] {
        set_health(&server, BANK, health);
        let status = ask_status(&portal, BANK).await;
        assert_eq!(status["availability"], availability, "{health:?}");
        assert_eq!(status["in_outage"], in_outage, "{health:?}");
    }
}

#[tokio::test]
async fn members_of_a_relay_that_is_down_show_it_as_the_cause() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, member()).await;
    poll(&portal).await;
    server.set_faults([Fault::Garbage]);
    poll(&portal).await;
    poll(&portal).await;
    let expected = json!([[MEMBER, RELAY, format!("relay {RELAY}: HTTP 502")]]);

    for path in ["/status", "/outages"] {
        let reply = portal.get(path).await.assert_ok();
        assert_eq!(
            pick_each(&reply, &["org_code", "failed_relay", "cause"]),
            expected
        );
    }
}

#[tokio::test]
async fn a_member_that_its_relay_reports_down_is_itself_the_cause() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, member()).await;
    for code in [RspCode::ProviderDown, RspCode::MemberDown] {
        set_health(&server, MEMBER, Err(code));
        let status = ask_status(&portal, MEMBER).await;
        assert_eq!(status["availability"], "02");
        assert_eq!(status["failed_relay"], Value::Null);
    }
}

#[tokio::test]
async fn a_suspended_relay_is_not_called_and_its_members_are_unreachable() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, member()).await;
    portal
        .post(&format!("/orgs/{RELAY}/suspend"), json!({}))
        .await
        .assert_ok();
    poll(&portal).await;
    let expected = json!([[
        "unreachable",
        RELAY,
        format!("its relay {RELAY} is suspended")
    ]]);

    let statuses = portal.get("/status").await.assert_ok();
    assert_eq!(
        pick_each(&statuses, &["availability", "failed_relay", "cause"]),
        expected
    );
    assert!(server.seen().is_empty());
}

#[tokio::test]
async fn a_provider_that_is_not_set_up_is_not_counted_as_down() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(json!([bank(), operator()])).await.assert_ok();

    assert_eq!(poll(&portal).await, "1 provider, 1 not set up");

    let status = ask_status(&portal, BANK).await;
    assert_eq!(status["cause"], format!("{BANK} has no domain"));

    let statuses = portal.get("/status").await.assert_ok();
    assert_eq!(statuses[0]["availability"], "unknown");
    assert_eq!(portal.get("/availability").await.assert_ok(), json!([]));

    portal
        .post(&format!("/orgs/{OPERATOR}/status"), json!({}))
        .await
        .assert_refused(409, "conflict", "only providers");
}

#[tokio::test]
async fn a_fault_of_the_portal_does_not_end_a_providers_outage() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    set_health(&server, BANK, Ok(Health::Down));
    poll(&portal).await;
    portal
        .sql("ALTER TABLE outbound_token RENAME TO out_of_reach")
        .await;

    portal
        .post("/jobs/poll-status/run", json!({}))
        .await
        .assert_refused(500, "fault", "its log has the cause");

    let outages = portal.get("/outages").await.assert_ok();
    assert_eq!(
        pick_each(&outages, &["availability", "ended_at"]),
        json!([["02", null]])
    );

    let jobs = portal.get("/jobs").await.assert_ok();
    assert!(text(&jobs[0]["last_outcome"]).starts_with("failed: "));
}

#[tokio::test]
async fn a_participant_reads_the_last_poll_or_asks_now_without_changing_the_figures() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    let operator = portal.join(operator()).await;
    poll(&portal).await;
    set_health(&server, BANK, Ok(Health::Down));

    for (query, availability) in [("?org_code=A1TEST0000", "02"), ("", "01")] {
        let reply = operator
            .get(&format!("/portal/v1/status{query}"))
            .send()
            .await
            .assert_ok();
        assert_eq!(
            pick_each(&reply["org_list"], &["org_code", "availability"]),
            json!([[BANK, availability]])
        );
    }
    assert_eq!(requests_to(&server, Api::Status).len(), 2);

    let availability = portal.get("/availability").await.assert_ok();
    assert_eq!(pick_each(&availability, &["up", "down"]), json!([[1, 0]]));

    operator
        .get(&format!("/portal/v1/status?org_code={OPERATOR}"))
        .send()
        .await
        .assert_refused(403, "40303", "not a provider");

    let reply = operator
        .get("/portal/v1/status")
        .without("authorization")
        .send()
        .await;
    assert_eq!(reply.status, 401);
}

#[tokio::test]
async fn live_status_requests_have_their_own_rate_limit() {
    let portal = portal_with_long_timeouts(&["--live-status-limit=1"]).await;
    portal.apply(bank()).await.assert_ok();
    let operator = portal.join(operator()).await;
    let path = format!("/portal/v1/status?org_code={BANK}");
    operator.get(&path).send().await.assert_ok();

    let refused = operator.get(&path).send().await;
    refused.assert_refused(429, "42901", "leave out org_code");
    assert!(refused.header("retry-after").is_some());

    operator.get("/portal/v1/status").send().await.assert_ok();
}

#[tokio::test]
async fn concurrent_status_requests_share_one_call() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::Slow]);
    let calls = &portal.server.portal.calls;
    let requests = (0..10).map(|_| calls.peek_status(BANK.parse().unwrap()));

    let answers = futures_util::future::try_join_all(requests).await.unwrap();

    assert!(
        answers
            .iter()
            .all(|status| status.availability.code() == "01")
    );
    assert_eq!(requests_to(&server, Api::Status).len(), 1);
}
