//! Fault injection: real processes under load, with kills, database failures and full disks.
//!
//! `KILLS` sets how often the portal is killed, and `FAULTS` how often each other fault occurs.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use mydata_portal::folder::Folder;
use mydata_portal::simulator::{Fault, Institution};
use mydata_portal::standard::{Api, Secret};
use mydata_portal::store::Pools;
use sea_orm::{ConnectionTrait, EntityTrait};
use tempfile::TempDir;

use super::load::Load;
use super::process::Node;
use super::servers::Postgres;
use super::small_disk::SmallDisk;
use super::tcp_proxy::TcpProxy;
use crate::support::*;

fn rounds() -> u32 {
    std::env::var("FAULTS").map_or(2, |rounds| rounds.parse().unwrap())
}

/// A connection of the test's own to the database of the node in `home`.
async fn connect_to_database(home: &TempDir, database_url: Option<String>) -> Pools {
    let folder = Folder::new(home.path().join("portal-data"));
    let database_url = database_url.map(Secret::new);
    Pools::connect(&folder, database_url.as_ref())
        .await
        .unwrap()
}

#[tokio::test]
async fn nothing_acknowledged_is_lost_to_kill_9() {
    let home = TempDir::new().unwrap();
    let database = new_database().await;
    let start = || Node::start(home.path(), database.as_deref(), &["--no-scheduler"]);
    let mut node = start().await;
    let kills = std::env::var("KILLS").map_or(3, |kills| kills.parse().unwrap());
    let load = Load::prepare(&node).await;
    load.run_during(async {
        for round in 0..kills {
            load.wait_for_progress().await;
            // Vary the moment of the kill within a write.
            tokio::time::sleep(Duration::from_millis(round * 37 % 200)).await;
            node.kill().await;
            node = start().await;
            load.point_at(&node);
        }
    })
    .await;
    let summary = load.assert_durable(&node).await;
    eprintln!("{kills} kills: {summary}");
}

