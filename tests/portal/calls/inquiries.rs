//! 지원-103 from the queue.

use std::collections::BTreeSet;

use entity::{inquiry, inquiry_answer};
use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;
use reqwest::Method;
use sea_orm::EntityTrait;

use crate::support::*;

async fn queue(portal: &PortalHandle, fields: Value) -> String {
    format!(
        "/consents/{}",
        text(&inquire(portal, fields).await.assert_ok()["inquiry_id"])
    )
}

/// For each stored inquiry, whether it still has its CI.
async fn holds_ci(portal: &TestPortal) -> Vec<bool> {
    let all = inquiry::Entity::find()
        .all(&portal.server.portal.store.db.read())
        .await
        .unwrap();
    all.iter().map(|row| row.sealed_ci.is_some()).collect()
}

#[tokio::test]
async fn only_the_failed_operators_are_asked_again_and_the_ci_goes_with_the_last_call() {
    let portal = portal_with_long_timeouts(&[]).await;
    let (good, shaky) = (
        serve(&portal, operator()).await,
        serve(&portal, org("ZMTEST0001", "03")).await,
    );
    add_customer(&shaky, "service");
    shaky.set_faults([Fault::Fail]);
    let path = queue(&portal, json!({ "queue": true })).await;
    let state = async || {
        pick(
            &portal.get(&path).await.assert_ok(),
            "finished operators/0/outcome operators/1/outcome",
        )
    };
    assert_eq!(state().await, json!([false, "pending", "pending"]));

    run_job(&portal, "run-queue").await;
    assert_eq!(
        (state().await, holds_ci(&portal).await),
        (json!([false, "not_member", "failed"]), vec![true])
    );
    shaky.set_faults([]);
    portal.clock.advance(MINUTE);
    run_job(&portal, "run-queue").await;
    assert_eq!(
        (state().await, holds_ci(&portal).await),
        (json!([true, "not_member", "member"]), vec![false])
    );
    assert_eq!(requests_to(&good, Api::Consents).len(), 1);
}

#[tokio::test]
async fn an_inquiry_waits_for_its_time_which_must_be_within_a_day() {
    let portal = TestPortal::with_scheduler(&[&LONG_TIMEOUTS[..], &NO_JOBS].concat()).await;
    let server = serve(&portal, operator()).await;
    inquire(&portal, json!({ "at": "2021-09-13T09:00" }))
        .await
        .assert_refused(400, "invalid", "less than a day");
    let path = queue(&portal, json!({ "at": "2021-09-12T18:00" })).await;
    run_job(&portal, "run-queue").await;
    assert!(server.seen().is_empty());
    portal.set_time("2021-09-12T18:00");
    eventually("it is finished", async || {
        portal.get(&path).await.assert_ok()["finished"] == true
    })
    .await;
    assert_eq!(
        portal.get(&path).await.assert_ok()["operators"][0]["outcome"],
        "not_member"
    );
}

#[tokio::test]
async fn an_inquiry_is_erased_within_a_day_even_if_calls_are_left() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve(&portal, operator()).await;
    server.set_faults([Fault::Fail]);
    let path = queue(&portal, json!({ "queue": true })).await;
    run_job(&portal, "run-queue").await;
    portal.clock.advance(DAY - MINUTE);
    portal
        .get(&path)
        .await
        .assert_refused(404, "not_found", "erased within a day");

    server.set_faults([]);
    assert_eq!(
        run_job(&portal, "run-queue").await,
        "1 call: 0 done, 0 to be retried, 1 failed"
    );
    assert!(requests_to(&server, Api::Consents).is_empty() && holds_ci(&portal).await.is_empty());
    assert_eq!(
        inquiry_answer::Entity::find()
            .all(&portal.server.portal.store.db.read())
            .await
            .unwrap(),
        []
    );
}

