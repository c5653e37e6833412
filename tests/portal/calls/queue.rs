//! Retries, and what an admin can do about a call.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::{Api, Time};

use super::mock::*;
use crate::support::*;

async fn newest(portal: &PortalHandle) -> Value {
    portal.get("/calls").await.assert_ok()[0].clone()
}

fn due(call: &Value) -> Time {
    text(&call["due_at"]).parse().unwrap()
}

#[tokio::test]
async fn waits_double_until_the_last_attempt_has_failed_and_retry_starts_afresh() {
    let portal = portal_with_long_timeouts(&["--call-attempts=4", "--call-backoff=100s"]).await;
    let server = serve(&portal, bank()).await;
    server.behaviour.lock().faulty_api = Some(Api::Resend);
    server.set_faults([Fault::Fail]);
    resend(&portal, BANK, json!({})).await.assert_ok();
    for least in [100, 200, 400] {
        let next = due(&newest(&portal).await);
        assert!(
            (least..=2 * least).contains(&next.since(portal.clock.now()).as_secs()),
            "{next}"
        );
        assert!(run_job(&portal, "run-queue").await.starts_with("0 calls"));
        portal.clock.set(next + MINUTE);
        run_job(&portal, "run-queue").await;
    }
    let failed = portal.get("/calls?state=failed").await.assert_ok()[0].clone();
    assert!(
        text(&failed["last_error"]).starts_with("HTTP 500 50001"),
        "{failed}"
    );
    portal.clock.advance(DAY);
    run_job(&portal, "run-queue").await;
    assert_eq!(requests_to(&server, Api::Resend).len(), 4);

    server.set_faults([]);
    let retry = async || {
        portal
            .post(&format!("/calls/{}/retry", failed["id"]), json!({}))
            .await
    };
    assert_eq!(
        pick(&retry().await.assert_ok(), "state attempts last_error"),
        json!(["done", 1, null])
    );
    retry().await.assert_refused(409, "conflict", "is done");
}

#[tokio::test]
async fn retry_after_is_honoured_in_seconds_and_as_a_date_up_to_a_day() {
    let portal = portal_with_long_timeouts(&[]).await;
    for (code, header, expected) in [
        ("A1SECS0000", "7200", "2021-09-12T11:00:00+09:00"),
        (
            "A1DATE0000",
            "Sun, 12 Sep 2021 03:00:00 GMT",
            "2021-09-12T12:00:00+09:00",
        ),
        ("A1LONG0000", "99999999999", "2021-09-13T09:00:00+09:00"),
    ] {
        let busy = move |_: &Received| {
            let mut response = respond(429, json!({ "rsp_code": "42901" }));
            response
                .headers_mut()
                .insert("retry-after", header.parse().unwrap());
            response
        };
        let _mock = Mock::institution(&portal, org(code, "01"), busy).await;
        assert_eq!(
            pick_each(
                &resend(&portal, code, json!({})).await.assert_ok(),
                "state due_at"
            ),
            json!([["queued", expected]])
        );
    }
}

#[tokio::test]
async fn a_cancelled_call_is_not_made() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, bank()).await;
    let id = resend(&portal, BANK, json!({ "at": "2021-09-13" }))
        .await
        .assert_ok()[0]["id"]
        .clone();
    assert_eq!(
        portal
            .post(&format!("/calls/{id}/cancel"), json!({}))
            .await
            .assert_ok()["state"],
        "cancelled"
    );
    portal.clock.advance(DAY);
    run_job(&portal, "run-queue").await;
    assert!(server.seen().is_empty());
    portal
        .post("/calls/999/cancel", json!({}))
        .await
        .assert_refused(404, "not_found", "999");
}

#[tokio::test]
async fn a_call_to_an_organisation_that_has_gone_fails_without_retries() {
    let portal = portal_with_long_timeouts(&[]).await;
    serve(&portal, bank()).await;
    resend(&portal, BANK, json!({ "at": "2021-09-13" }))
        .await
        .assert_ok();
    portal
        .post(&format!("/orgs/{BANK}/suspend"), json!({}))
        .await
        .assert_ok();
    portal.clock.advance(DAY);
    run_job(&portal, "run-queue").await;
    let expected = json!(["failed", 1, format!("{BANK} is suspended or deleted")]);
    assert_eq!(
        pick(&newest(&portal).await, "state attempts last_error"),
        expected
    );
}

#[tokio::test]
async fn a_call_that_another_node_holds_is_taken_only_when_its_lease_has_run_out() {
    let portal = portal_with_long_timeouts(&[]).await;
    serve(&portal, bank()).await;
    resend(&portal, BANK, json!({ "at": "2021-09-13" }))
        .await
        .assert_ok();
    let until = portal.clock.now() + 2 * DAY;
    portal
        .sql(&format!(
            r#"UPDATE "call" SET state = 'running', lease_owner = 'other', lease_until = {}"#,
            until.0
        ))
        .await;
    for (time, state) in [(until, "running"), (until + MINUTE, "done")] {
        portal.clock.set(time);
        run_job(&portal, "run-queue").await;
        assert_eq!(newest(&portal).await["state"], state);
    }
}
