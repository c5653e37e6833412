//! Erased CIs and answers leave no copy in the SQLite file.

use std::collections::BTreeSet;

use entity::{inquiry, inquiry_answer};
use sea_orm::EntityTrait;

use super::inquiries::{holds_ci, queue_inquiry};
use crate::support::*;

/// How many leading bytes of a value are searched for.
const PREFIX_LENGTH: usize = 32;

/// How many of `values` are in the SQLite file or its log.
fn found_on_disk(portal: &TestPortal, values: &[Vec<u8>]) -> usize {
    let files = portal.sqlite_bytes();
    let mut not_found: BTreeSet<&[u8]> =
        values.iter().map(|value| &value[..PREFIX_LENGTH]).collect();
    let first_byte = values[0][0];
    for window in files.windows(PREFIX_LENGTH) {
        // Sealed values all start with their key's id.
        if window[0] == first_byte {
            not_found.remove(window);
        }
    }
    values.len() - not_found.len()
}

/// Rows move between pages as a table grows and shrinks, and leave copies behind.
#[tokio::test]
async fn nothing_that_is_erased_stays_in_the_sqlite_file_or_its_log() {
    let portal = TestPortal::on_sqlite(&[&LONG_TIMEOUTS[..], &["--no-scheduler"]].concat()).await;
    portal.apply(operator()).await.assert_ok();
    for _ in 0..250 {
        queue_inquiry(&portal, json!({ "queue": true })).await;
        portal.clock.advance(MINUTE);
    }
    let db = portal.server.portal.store.db.read();

    let inquiries = inquiry::Entity::find().all(&db).await.unwrap();
    let cis: Vec<_> = inquiries
        .into_iter()
        .filter_map(|row| row.sealed_ci)
        .collect();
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
    let answers: Vec<_> = answers.into_iter().filter_map(|row| row.sealed).collect();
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
    queue_inquiry(&portal, json!({ "queue": true })).await;
    let erased = vec![b"a sealed CI of which the first release left a copy".to_vec()];
    let hex = hex::encode(erased[0].repeat(1000));
    let insecure_delete = format!(
        "PRAGMA secure_delete = off; PRAGMA user_version = 0; \
         INSERT INTO inquiry VALUES ('old', 'admin', x'{hex}', 0, 0); \
         DELETE FROM inquiry WHERE id = 'old'"
    );

    portal.sql(&insecure_delete).await;
    assert_eq!(found_on_disk(&portal, &erased), 1);

    let portal = portal.restart(&["--no-scheduler"]).await;
    eventually("it is gone", async || found_on_disk(&portal, &erased) == 0).await;
}