#[tokio::test]
async fn writes_are_refused_while_the_database_is_unwritable_and_succeed_afterwards() {
    let home = TempDir::new().unwrap();
    let database = new_database().await;
    let node = Node::start(home.path(), database.as_deref(), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;
    let db = connect_to_database(&home, database).await;
    // The last write of each kind of transaction fails.
    let set_broken = async |is_broken: bool| {
        let txn = db.write().await.unwrap();
        for table in ["report_summary", "audit_entry"] {
            let statement = match (db.is_postgres(), is_broken) {
                (true, true) => {
                    format!("ALTER TABLE {table} ADD CONSTRAINT disk_full CHECK (false) NOT VALID")
                }
                (true, false) => format!("ALTER TABLE {table} DROP CONSTRAINT disk_full"),
                (false, true) => format!(
                    "CREATE TRIGGER {table}_full BEFORE INSERT ON {table} \
                     BEGIN SELECT RAISE(FAIL, 'disk full'); END"
                ),
                (false, false) => format!("DROP TRIGGER {table}_full"),
            };
            txn.execute_unprepared(&statement).await.unwrap();
        }
        txn.commit().await.unwrap();
    };
    set_broken(true).await;
    load.run_during(async {
        eventually("writes fail", async || {
            load.failures.load(Ordering::SeqCst) > 10
        })
        .await;
        set_broken(false).await;
    })
    .await;
    let summary = load.assert_durable(&node).await;
    eprintln!("unwritable: {summary}");
}

#[tokio::test]
#[ignore = "restarts PostgreSQL, so it must run alone"]
async fn alone_a_crash_of_postgres_is_recovered_from() {
    let home = TempDir::new().unwrap();
    let database = super::postgres().await;
    let node = Node::start(home.path(), Some(&database), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;

    load.run_during(async {
        for _ in 0..3 {
            load.wait_for_progress().await;
            let restart = std::env::var("TEST_DATABASE_RESTART").unwrap();
            let mut shell = tokio::process::Command::new("bash");
            let status = shell.args(["-c", &restart]).status().await.unwrap();
            assert!(status.success());
        }
    })
    .await;

    let summary = load.assert_durable(&node).await;
    eprintln!("3 crashes of PostgreSQL: {summary}");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn connections_that_fall_silent_under_load_are_recovered_from() {
    let home = TempDir::new().unwrap();
    let network = TcpProxy::in_front_of(&super::postgres().await).await;
    let node = Node::start(home.path(), Some(&network.url), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;
    let mut slowest = Duration::ZERO;
    load.run_during(async {
        for _ in 0..rounds() {
            load.wait_for_progress().await;
            network.silence_open();
            let began = Instant::now();
            load.wait_for_every_step().await;
            slowest = slowest.max(began.elapsed());
        }
    })
    .await;
    let summary = load.assert_durable(&node).await;
    eprintln!(
        "{} silences, the longest recovery {slowest:.1?}: {summary}",
        rounds()
    );
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn a_disk_that_fills_under_load_is_recovered_from() {
    let home = TempDir::new().unwrap();
    let disk = SmallDisk::mount(&home.path().join("portal-data"), 128);
    let start = || Node::start(home.path(), None, &["--no-scheduler"]);
    let mut node = start().await;
    let load = Load::prepare(&node).await;
    load.run_during(async {
        for _ in 0..rounds() {
            load.wait_for_progress().await;
            disk.fill();
            node.kill().await;
            node = start().await;
            load.point_at(&node);
            load.wait_for_refused_write().await;
            disk.make_room();
        }
    })
    .await;
    let summary = load.assert_durable(&node).await;
    eprintln!("{} full disks: {summary}", rounds());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn failovers_to_a_standby_that_is_behind_lose_nothing_unnoticed() {
    let home = TempDir::new().unwrap();
    let mut primary = Some(Postgres::start().await);
    let network = TcpProxy::in_front_of(&primary.as_ref().unwrap().url()).await;
    let node = Node::start(home.path(), Some(&network.url), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;

    load.run_during(async {
        for _ in 0..rounds() {
            load.wait_for_progress().await;
            load.allow_loss_during(async {
                let standby = primary.as_ref().unwrap().lagging_standby().await;
                // The client then holds a cursor that stands for changes which the standby lacks.
                load.wait_for_progress().await;
                load.wait_for_every_step().await;
                // Dropping the server crashes it.
                primary = None;
                standby.promote().await;
                network.redirect(standby.port);
                primary = Some(standby);
            })
            .await;
            load.wait_for_every_step().await;
        }
    })
    .await;
    assert_eq!(load.resyncs.load(Ordering::SeqCst), u64::from(rounds()));

    let summary = load.assert_durable(&node).await;
    eprintln!("{} failovers: {summary}", rounds());
}

/// For a node that only works through its queue, with a short lease and no timeout on calls.
const QUEUE_ONLY: [&str; 7] = [
    "--allow-outbound=127.0.0.0/8",
    "--call-timeout=10m",
    "--call-lease=2s",
    "--poll-status-cron=off",
    "--refresh-tokens-cron=off",
    "--chase-statistics-cron=off",
    "--list-apis-cron=off",
];

/// Has `node` start a 지원-104 that hangs.
async fn start_hanging_call(node: &Node, bank: &Client) -> std::sync::Arc<Institution> {
    let server = node.institution(bank).await;
    server.behaviour.lock().faulty_api = Some(Api::Resend);
    server.set_faults([Fault::Hang]);
    let soon = mydata_portal::clock::Clock::default().now() + Duration::from_secs(5);
    resend(node, BANK, json!({ "at": soon })).await.assert_ok();
    eventually("the call is under way", async || {
        !requests_to(&server, Api::Resend).is_empty()
    })
    .await;
    server
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_call_of_a_node_that_is_lost_is_made_by_another() {
    let first_home = TempDir::new().unwrap();
    let second_home = TempDir::new().unwrap();
    let database = super::postgres().await;
    let mut first = Node::start(first_home.path(), Some(&database), &QUEUE_ONLY).await;
    let bank = first.enrol(bank()).await;
    let server = start_hanging_call(&first, &bank).await;
    super::copy_data_folder(first_home.path(), second_home.path());
    let second = Node::start(second_home.path(), Some(&database), &QUEUE_ONLY).await;

    server.set_faults([]);
    first.kill().await;
    eventually("the call is done", async || {
        let calls = second.get("/calls").await.assert_ok();
        calls[0]["state"] == "done"
    })
    .await;
    let apis: Vec<_> = server.seen().iter().map(|seen| seen.api.unwrap()).collect();
    assert_eq!(apis, [Api::InstitutionToken, Api::Resend, Api::Resend]);
}

#[tokio::test]
async fn sigterm_lets_a_request_finish_and_gives_up_leases() {
    let home = TempDir::new().unwrap();
    let database = new_database().await;
    let mut node = Node::start(home.path(), database.as_deref(), &QUEUE_ONLY).await;
    let bank = node.join(bank()).await;
    let body = provider_report(BANK, PORTAL, "pds")
        .to_string()
        .into_bytes();
    let (first, rest) = body.split_at(100);
    let (finish, finished) = tokio::sync::oneshot::channel();
    let chunks = futures_util::stream::iter([Ok(first.to_vec())])
        .chain(futures_util::stream::once(finished));
    let body = reqwest::Body::wrap_stream(chunks);
    let request = tokio::spawn(bank.post(PROVIDER, &Value::Null).body(body).send());
    let _server = start_hanging_call(&node, &bank).await;

    node.terminate();
    eventually("new connections are refused", async || {
        let new_connection = bank.connecting_from(1);
        new_connection.get(ORGS).try_send().await.is_err()
    })
    .await;

    finish.send(rest.to_vec()).unwrap();
    request.await.unwrap().assert_ok();
    assert_eq!(node.exit_code().await, Some(0));

    let pools = connect_to_database(&home, database).await;
    let db = pools.read();
    let call = entity::call::Entity::find().one(&db).await.unwrap();
    assert_eq!(call.unwrap().state, "queued");

    let reports = entity::report::Entity::find().all(&db).await.unwrap();
    assert_eq!(reports.len(), 1);
}
