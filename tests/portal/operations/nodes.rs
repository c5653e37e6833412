//! Several nodes on one PostgreSQL.

use std::sync::Arc;
use std::time::Duration;

use mydata_portal::calls::Job;
use mydata_portal::clock::Clock;
use mydata_portal::simulator::Mirror;
use mydata_portal::standard::{Api, Time};
use mydata_portal::store::TRUSTED;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use crate::changes::{
    NIGHT, apis_with_news, behind, ended, newest_cursor, plan, start_waiting, woken,
};
use crate::protocol::{assert_delta_sync_is_exact, random_change};
use crate::support::*;

/// A node on a copy of `first`'s folder, with its own clock, which is off by `skew_ms`.
async fn another_node(first: &TestPortal, database: Option<String>, skew_ms: i64) -> TestPortal {
    let clock = Clock::default();
    clock.set(Time(first.clock.now().0 + skew_ms));
    another_node_with(first, database, clock, &[]).await
}

/// The same with a given clock, and with further flags.
pub(crate) async fn another_node_with(
    first: &TestPortal,
    database: Option<String>,
    clock: Clock,
    flags: &[&str],
) -> TestPortal {
    let home = Arc::new(TempDir::new().unwrap());
    super::copy_data_folder(&first.home, home.path());
    assert!(
        database.is_some(),
        "this test needs TEST_DATABASE_URL: run it under .ci/postgres"
    );
    let usual = ["--no-scheduler", "--allow-outbound=127.0.0.0/8"];
    TestPortal::open(home, database, clock, &[&usual, flags].concat()).await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_token_works_on_every_node_and_ends_on_every_node() {
    let first = TestPortal::start().await;
    let over_tls = first
        .database_url
        .as_ref()
        .map(|url| url.replace("sslmode=disable", "sslmode=require"));
    let second = another_node(&first, over_tls, 0).await;
    let bank = first.join(bank()).await;
    let operator = first.join(operator()).await;
    bank.at(&second.url).get(ORGS).send().await.assert_ok();
    first
        .post("/keyring", json!({ "purpose": "signing" }))
        .await
        .assert_ok();
    let relay = first.join(relay()).await;
    // The second node accepts the new key's signature, and objects only to the certificate.
    let with_banks_certificate = Client {
        token: relay.token,
        ..bank.at(&second.url)
    };

    with_banks_certificate
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40103", "serialNumber");

    second
        .delete(&format!("/orgs/{BANK}/credentials"))
        .await
        .assert_ok();
    second
        .post(&format!("/orgs/{OPERATOR}/suspend"), json!({}))
        .await
        .assert_ok();
    bank.at(&second.url)
        .get(ORGS)
        .send()
        .await
        .assert_refused(401, "40101", "revoked");

    // No node serves from its cache for longer than this.
    assert!(TRUSTED < Duration::from_secs(1));

    tokio::time::sleep(TRUSTED).await;
    bank.get(ORGS)
        .send()
        .await
        .assert_refused(401, "40101", "revoked");
    operator
        .ask_token()
        .send()
        .await
        .assert_refused(400, "invalid_client", "suspended");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_waiter_is_woken_by_a_change_and_by_a_revocation_on_another_node() {
    let first = TestPortal::start().await;
    let second = another_node(&first, first.database_url.clone(), -1500).await;
    let bank = first.join(bank()).await.at(&second.url);

    let waiting = start_waiting(&second, &bank, &newest_cursor(&bank).await).await;
    first.apply(operator()).await.assert_ok();
    assert_eq!(apis_with_news(&woken(waiting).await), ["지원-002"]);

    let waiting = start_waiting(&second, &bank, &newest_cursor(&bank).await).await;
    first.cli(&["credential", "revoke", BANK]).await.assert_ok();
    woken(waiting).await.assert_refused(401, "40101", "revoked");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn every_node_knows_who_has_synced_at_another() {
    let first = TestPortal::start().await;
    let second = another_node(&first, first.database_url.clone(), 0).await;
    let bank = first.join(bank()).await;
    newest_cursor(&bank).await;
    eventually("the second node knows", async || {
        behind(&second, BANK).await == json!({})
    })
    .await;
    first.apply(relay()).await.assert_ok();
    assert_eq!(behind(&second, RELAY).await, json!({ BANK: ["지원-002"] }));

    newest_cursor(&bank.at(&second.url)).await;
    eventually("the first node knows", async || {
        behind(&first, RELAY).await == json!({})
    })
    .await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn two_nodes_make_each_planned_change_once() {
    let first = TestPortal::start().await;
    let second = another_node(&first, first.database_url.clone(), 0).await;
    let codes: Vec<_> = (0..20).map(|number| format!("A1TEST{number:04}")).collect();
    for code in &codes {
        first.apply(org(code, "01")).await.assert_ok();
        plan(&second, code, json!({ "address": "부산" })).await;
    }

    first.set_time(NIGHT);
    second.set_time(NIGHT);
    ended(&first, 20).await;

    for action in ["org.update", "change.apply"] {
        assert_eq!(audit_trail(&first, action).await.len(), codes.len());
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn deltas_are_exact_for_a_client_that_alternates_between_nodes_whose_clocks_differ() {
    let first = TestPortal::start().await;
    let ahead = another_node(&first, first.database_url.clone(), 7300).await;
    let behind = another_node(&first, first.database_url.clone(), -4100).await;
    let nodes = [&first, &ahead, &behind];
    let relay = first.join(relay()).await;
    let mut rng = StdRng::seed_from_u64(7);
    let mut mirrors = [Api::Orgs, Api::Services].map(Mirror::new);

    for _ in 0..300 {
        let node = nodes[rng.random_range(0..3)];
        match rng.random_range(0..10) {
            0..5 => random_change(node, &mut rng).await,
            5 => {
                for node in nodes {
                    node.clock.advance(Duration::from_millis(2700));
                }
            }
            _ => {
                let mirror = &mut mirrors[rng.random_range(0..2)];
                assert_delta_sync_is_exact(&relay.at(&node.url), mirror).await;
            }
        }
    }

    ahead.apply(bank()).await.assert_ok();
    assert_delta_sync_is_exact(&relay.at(&behind.url), &mut mirrors[0]).await;
    assert!(
        mirrors[0].entries.contains_key(BANK),
        "an acknowledged change must be in the next reply of any node"
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn each_scheduled_call_is_made_by_one_node() {
    let first = TestPortal::start().await;
    let second = another_node(&first, first.database_url.clone(), 0).await;
    let bank = with(bank(), json!({ "reports_from": "20210905" }));
    let server = register_and_serve(&first, bank).await;
    let first_calls = &first.server.portal.calls;
    let second_calls = &second.server.portal.calls;

    for (round, time) in [
        (1, "2021-09-14T09:00:59.9+09:00"),
        (2, "2021-09-15T09:00:59.9+09:00"),
    ] {
        first.set_time(time);
        second.set_time(time);
        second.get("/orgs").await.assert_ok();
        for job in [Job::PollStatus, Job::ChaseStatistics] {
            let (first_ran, second_ran) =
                tokio::join!(first_calls.run_if_due(job), second_calls.run_if_due(job));
            assert_ne!(first_ran.unwrap(), second_ran.unwrap(), "{job}");
        }
        let (first_reply, second_reply) = tokio::join!(
            first.post("/jobs/run-queue/run", json!({})),
            second.post("/jobs/run-queue/run", json!({}))
        );
        first_reply.assert_ok();
        second_reply.assert_ok();

        assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 1);
        assert_eq!(requests_to(&server, Api::Status).len(), round);
        assert_eq!(requests_to(&server, Api::Resend).len(), round);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn nodes_that_start_together_migrate_once() {
    let keys = TestPortal::start().await;
    let empty = super::postgres().await;

    let starts = (0..4).map(|_| another_node(&keys, Some(empty.clone()), 0));
    let nodes = futures_util::future::join_all(starts).await;

    for node in &nodes {
        let portal = &node.server.portal;
        node.get("/orgs").await.assert_ok();
        let registry = portal.registry.snapshot().await.unwrap();
        let portal_keys = portal.identity.portal_keys().await.unwrap();
        let admin_keys = portal.identity.admin_keys().await.unwrap();
        assert_eq!(registry.services.len(), 1);
        assert_eq!(portal_keys.len(), 3);
        assert_eq!(admin_keys.len(), 1);
    }
}
