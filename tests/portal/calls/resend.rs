//! 지원-104, requested by an admin.

use mydata_portal::standard::Api;

use crate::support::*;

fn resend_path(code: &str, role: &str, kind: &str) -> String {
    format!(
        "/v1/mgmts/req-statistics?org_code={code}&org_type={role}&inquiry_date={WEEK}&type={kind}"
    )
}

#[tokio::test]
async fn org_type_names_the_role_and_not_the_registrys_type() {
    let portal = portal_with_long_timeouts(&[]).await;
    let receiver = json!({ "is_rcv_org": true });
    for (org, roles) in [
        (operator(), &["01"][..]),
        (with(org("ZZTEST0000", "99"), receiver.clone()), &["02"]),
        (bank(), &["03"]),
        (with(org("A1BOTH0000", "01"), receiver), &["02", "03"]),
    ] {
        let server = register_and_serve(&portal, org.clone()).await;
        let code = text(&org["org_code"]);
        resend(&portal, code, json!({})).await.assert_ok();
        let mut paths = requests_to(&server, Api::Resend);
        paths.sort();
        let expected: Vec<_> = roles
            .iter()
            .map(|role| resend_path(code, role, "0"))
            .collect();
        assert_eq!(paths, expected);
    }
}

#[tokio::test]
async fn a_member_is_asked_through_its_relay_for_one_side_and_type() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, with(member(), json!({ "is_rcv_org": true }))).await;

    let calls = resend(&portal, MEMBER, json!({ "type": "2", "side": "mydata" }))
        .await
        .assert_ok();
    assert_eq!(
        pick_each(&calls, &["state", "attempts"]),
        json!([["done", 1]])
    );
    assert_eq!(
        requests_to(&server, Api::Resend),
        [resend_path(MEMBER, "02", "2")]
    );
}

#[tokio::test]
async fn the_same_request_for_the_same_time_is_one_call_made_at_that_time() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    let later = json!({ "at": "2021-09-15T09:00" });
    let first = resend(&portal, BANK, later.clone()).await.assert_ok();

    assert_eq!(resend(&portal, BANK, later).await.assert_ok(), first);

    for (time, calls) in [
        ("2021-09-15T08:59:59", 0),
        ("2021-09-15T09:00", 1),
        ("2021-09-16", 1),
    ] {
        portal.set_time(time);
        run_job(&portal, "run-queue").await;
        assert_eq!(requests_to(&server, Api::Resend).len(), calls, "{time}");
    }
}

#[tokio::test]
async fn a_request_that_was_cancelled_can_be_made_again() {
    let portal = portal_with_long_timeouts(&[]).await;
    register_and_serve(&portal, bank()).await;
    let later = json!({ "at": "2021-09-15T09:00" });
    let first = resend(&portal, BANK, later.clone()).await.assert_ok();
    portal
        .post(&format!("/calls/{}/cancel", first[0]["id"]), json!({}))
        .await
        .assert_ok();

    assert_eq!(resend(&portal, BANK, later).await.assert_ok(), first);
}

#[tokio::test]
async fn a_request_that_cannot_be_met_is_refused_and_not_queued() {
    let portal = portal_with_long_timeouts(&[]).await;
    register_and_serve(&portal, bank()).await;
    portal.apply(json!([relay(), operator()])).await.assert_ok();

    resend(&portal, BANK, json!({ "inquiry_date": "20210919" }))
        .await
        .assert_refused(400, "invalid", "not over");
    resend(&portal, BANK, json!({ "inquiry_date": "20210911" }))
        .await
        .assert_refused(400, "invalid", "not a Sunday");
    resend(&portal, BANK, json!({ "side": "mydata" }))
        .await
        .assert_refused(409, "conflict", "sends no such reports");
    resend(&portal, RELAY, json!({})).await.assert_refused(
        409,
        "conflict",
        "sends no such reports",
    );
    resend(&portal, OPERATOR, json!({}))
        .await
        .assert_refused(409, "conflict", "has no domain");
    resend(&portal, "A1NONE0000", json!({}))
        .await
        .assert_refused(404, "not_found", "A1NONE0000");
    assert_eq!(portal.get("/calls").await.assert_ok(), json!([]));
}
