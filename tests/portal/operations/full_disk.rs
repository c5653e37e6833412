//! A disk that fills up.

use mydata_portal::clock::Clock;
use mydata_portal::folder::Folder;
use mydata_portal::standard::{Cursor, Week};
use mydata_portal::store::Pools;
use sea_orm::ConnectionTrait;
use tempfile::TempDir;

use super::execute;
use super::process::Node;
use super::small_disk::SmallDisk;
use crate::members::{Visitor, apply};
use crate::support::*;

const DISK_FULL: &str = "the disk that holds the portal's data is full";

async fn on_small_disk(home: &TempDir) -> (Node, SmallDisk) {
    let disk = SmallDisk::mount(&home.path().join("portal-data"), 16);
    let node = Node::start(home.path(), None, &["--no-scheduler"]).await;
    (node, disk)
}

/// Sends a report of some 100 kB for each week before the last, until one is refused.
async fn report_until_refused(bank: &Client) -> Reply {
    for number in 1.. {
        let week = WEEK.parse::<Week>().unwrap().plus(-number);
        let services: Vec<_> = (0..500)
            .map(|service| {
                let client_id = format!("{service:050}");
                json!({
                    "org_code": PORTAL,
                    "client_id": client_id,
                    "api_type_cnt": 0,
                    "api_type_list": [],
                })
            })
            .collect();
        let day =
            json!({ "stat_date": week.day(0), "mydata_svc_cnt": 500, "mydata_svc_list": services });
        let report =
            json!({ "type": 1, "inquiry_date": week, "stat_date_cnt": 1, "stat_date_list": [day] });
        let reply = bank.post(PROVIDER, &report).send().await;
        if reply.status != 200 {
            return reply;
        }
    }
    unreachable!()
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn doctor_warns_before_the_disk_is_full() {
    let home = TempDir::new().unwrap();
    let (node, disk) = on_small_disk(&home).await;
    let bank = node.join(bank()).await;

    assert_eq!(node.findings("disk_space").await, Vec::<String>::new());

    disk.fill_all_but(3_500_000);
    assert!(node.findings("disk_space").await[0].contains("has only"));
    assert!(node.metric("portal_disk_free_bytes").await < 8e6);

    let report = provider_report(BANK, PORTAL, "pds");
    bank.post(PROVIDER, &report).send().await.assert_ok();
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn on_a_disk_that_something_else_keeps_full_the_portal_starts_and_revokes() {
    let home = TempDir::new().unwrap();
    let (node, disk) = on_small_disk(&home).await;
    let bank = node.join(bank()).await;
    let operator = node.join(operator()).await;
    node.stop().await;

    disk.fill();
    let node = Node::start(home.path(), None, &["--no-scheduler"]).await;
    let bank = bank.at(&node.url);
    let operator = operator.at(&node.url);
    disk.fill();
    assert!(node.findings("disk_space").await[0].contains("is full"));

    let report = provider_report(BANK, PORTAL, "pds");
    let refused = bank.post(PROVIDER, &report).send().await;
    refused.assert_refused(500, "50001", DISK_FULL);

    // Neither a participant nor an anonymous caller can use up the reserve.
    let reserve_file = home.path().join("portal-data/reserve");
    let reserve = || std::fs::metadata(&reserve_file).unwrap().len();
    let reserve_before = reserve();
    let full = bank.get(ORGS).send().await.assert_ok();
    super::wait_until_past(text(&full["search_timestamp"])).await;
    let now = Cursor(Clock::default().now().second());
    let made_up = bank.get(&format!("/v1/mgmts/orgs?search_timestamp={now}"));
    made_up.send().await.assert_refused(500, "50001", DISK_FULL);

    let without_key = Reply::of(node.admin(reqwest::Method::GET, "/orgs")).await;
    assert_eq!(without_key.status, 401);
    assert_eq!(reserve(), reserve_before);

    node.cli(&["credential", "revoke", OPERATOR])
        .await
        .assert_ok();
    let revoked = operator.get(ORGS).send().await;
    revoked.assert_refused(401, "40101", "revoked");

    disk.fill();
    node.cli(&["org", "suspend", OPERATOR]).await.assert_ok();
    let link = node.cli(&["console"]).await.json();
    let signed_in = node.http.get(text(&link["link"])).send().await.unwrap();
    assert!(signed_in.headers().contains_key("set-cookie"));

    let registry = bank.get(ORGS).send().await.assert_ok();
    assert!(!registry.to_string().contains(OPERATOR));

    disk.make_room();
    bank.post(PROVIDER, &report).send().await.assert_ok();
    let tran_id = revoked.header("x-api-tran-id").unwrap();
    node.cli(&["trace", tran_id]).await.assert_ok();
    assert_eq!(node.findings("disk_space").await, Vec::<String>::new());
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn reports_do_not_use_up_the_space_for_a_revocation() {
    let home = TempDir::new().unwrap();
    let (mut node, _disk) = on_small_disk(&home).await;
    let bank = node.join(bank()).await;

    report_until_refused(&bank)
        .await
        .assert_refused(500, "50001", DISK_FULL);

    node.kill().await;
    let node = Node::start(home.path(), None, &["--no-scheduler"]).await;
    node.cli(&["credential", "revoke", BANK]).await.assert_ok();
    let revoked = bank.at(&node.url).get(ORGS).send().await;
    revoked.assert_refused(401, "40101", "revoked");
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn the_members_site_does_not_use_up_the_space_for_a_revocation() {
    let home = TempDir::new().unwrap();
    let (node, disk) = on_small_disk(&home).await;
    // A stop removes the first start's write-ahead log, whose truncation would make room again.
    node.stop().await;
    let flags = ["--no-scheduler", "--web-listen=127.0.0.1:0"];
    let node = Node::start(home.path(), None, &flags).await;
    let mut visitor = Visitor::of_site(text(&node.announced["urls"]["web"]), &node, 1);

    disk.fill();
    let refused = apply(&mut visitor, &[]).await;
    refused.assert_shows(500, "data is full");
    assert_eq!(node.get("/requests").await.assert_ok(), json!([]));

    disk.make_room();
    apply(&mut visitor, &[]).await.redirection();
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn a_write_ahead_log_that_has_filled_the_disk_is_truncated() {
    let home = TempDir::new().unwrap();
    let (node, _disk) = on_small_disk(&home).await;
    let bank = node.join(bank()).await;
    // A write that fails for lack of space leaves the log as large as it got.
    let folder = Folder::new(home.path().join("portal-data"));
    let db = Pools::connect(&folder, None).await.unwrap();
    let txn = db.write().await.unwrap();
    let huge = "CREATE TABLE huge AS SELECT zeroblob(30000000)";

    assert!(txn.execute_unprepared(huge).await.is_err());

    drop(txn);

    let report = provider_report(BANK, PORTAL, "pds");
    eventually("reports are taken again", async || {
        bank.post(PROVIDER, &report).send().await.status == 200
    })
    .await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL, and mounts a tmpfs"]
async fn a_full_disk_under_postgres_is_named() {
    let home = TempDir::new().unwrap();
    let server = super::servers::Postgres::start().await;
    let space = TempDir::new().unwrap();
    let disk = SmallDisk::mount(space.path(), 4);
    let location = space.path().join("tables");
    super::servers::create_folder_for_postgres(&location);
    let node = Node::start(home.path(), Some(&server.url()), &["--no-scheduler"]).await;
    let bank = node.join(bank()).await;
    let create = format!("CREATE TABLESPACE small LOCATION '{}'", location.display());
    execute(&server.url(), &create).await;
    execute(
        &server.url(),
        "ALTER TABLE report_part SET TABLESPACE small",
    )
    .await;

    disk.fill();
    report_until_refused(&bank)
        .await
        .assert_refused(500, "50001", DISK_FULL);
    assert!(node.findings("disk_space").await[0].contains("PostgreSQL has refused a write"));
}
