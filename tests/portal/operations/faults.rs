//! Real processes under load, and what befalls them.
//!
//! `KILLS` sets how often the portal is killed, and `FAULTS` how often each other fault comes.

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

#[tokio::test]
async fn nothing_acknowledged_is_lost_to_kill_9() {
    let (home, database) = (TempDir::new().unwrap(), new_database().await);
    let start = || Node::start(home.path(), database.as_deref(), &["--no-scheduler"]);
    let (mut node, kills) = (
        start().await,
        std::env::var("KILLS").map_or(3, |kills| kills.parse().unwrap()),
    );
    let load = Load::prepare(&node).await;
    load.under(async {
        for round in 0..kills {
            load.progress().await;
            tokio::time::sleep(Duration::from_millis(round * 37 % 200)).await;
            node.kill().await;
            node = start().await;
            load.follow(&node);
        }
    })
    .await;
    eprintln!("{kills} kills: {}", load.verify(&node).await);
}

#[tokio::test]
async fn a_database_that_cannot_be_written_is_refused_for_and_recovered_from() {
    let (home, database) = (TempDir::new().unwrap(), new_database().await);
    let node = Node::start(home.path(), database.as_deref(), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;
    let db = Pools::connect(
        &Folder::new(home.path().join("portal-data")),
        database.map(Secret::new).as_ref(),
    )
    .await
    .unwrap();
    // The last write of each kind of transaction fails.
    let alter = async |is_broken: bool| {
        let txn = db.write().await.unwrap();
        for table in ["report_summary", "audit_entry"] {
            let statement = match (db.is_postgres(), is_broken) {
                (true, true) => {
                    format!("ALTER TABLE {table} ADD CONSTRAINT disk_full CHECK (false) NOT VALID")
                }
                (true, false) => format!("ALTER TABLE {table} DROP CONSTRAINT disk_full"),
                (false, true) => format!(
                    "CREATE TRIGGER {table}_full BEFORE INSERT ON {table} BEGIN SELECT RAISE(FAIL, 'disk full'); END"
                ),
                (false, false) => format!("DROP TRIGGER {table}_full"),
            };
            txn.execute_unprepared(&statement).await.unwrap();
        }
        txn.commit().await.unwrap();
    };
    alter(true).await;
    load.under(async {
        eventually("writes fail", async || {
            load.failures.load(Ordering::SeqCst) > 10
        })
        .await;
        alter(false).await;
    })
    .await;
    eprintln!("unwritable: {}", load.verify(&node).await);
}

#[tokio::test]
#[ignore = "restarts PostgreSQL, so it must run alone"]
async fn alone_a_crash_of_postgres_is_recovered_from() {
    let (home, database) = (TempDir::new().unwrap(), super::postgres().await);
    let node = Node::start(home.path(), Some(&database), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;
    load.under(async {
        for _ in 0..3 {
            load.progress().await;
            let restart = std::env::var("TEST_DATABASE_RESTART").unwrap();
            assert!(
                tokio::process::Command::new("bash")
                    .args(["-c", &restart])
                    .status()
                    .await
                    .unwrap()
                    .success()
            );
        }
    })
    .await;
    eprintln!("3 crashes of PostgreSQL: {}", load.verify(&node).await);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn connections_that_fall_silent_under_load_are_recovered_from() {
    let home = TempDir::new().unwrap();
    let network = TcpProxy::in_front_of(&super::postgres().await).await;
    let node = Node::start(home.path(), Some(&network.url), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;
    let mut slowest = Duration::ZERO;
    load.under(async {
        for _ in 0..rounds() {
            load.progress().await;
            network.silence_open();
            let began = Instant::now();
            load.all_steps_succeed().await;
            slowest = slowest.max(began.elapsed());
        }
    })
    .await;
    let outcome = load.verify(&node).await;
    eprintln!(
        "{} silences, the longest recovery {slowest:.1?}: {outcome}",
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
    load.under(async {
        for _ in 0..rounds() {
            load.progress().await;
            disk.fill();
            node.kill().await;
            node = start().await;
            load.follow(&node);
            load.failure().await;
            disk.make_room();
        }
    })
    .await;
    eprintln!("{} full disks: {}", rounds(), load.verify(&node).await);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn failovers_to_a_standby_that_is_behind_lose_nothing_unnoticed() {
    let home = TempDir::new().unwrap();
    let mut primary = Some(Postgres::start().await);
    let network = TcpProxy::in_front_of(&primary.as_ref().unwrap().url()).await;
    let node = Node::start(home.path(), Some(&network.url), &["--no-scheduler"]).await;
    let load = Load::prepare(&node).await;
    load.under(async {
        for _ in 0..rounds() {
            load.progress().await;
            load.losing(async {
                let standby = primary.as_ref().unwrap().lagging_standby().await;
                // The client then holds a cursor that stands for changes which the standby lacks.
                load.progress().await;
                load.all_steps_succeed().await;
                primary = None;
                standby.promote().await;
                network.redirect(standby.port);
                primary = Some(standby);
            })
            .await;
            load.all_steps_succeed().await;
        }
    })
    .await;
    assert_eq!(load.resyncs.load(Ordering::SeqCst), u64::from(rounds()));
    eprintln!("{} failovers: {}", rounds(), load.verify(&node).await);
}

const CALLING: [&str; 7] = [
    "--allow-outbound=127.0.0.0/8",
    "--call-timeout=10m",
    "--call-lease=2s",
    "--poll-status-cron=off",
    "--refresh-tokens-cron=off",
    "--chase-statistics-cron=off",
    "--list-apis-cron=off",
];

/// Has `node` start a 지원-104 that hangs.
async fn hanging_call(node: &Node, bank: &Client) -> std::sync::Arc<Institution> {
    let server = node.institution(bank).await;
    server.behaviour.lock().faulty_api = Some(Api::Resend);
    server.set_faults([Fault::Hang]);
    let soon = mydata_portal::clock::Clock::default().now() + Duration::from_secs(5);
    node.post(
        &format!("/orgs/{BANK}/resend"),
        json!({ "inquiry_date": WEEK, "at": soon }),
    )
    .await
    .assert_ok();
    eventually("the call is under way", async || {
        server
            .seen()
            .iter()
            .any(|seen| seen.api == Some(Api::Resend))
    })
    .await;
    server
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_call_of_a_node_that_is_lost_is_made_by_another() {
    let (homes, database) = (
        [TempDir::new().unwrap(), TempDir::new().unwrap()],
        super::postgres().await,
    );
    let mut first = Node::start(homes[0].path(), Some(&database), &CALLING).await;
    let server = hanging_call(&first, &first.enrol(bank()).await).await;
    super::copy_folder(
        &homes[0].path().join("portal-data"),
        &homes[1].path().join("portal-data"),
    );
    let second = Node::start(homes[1].path(), Some(&database), &CALLING).await;
    server.set_faults([]);
    first.kill().await;
    eventually("the call is done", async || {
        second.get("/calls").await.assert_ok()[0]["state"] == "done"
    })
    .await;
    assert_eq!(
        server
            .seen()
            .iter()
            .map(|seen| seen.api.unwrap())
            .collect::<Vec<_>>(),
        [Api::InstitutionToken, Api::Resend, Api::Resend]
    );
}

#[tokio::test]
async fn sigterm_lets_a_request_finish_and_gives_up_leases() {
    let (home, database) = (TempDir::new().unwrap(), new_database().await);
    let mut node = Node::start(home.path(), database.as_deref(), &CALLING).await;
    let bank = node.join(bank()).await;
    let body = provider_report(BANK, PORTAL, "pds")
        .to_string()
        .into_bytes();
    let ((first, rest), (finish, finished)) = (body.split_at(100), tokio::sync::oneshot::channel());
    let chunks = futures_util::stream::iter([Ok(first.to_vec())])
        .chain(futures_util::stream::once(finished));
    let request = tokio::spawn(
        bank.post(PROVIDER, &Value::Null)
            .body(reqwest::Body::wrap_stream(chunks))
            .send(),
    );
    let _server = hanging_call(&node, &bank).await;

    node.terminate();
    eventually("new connections are refused", async || {
        bank.connecting_from(1).get(ORGS).try_send().await.is_err()
    })
    .await;
    finish.send(rest.to_vec()).unwrap();
    request.await.unwrap().assert_ok();
    assert_eq!(node.exit_code().await, Some(0));
    let db = Pools::connect(
        &Folder::new(home.path().join("portal-data")),
        database.map(Secret::new).as_ref(),
    )
    .await
    .unwrap();
    assert_eq!(
        entity::call::Entity::find()
            .one(&db.read())
            .await
            .unwrap()
            .unwrap()
            .state,
        "queued"
    );
    assert_eq!(
        entity::report::Entity::find()
            .all(&db.read())
            .await
            .unwrap()
            .len(),
        1
    );
}
