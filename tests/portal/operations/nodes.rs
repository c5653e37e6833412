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

use crate::protocol::{assert_delta_sync_is_exact, random_change};
use crate::support::*;

/// A node on a copy of `first`'s folder, with a clock of its own that is off by `skew` milliseconds.
async fn another(first: &TestPortal, database: Option<String>, skew: i64) -> TestPortal {
    let (home, clock) = (Arc::new(TempDir::new().unwrap()), Clock::default());
    super::copy_folder(
        &first.home.join("portal-data"),
        &home.path().join("portal-data"),
    );
    clock.set(Time(first.clock.now().0 + skew));
    assert!(
        database.is_some(),
        "this test needs TEST_DATABASE_URL: run it under .ci/postgres"
    );
    TestPortal::open(
        home,
        database,
        clock,
        &["--no-scheduler", "--allow-outbound=127.0.0.0/8"],
    )
    .await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_token_works_on_every_node_and_ends_on_every_node() {
    let first = TestPortal::start().await;
    let over_tls = first
        .database_url
        .as_ref()
        .map(|url| url.replace("sslmode=disable", "sslmode=require"));
    let second = another(&first, over_tls, 0).await;
    let (bank, operator) = (first.join(bank()).await, first.join(operator()).await);
    bank.at(&second.url).get(ORGS).send().await.assert_ok();
    first
        .post("/keyring", json!({ "purpose": "signing" }))
        .await
        .assert_ok();
    let token = text(&first.join(relay()).await.token.into()).to_owned();
    let relay = Client {
        token,
        ..bank.at(&second.url)
    };
    // The token is understood, and only the certificate is another's.
    relay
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
    // No node trusts its memory for longer than this.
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
async fn deltas_are_exact_for_a_client_that_alternates_between_nodes_whose_clocks_differ() {
    let first = TestPortal::start().await;
    let (ahead, behind) = (
        another(&first, first.database_url.clone(), 7300).await,
        another(&first, first.database_url.clone(), -4100).await,
    );
    let (nodes, relay, mut dice) = (
        [&first, &ahead, &behind],
        first.join(relay()).await,
        StdRng::seed_from_u64(7),
    );
    let mut mirrors = [Api::Orgs, Api::Services].map(Mirror::new);
    for _ in 0..300 {
        let node = nodes[dice.random_range(0..3)];
        match dice.random_range(0..10) {
            0..5 => random_change(node, &mut dice).await,
            5 => nodes
                .iter()
                .for_each(|node| node.clock.advance(Duration::from_millis(2700))),
            _ => {
                assert_delta_sync_is_exact(
                    &relay.at(&node.url),
                    &mut mirrors[dice.random_range(0..2)],
                )
                .await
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
    let second = another(&first, first.database_url.clone(), 0).await;
    let server = first
        .institution(
            &first
                .enrol(with(bank(), json!({ "reports_from": "20210905" })))
                .await,
        )
        .await;
    let calls = [&first, &second].map(|node| &node.server.portal.calls);
    for (round, time) in ["2021-09-14T09:00:59.9+09:00", "2021-09-15T09:00:59.9+09:00"]
        .into_iter()
        .enumerate()
    {
        [&first, &second]
            .iter()
            .for_each(|node| node.set_time(time));
        second.get("/orgs").await.assert_ok();
        for job in [Job::PollStatus, Job::ChaseStatistics] {
            let (one, other) = tokio::join!(calls[0].run_if_due(job), calls[1].run_if_due(job));
            assert_ne!(one.unwrap(), other.unwrap(), "{job}");
        }
        let (one, other) = tokio::join!(
            first.post("/jobs/run-queue/run", json!({})),
            second.post("/jobs/run-queue/run", json!({}))
        );
        drop((one.assert_ok(), other.assert_ok()));
        let count = |api| {
            server
                .seen()
                .iter()
                .filter(|seen| seen.api == Some(api))
                .count()
        };
        assert_eq!(
            [Api::InstitutionToken, Api::Status, Api::Resend].map(count),
            [1, round + 1, round + 1]
        );
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn nodes_that_start_together_migrate_once() {
    let (keys, empty) = (TestPortal::start().await, super::postgres().await);
    let nodes =
        futures_util::future::join_all((0..4).map(|_| another(&keys, Some(empty.clone()), 0)))
            .await;
    for node in &nodes {
        let portal = &node.server.portal;
        node.get("/orgs").await.assert_ok();
        assert_eq!(portal.registry.snapshot().await.unwrap().services.len(), 1);
        assert_eq!(
            (
                portal.identity.portal_keys().await.unwrap().len(),
                portal.identity.admin_keys().await.unwrap().len()
            ),
            (3, 1)
        );
    }
}
