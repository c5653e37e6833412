//! Retries, and what an admin can do about a call.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::{Api, Time};

use crate::support::*;

async fn newest_call(portal: &PortalHandle) -> Value {
    let calls = portal.get("/calls").await.assert_ok();
    calls[0].clone()
}

fn due_at(call: &Value) -> Time {
    text(&call["due_at"]).parse().unwrap()
}

#[tokio::test]
async fn waits_double_until_the_last_attempt_has_failed_and_retry_starts_afresh() {
    let portal = portal_with_long_timeouts(&["--call-attempts=4", "--call-backoff=100s"]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.behaviour.lock().faulty_api = Some(Api::Resend);
    server.set_faults([Fault::Fail]);
    resend(&portal, BANK, json!({})).await.assert_ok();

    for least_seconds in [100, 200, 400] {
        let next = due_at(&newest_call(&portal).await);
        let wait = next.since(portal.clock.now()).as_secs();
        assert!(
            (least_seconds..=2 * least_seconds).contains(&wait),
            "{next}"
        );
        assert!(run_job(&portal, "run-queue").await.starts_with("0 calls"));
        portal.clock.set(next + MINUTE);
        run_job(&portal, "run-queue").await;
    }

    let failed_calls = portal.get("/calls?state=failed").await.assert_ok();
    let failed = &failed_calls[0];
    assert!(
        text(&failed["last_error"]).starts_with("HTTP 500 50001"),
        "{failed}"
    );

    portal.clock.advance(DAY);
    run_job(&portal, "run-queue").await;
    assert_eq!(requests_to(&server, Api::Resend).len(), 4);

    server.set_faults([]);
    let retry = format!("/calls/{}/retry", failed["id"]);
    let retried = portal.post(&retry, json!({})).await.assert_ok();
    assert_eq!(retried["state"], "done");
    assert_eq!(retried["attempts"], 1);
    assert_eq!(retried["last_error"], Value::Null);

    let again = portal.post(&retry, json!({})).await;
    again.assert_refused(409, "conflict", "is done");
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
        let calls = resend(&portal, code, json!({})).await.assert_ok();
        assert_eq!(
            pick_each(&calls, &["state", "due_at"]),
            json!([["queued", expected]])
        );
    }
}

#[tokio::test]
async fn a_cancelled_call_is_not_made() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    let later = json!({ "at": "2021-09-13" });
    let calls = resend(&portal, BANK, later).await.assert_ok();

    let cancel = format!("/calls/{}/cancel", calls[0]["id"]);
    let cancelled = portal.post(&cancel, json!({})).await.assert_ok();
    assert_eq!(cancelled["state"], "cancelled");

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
    register_and_serve(&portal, bank()).await;
    resend(&portal, BANK, json!({ "at": "2021-09-13" }))
        .await
        .assert_ok();
    portal
        .post(&format!("/orgs/{BANK}/suspend"), json!({}))
        .await
        .assert_ok();
    portal.clock.advance(DAY);
    run_job(&portal, "run-queue").await;

    let call = newest_call(&portal).await;
    assert_eq!(call["state"], "failed");
    assert_eq!(call["attempts"], 1);
    assert_eq!(
        call["last_error"],
        format!("{BANK} is suspended or deleted")
    );
}

#[tokio::test]
async fn a_call_that_another_node_holds_is_taken_only_when_its_lease_has_run_out() {
    let portal = portal_with_long_timeouts(&[]).await;
    register_and_serve(&portal, bank()).await;
    resend(&portal, BANK, json!({ "at": "2021-09-13" }))
        .await
        .assert_ok();
    let until = portal.clock.now() + 2 * DAY;
    let lease_to_another_node = format!(
        r#"UPDATE "call" SET state = 'running', lease_owner = 'other', lease_until = {}"#,
        until.0
    );
    portal.sql(&lease_to_another_node).await;

    for (time, state) in [(until, "running"), (until + MINUTE, "done")] {
        portal.clock.set(time);
        run_job(&portal, "run-queue").await;
        assert_eq!(newest_call(&portal).await["state"], state);
    }
}
