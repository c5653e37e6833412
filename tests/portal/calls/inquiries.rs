//! 지원-103 from the queue.

use entity::{inquiry, inquiry_answer};
use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;
use reqwest::Method;
use sea_orm::EntityTrait;

use crate::support::*;

/// Queues an inquiry, and returns its path in the admin API.
pub(super) async fn queue_inquiry(portal: &PortalHandle, fields: Value) -> String {
    let queued = inquire(portal, fields).await.assert_ok();
    format!("/consents/{}", text(&queued["inquiry_id"]))
}

/// For each stored inquiry, whether it still has its CI.
pub(super) async fn holds_ci(portal: &TestPortal) -> Vec<bool> {
    let db = portal.server.portal.store.db.read();
    let inquiries = inquiry::Entity::find().all(&db).await.unwrap();
    inquiries
        .iter()
        .map(|row| row.sealed_ci.is_some())
        .collect()
}

#[tokio::test]
async fn only_the_failed_operators_are_asked_again_and_the_ci_is_erased_after_the_last_call() {
    let portal = portal_with_long_timeouts(&[]).await;
    let good = register_and_serve(&portal, operator()).await;
    let flaky = register_and_serve(&portal, org("ZMTEST0001", "03")).await;
    add_customer(&flaky, "service");
    flaky.set_faults([Fault::Fail]);
    let path = queue_inquiry(&portal, json!({ "queue": true })).await;
    let state = async || {
        let inquiry = portal.get(&path).await.assert_ok();
        pick(
            &inquiry,
            &["finished", "operators/0/outcome", "operators/1/outcome"],
        )
    };

    assert_eq!(state().await, json!([false, "pending", "pending"]));

    run_job(&portal, "run-queue").await;
    assert_eq!(state().await, json!([false, "not_member", "failed"]));
    assert_eq!(holds_ci(&portal).await, vec![true]);

    flaky.set_faults([]);
    portal.clock.advance(MINUTE);
    run_job(&portal, "run-queue").await;
    assert_eq!(state().await, json!([true, "not_member", "member"]));
    assert_eq!(holds_ci(&portal).await, vec![false]);
    assert_eq!(requests_to(&good, Api::Consents).len(), 1);
}

#[tokio::test]
async fn an_inquiry_waits_for_its_time_which_must_be_within_a_day() {
    let portal = TestPortal::with_scheduler(&[&LONG_TIMEOUTS[..], &NO_JOBS].concat()).await;
    let server = register_and_serve(&portal, operator()).await;

    inquire(&portal, json!({ "at": "2021-09-13T09:00" }))
        .await
        .assert_refused(400, "invalid", "less than a day");

    let path = queue_inquiry(&portal, json!({ "at": "2021-09-12T18:00" })).await;
    run_job(&portal, "run-queue").await;
    assert!(server.seen().is_empty());

    portal.set_time("2021-09-12T18:00");
    eventually("it is finished", async || {
        portal.get(&path).await.assert_ok()["finished"] == true
    })
    .await;

    let inquiry = portal.get(&path).await.assert_ok();
    assert_eq!(inquiry["operators"][0]["outcome"], "not_member");
}

#[tokio::test]
async fn an_inquiry_is_erased_within_a_day_even_if_calls_are_left() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, operator()).await;
    server.set_faults([Fault::Fail]);
    let path = queue_inquiry(&portal, json!({ "queue": true })).await;
    run_job(&portal, "run-queue").await;
    portal.clock.advance(DAY - MINUTE);

    portal
        .get(&path)
        .await
        .assert_refused(404, "not_found", "erased within a day");

    server.set_faults([]);
    let outcome = run_job(&portal, "run-queue").await;
    assert_eq!(outcome, "1 call: 0 done, 0 to be retried, 1 failed");
    assert!(requests_to(&server, Api::Consents).is_empty());
    assert!(holds_ci(&portal).await.is_empty());

    let db = portal.server.portal.store.db.read();
    let answers = inquiry_answer::Entity::find().all(&db).await.unwrap();
    assert_eq!(answers, []);
}

#[tokio::test]
async fn a_cancelled_call_shows_as_failed_and_its_ci_is_erased() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(operator()).await.assert_ok();
    let path = queue_inquiry(&portal, json!({ "queue": true })).await;
    let calls = portal.get("/calls").await.assert_ok();

    let cancel = format!("/calls/{}/cancel", calls[0]["id"]);
    portal.post(&cancel, json!({})).await.assert_ok();

    let inquiry = portal.get(&path).await.assert_ok();
    assert_eq!(
        pick_each(&inquiry["operators"], &["outcome", "cause"]),
        json!([["failed", "the call was cancelled"]])
    );

    run_job(&portal, "purge").await;
    assert_eq!(holds_ci(&portal).await, [false]);
}

#[tokio::test]
async fn only_the_asker_or_an_admin_reads_an_inquiry() {
    let portal = portal_with_long_timeouts(&[]).await;
    let create_key = async |name| {
        let fields = json!({ "name": name, "role": "inquiry" });
        let key = portal.post("/keys", fields).await.assert_ok();
        text(&key["token"]).to_owned()
    };
    let asker = create_key("desk-1").await;
    let other = create_key("desk-2").await;
    let request = portal
        .admin(Method::POST, "/consents")
        .bearer_auth(&asker)
        .json(&json!({ "user_ci": CI, "queue": true }));
    let queued = Reply::of(request).await.assert_ok();
    let path = format!("/consents/{}", text(&queued["inquiry_id"]));

    for (key, status) in [(&asker, 200), (&portal.key, 200), (&other, 404)] {
        let reply = Reply::of(portal.admin(Method::GET, &path).bearer_auth(key)).await;
        assert_eq!(reply.status, status);
    }
}
