//! 지원-102: what an answer means, and how participants get to see it.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::{Api, Health, RspCode};

use crate::support::*;

#[tokio::test]
async fn each_answer_has_its_availability() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, bank()).await;
    for (health, expected) in [
        (Ok(Health::Up), json!(["01", false])),
        (Err(RspCode::UnknownOrg), json!(["unreachable", false])),
        (Ok(Health::Down), json!(["02", true])),
        (Ok(Health::Maintenance), json!(["03", false])),
        (Ok(Health::Other), json!(["99", true])),
        (Err(RspCode::Maintenance), json!(["03", false])),
        (Err(RspCode::SystemFault), json!(["02", true])),
    ] {
        set_health(&server, BANK, health);
        assert_eq!(
            pick(&ask_status(&portal, BANK).await, "availability in_outage"),
            expected,
            "{health:?}"
        );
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
        assert_eq!(
            pick_each(
                &portal.get(path).await.assert_ok(),
                "org_code failed_relay cause"
            ),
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
        assert_eq!(
            pick(
                &ask_status(&portal, MEMBER).await,
                "availability failed_relay"
            ),
            json!(["02", null])
        );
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
    assert_eq!(
        pick_each(
            &portal.get("/status").await.assert_ok(),
            "availability failed_relay cause"
        ),
        expected
    );
    assert!(server.seen().is_empty());
}

#[tokio::test]
async fn a_provider_that_is_not_set_up_is_not_counted_as_down() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(json!([bank(), operator()])).await.assert_ok();
    assert_eq!(poll(&portal).await, "1 provider, 1 not set up");
    assert_eq!(
        ask_status(&portal, BANK).await["cause"],
        format!("{BANK} has no domain")
    );
    assert_eq!(
        portal.get("/status").await.assert_ok()[0]["availability"],
        "unknown"
    );
    assert_eq!(portal.get("/availability").await.assert_ok(), json!([]));
    portal
        .post(&format!("/orgs/{OPERATOR}/status"), json!({}))
        .await
        .assert_refused(409, "conflict", "only providers");
}

#[tokio::test]
async fn a_fault_of_the_portal_does_not_end_a_providers_outage() {
    let portal = portal_with_long_timeouts(&[]).await;
    set_health(&*serve(&portal, bank()).await, BANK, Ok(Health::Down));
    poll(&portal).await;
    portal
        .sql("ALTER TABLE outbound_token RENAME TO out_of_reach")
        .await;
    portal
        .post("/jobs/poll-status/run", json!({}))
        .await
        .assert_refused(500, "fault", "its log has the cause");
    assert_eq!(
        pick_each(
            &portal.get("/outages").await.assert_ok(),
            "availability ended_at"
        ),
        json!([["02", null]])
    );
    assert!(
        text(&portal.get("/jobs").await.assert_ok()[0]["last_outcome"]).starts_with("failed: ")
    );
}

#[tokio::test]
async fn a_participant_reads_the_last_poll_or_asks_now_without_changing_the_figures() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (server, operator) = (serve(&portal, bank()).await, portal.join(operator()).await);
    poll(&portal).await;
    set_health(&server, BANK, Ok(Health::Down));
    for (query, availability) in [("?org_code=A1TEST0000", "02"), ("", "01")] {
        let reply = operator
            .get(&format!("/portal/v1/status{query}"))
            .send()
            .await
            .assert_ok();
        assert_eq!(
            pick_each(&reply["org_list"], "org_code availability"),
            json!([[BANK, availability]])
        );
    }
    assert_eq!(requests_to(&server, Api::Status).len(), 2);
    assert_eq!(
        pick_each(&portal.get("/availability").await.assert_ok(), "up down"),
        json!([[1, 0]])
    );
    operator
        .get(&format!("/portal/v1/status?org_code={OPERATOR}"))
        .send()
        .await
        .assert_refused(403, "40303", "not a provider");
    assert_eq!(
        operator
            .get("/portal/v1/status")
            .without("authorization")
            .send()
            .await
            .status,
        401
    );
}

#[tokio::test]
async fn live_questions_have_a_rate_limit_of_their_own() {
    let portal = portal_with_long_timeouts(&["--live-status-limit=1"]).await;
    portal.apply(bank()).await.assert_ok();
    let (operator, path) = (
        portal.join(operator()).await,
        format!("/portal/v1/status?org_code={BANK}"),
    );
    operator.get(&path).send().await.assert_ok();
    let refused = operator.get(&path).send().await;
    refused.assert_refused(429, "42901", "leave out org_code");
    assert!(refused.header("retry-after").is_some());
    operator.get("/portal/v1/status").send().await.assert_ok();
}

#[tokio::test]
async fn questions_that_come_together_share_one_call() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, bank()).await;
    server.set_faults([Fault::Slow]);
    let ask = |_| {
        portal
            .server
            .portal
            .calls
            .peek_status(BANK.parse().unwrap())
    };
    let answers = futures_util::future::try_join_all((0..10).map(ask))
        .await
        .unwrap();
    assert!(
        answers
            .iter()
            .all(|status| status.availability.code() == "01")
    );
    assert_eq!(requests_to(&server, Api::Status).len(), 1);
}