/// Rows move between pages as a table grows and shrinks, and leave copies behind.
#[tokio::test]
async fn nothing_that_is_erased_stays_in_the_sqlite_file_or_its_log() {
    let portal = TestPortal::on_sqlite(&[&LONG_TIMEOUTS[..], &["--no-scheduler"]].concat()).await;
    portal.apply(operator()).await.assert_ok();
    for _ in 0..250 {
        queue(&portal, json!({ "queue": true })).await;
        portal.clock.advance(MINUTE);
    }
    let db = portal.server.portal.store.db.read();
    let inquiries = inquiry::Entity::find().all(&db).await.unwrap();
    let cis: Vec<_> = inquiries.into_iter().flat_map(|it| it.sealed_ci).collect();
    assert_eq!(found_on_disk(&portal, &cis), 250);

    // The first 200 expire.
    portal.clock.advance(DAY - 56 * MINUTE);
    run_job(&portal, "purge").await;
    assert_eq!(holds_ci(&portal).await, [true; 50]);
    eventually("only the live CIs are on disk", async || {
        found_on_disk(&portal, &cis) == 50
    })
    .await;

    run_job(&portal, "run-queue").await;
    let answers = inquiry_answer::Entity::find().all(&db).await.unwrap();
    let answers: Vec<_> = answers.into_iter().flat_map(|it| it.sealed).collect();
    assert_eq!(found_on_disk(&portal, &answers), 50);
    portal.clock.advance(DAY);
    run_job(&portal, "purge").await;
    eventually("nothing is on disk", async || {
        found_on_disk(&portal, &cis) + found_on_disk(&portal, &answers) == 0
    })
    .await;
}

#[tokio::test]
async fn what_an_earlier_release_erased_leaves_the_file_at_the_next_start() {
    let portal = TestPortal::on_sqlite(&["--no-scheduler"]).await;
    queue(&portal, json!({ "queue": true })).await;
    let erased = vec![b"a sealed CI of which the first release left a copy".to_vec()];
    let hex = hex::encode(erased[0].repeat(1000));
    portal
        .sql(&format!(
            "PRAGMA secure_delete = off; PRAGMA user_version = 0; \
             INSERT INTO inquiry VALUES ('old', 'admin', x'{hex}', 0, 0); \
             DELETE FROM inquiry WHERE id = 'old'"
        ))
        .await;
    assert_eq!(found_on_disk(&portal, &erased), 1);
    let portal = portal.restart(&["--no-scheduler"]).await;
    eventually("it is gone", async || found_on_disk(&portal, &erased) == 0).await;
}

/// How many of `values` are in the SQLite file or its log.
fn found_on_disk(portal: &TestPortal, values: &[Vec<u8>]) -> usize {
    // Another process reads them: closing a file here would drop the locks that the portal holds on it.
    let files = std::process::Command::new("cat")
        .args(["portal.sqlite", "portal.sqlite-wal"])
        .current_dir(portal.server.portal.folder.root())
        .output()
        .unwrap();
    let mut wanted: BTreeSet<&[u8]> = values.iter().map(|value| &value[..32]).collect();
    let first_byte = values[0][0];
    for window in files.stdout.windows(32) {
        // Sealed values all start with their key's id.
        if window[0] == first_byte {
            wanted.remove(window);
        }
    }
    values.len() - wanted.len()
}

#[tokio::test]
async fn a_cancelled_call_shows_as_failed_and_frees_the_ci() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal.apply(operator()).await.assert_ok();
    let path = queue(&portal, json!({ "queue": true })).await;
    portal
        .post(
            &format!(
                "/calls/{}/cancel",
                portal.get("/calls").await.assert_ok()[0]["id"]
            ),
            json!({}),
        )
        .await
        .assert_ok();
    let operators = portal.get(&path).await.assert_ok()["operators"].clone();
    assert_eq!(
        pick_each(&operators, "outcome cause"),
        json!([["failed", "the call was cancelled"]])
    );
    run_job(&portal, "purge").await;
    assert_eq!(holds_ci(&portal).await, [false]);
}

#[tokio::test]
async fn only_the_asker_or_an_admin_reads_an_inquiry() {
    let portal = portal_with_long_timeouts(&[]).await;
    let key = async |name| {
        text(
            &portal
                .post("/keys", json!({ "name": name, "role": "inquiry" }))
                .await
                .assert_ok()["token"],
        )
        .to_owned()
    };
    let (asker, other) = (key("desk-1").await, key("desk-2").await);
    let request = portal
        .admin(Method::POST, "/consents")
        .json(&json!({ "user_ci": CI, "queue": true }));
    let path = format!(
        "/consents/{}",
        text(&Reply::of(request.bearer_auth(&asker)).await.assert_ok()["inquiry_id"])
    );
    for (key, status) in [(&asker, 200), (&portal.key, 200), (&other, 404)] {
        assert_eq!(
            Reply::of(portal.admin(Method::GET, &path).bearer_auth(key))
                .await
                .status,
            status
        );
    }
}
