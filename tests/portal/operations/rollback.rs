//! A database that goes back in time: by a failover, a recovery to an earlier point, or a snapshot
//! of a disk.

use std::path::Path;

use tempfile::TempDir;

use super::copy_folder;
use super::process::Node;
use super::servers::Postgres;
use super::tcp_proxy::TcpProxy;
use crate::changes::{behind, ended, newest_cursor, plan, set_org, start_waiting, woken};
use crate::support::*;

const NO_SCHEDULER: [&str; 1] = ["--no-scheduler"];

/// Participants, a viewer's admin key and a cursor, all from before the point of the rollback.
struct Baseline {
    bank: Client,
    operator: Client,
    key: String,
    old_cursor: String,
}

async fn sync(client: &Client, cursor: &str) -> Reply {
    let path = format!("/v1/mgmts/orgs?search_timestamp={cursor}");
    client.get(&path).send().await
}

fn cursor_of(reply: &Reply) -> String {
    text(&reply.assert_ok()["search_timestamp"]).into()
}

impl Baseline {
    async fn set_up(portal: &PortalHandle) -> Self {
        let bank = portal.join(bank()).await;
        let operator = portal.join(operator()).await;
        let key = json!({ "name": "kim", "role": "viewer" });
        let created = portal.post("/keys", key).await.assert_ok();
        let key = text(&created["token"]).into();
        let old_cursor = cursor_of(&sync(&bank, "0").await);
        Self {
            bank,
            operator,
            key,
            old_cursor,
        }
    }

    /// Makes five changes, and returns a cursor that stands for them.
    async fn make_changes_to_lose(&self, portal: &PortalHandle) -> String {
        portal.apply(relay()).await.assert_ok();
        portal.apply(member()).await.assert_ok();
        let moved = json!({ "address": "부산" });
        portal
            .patch(&format!("/orgs/{BANK}"), moved)
            .await
            .assert_ok();
        portal.delete("/keys/kim").await.assert_ok();
        let credentials = format!("/orgs/{OPERATOR}/credentials");
        portal.delete(&credentials).await.assert_ok();
        let bank = self.bank.at(&portal.url);
        cursor_of(&sync(&bank, "0").await)
    }

    async fn assert_only_lost_cursors_are_refused(&self, portal: &PortalHandle, lost_cursor: &str) {
        let bank = self.bank.at(&portal.url);
        let refused = sync(&bank, lost_cursor).await;
        refused.assert_refused(400, "40001", "sync again from 0");
        sync(&bank, &self.old_cursor).await.assert_ok();
        let full = sync(&bank, "0").await;
        assert!(!full.assert_ok().to_string().contains(RELAY));
        assert_eq!(sync(&bank, &cursor_of(&full)).await.code(), "00001");
    }

    async fn assert_losses_are_reported(&self, portal: &PortalHandle) {
        let findings = portal.findings("rollback").await;
        assert_eq!(findings.len(), 1, "{findings:?}");
        for lost in [
            "key.revoke kim",
            "credential.revoke ZMTEST0000",
            "org.update A1TEST0000 (address=\"부산\")",
            "org.create ZWTEST0000",
        ] {
            assert!(findings[0].contains(lost), "{lost} in {findings:?}");
        }
        assert_eq!(portal.metric("portal_unacknowledged_rollbacks").await, 1.0);
    }

    /// Repeats the lost revocations, as staff would, and asserts that they take effect at once.
    async fn assert_repeated_changes_take_effect(&self, portal: &PortalHandle) {
        let bank = self.bank.at(&portal.url);
        let cursor = cursor_of(&sync(&bank, "0").await);
        portal
            .cli(&["credential", "revoke", OPERATOR])
            .await
            .assert_ok();
        let revoked = self.operator.at(&portal.url).get(ORGS).send().await;
        revoked.assert_refused(401, "40101", "revoked");

        portal.cli(&["key", "revoke", "kim"]).await.assert_ok();
        let request = portal.admin(reqwest::Method::GET, "/orgs");
        assert_eq!(Reply::of(request.bearer_auth(&self.key)).await.status, 401);

        portal.cli(&["org", "suspend", OPERATOR]).await.assert_ok();
        let delta = sync(&bank, &cursor).await.assert_ok();
        assert_eq!(delta["org_list"][0]["op_type"], "D");
        portal.get("/audit/verify").await.assert_ok();
    }

    async fn assert_recovered(&self, portal: &PortalHandle, lost_cursor: &str) {
        self.assert_only_lost_cursors_are_refused(portal, lost_cursor)
            .await;
        self.assert_losses_are_reported(portal).await;
        self.assert_repeated_changes_take_effect(portal).await;
    }
}

fn data_folder(home: &TempDir) -> std::path::PathBuf {
    home.path().join("portal-data")
}

fn replace_folder(snapshot: &Path, folder: &Path) {
    std::fs::remove_dir_all(folder).unwrap();
    copy_folder(snapshot, folder);
}

/// Runs a portal on SQLite and stops it. `snapshot` gets the folder from before the lost changes.
async fn stopped_after_changes(
    home: &TempDir,
    snapshot: &Path,
    flags: &[&str],
) -> (Baseline, String) {
    let node = Node::start(home.path(), None, flags).await;
    let baseline = Baseline::set_up(&node).await;
    node.stop().await;
    copy_folder(&data_folder(home), snapshot);
    let node = Node::start(home.path(), None, flags).await;
    let lost_cursor = baseline.make_changes_to_lose(&node).await;
    node.stop().await;
    (baseline, lost_cursor)
}

#[tokio::test]
async fn an_old_sqlite_file_is_noticed_at_start_and_warned_of_until_it_is_acknowledged() {
    let home = TempDir::new().unwrap();
    let snapshot = home.path().join("snapshot");
    let (baseline, lost_cursor) = stopped_after_changes(&home, &snapshot, &NO_SCHEDULER).await;
    let file = "portal.sqlite";
    std::fs::copy(snapshot.join(file), data_folder(&home).join(file)).unwrap();

    let node = Node::start(home.path(), None, &NO_SCHEDULER).await;
    baseline.assert_recovered(&node, &lost_cursor).await;
    let log = Node::log(home.path());
    assert!(log.contains("gone back in time"));
    assert!(log.contains("key.revoke kim"));

    node.stop().await;

    let node = Node::start(home.path(), None, &NO_SCHEDULER).await;
    baseline.assert_losses_are_reported(&node).await;

    let listed = node.cli(&["rollback", "list"]).await.json();
    assert_eq!(list(&listed[0]["lost_changes"]).len(), 5);

    node.cli(&["rollback", "acknowledge", "2"])
        .await
        .assert_failed("no rollback has the number 2");

    node.cli(&["rollback", "acknowledge", "1"])
        .await
        .assert_ok();
    assert_eq!(node.findings("rollback").await, Vec::<String>::new());
    assert_eq!(node.metric("portal_unacknowledged_rollbacks").await, 0.0);

    let audited = node.get("/audit?action=rollback.").await.assert_ok();
    assert_eq!(audited[0]["actor"], "admin");
    let bank = baseline.bank.at(&node.url);
    assert_eq!(sync(&bank, &lost_cursor).await.code(), "40001");
}

#[tokio::test]
async fn a_snapshot_of_the_whole_folder_is_noticed_by_a_history_file_elsewhere() {
    let home = TempDir::new().unwrap();
    let snapshot = home.path().join("snapshot");
    let flags = ["--no-scheduler", "--history-file=elsewhere"];
    let (baseline, lost_cursor) = stopped_after_changes(&home, &snapshot, &flags).await;
    replace_folder(&snapshot, &data_folder(&home));

    let node = Node::start(home.path(), None, &flags).await;
    baseline.assert_recovered(&node, &lost_cursor).await;
}

#[tokio::test]
async fn a_snapshot_that_takes_the_history_file_back_too_is_noticed_by_a_cursor() {
    let home = TempDir::new().unwrap();
    let snapshot = home.path().join("snapshot");
    let (baseline, lost_cursor) = stopped_after_changes(&home, &snapshot, &NO_SCHEDULER).await;
    replace_folder(&snapshot, &data_folder(&home));
    super::wait_until_past(&lost_cursor).await;

    let node = Node::start(home.path(), None, &NO_SCHEDULER).await;
    assert_eq!(node.findings("rollback").await, Vec::<String>::new());

    baseline
        .assert_only_lost_cursors_are_refused(&node, &lost_cursor)
        .await;

    let findings = node.findings("rollback").await;
    assert!(findings[0].contains("a cursor that this database never gave out"));
    baseline.assert_repeated_changes_take_effect(&node).await;
}

#[tokio::test]
async fn a_crash_a_torn_history_file_and_a_move_of_the_folder_raise_no_alarm() {
    let home = TempDir::new().unwrap();
    let moved = TempDir::new().unwrap();
    let database = new_database().await;
    let mut node = Node::start(home.path(), database.as_deref(), &NO_SCHEDULER).await;
    let baseline = Baseline::set_up(&node).await;
    let cursor = baseline.make_changes_to_lose(&node).await;
    node.kill().await;
    let history = data_folder(&home).join("history");
    let whole = std::fs::read(&history).unwrap();
    std::fs::write(&history, &whole[..whole.len() - 40]).unwrap();

    let restarted = Node::start(home.path(), database.as_deref(), &NO_SCHEDULER).await;
    restarted.stop().await;
    copy_folder(&data_folder(&home), &data_folder(&moved));
    let node = Node::start(moved.path(), database.as_deref(), &NO_SCHEDULER).await;
    let bank = baseline.bank.at(&node.url);
    assert_eq!(sync(&bank, &cursor).await.code(), "00001");
    assert_eq!(node.get("/rollbacks").await.assert_ok(), json!([]));
}

/// The tables that these tests change. Copying them back is a rollback that works on either engine,
/// while the portal serves. A parent comes before the tables that refer to it.
const TABLES: &[&str] = &[
    "portal_state",
    "history_mark",
    "org_version",
    "credential",
    "credential_end",
    "admin_key",
    "audit_entry",
    "report",
    "report_part",
    "report_summary",
    "session",
    "lost_interval",
    "rollback",
    "call",
    "planned_change",
    "last_sync",
];

async fn take_snapshot(portal: &TestPortal) {
    let copy = |table| format!("CREATE TABLE old_{table} AS SELECT * FROM \"{table}\";");
    let sql: String = TABLES.iter().map(copy).collect();
    portal.sql(&sql).await;
}

async fn restore_snapshot(portal: &TestPortal) {
    let empty = |table| format!("DELETE FROM \"{table}\";");
    let copy_back = |table| format!("INSERT INTO \"{table}\" SELECT * FROM old_{table};");
    let mut sql: String = TABLES.iter().rev().map(empty).collect();
    sql.extend(TABLES.iter().map(copy_back));
    portal.sql(&sql).await;
    // No node serves from its cache for longer than this.
    tokio::time::sleep(mydata_portal::store::TRUSTED).await;
}

#[tokio::test]
async fn a_running_node_drops_what_it_cached_and_a_second_rollback_forgets_nothing() {
    let portal = TestPortal::start().await;
    let baseline = Baseline::set_up(&portal).await;
    take_snapshot(&portal).await;
    let lost_cursor = baseline.make_changes_to_lose(&portal).await;

    restore_snapshot(&portal).await;
    baseline.assert_losses_are_reported(&portal).await;

    let cursor_in_between = cursor_of(&sync(&baseline.bank, "0").await);
    restore_snapshot(&portal).await;
    let reply = sync(&baseline.bank, &cursor_in_between).await;
    assert_eq!(reply.code(), "40001");
    baseline.assert_recovered(&portal, &lost_cursor).await;
}

#[tokio::test]
async fn a_waiter_whose_cursor_is_lost_is_told_to_sync_again() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    take_snapshot(&portal).await;
    portal.apply(operator()).await.assert_ok();
    let waiting = start_waiting(&portal, &bank, &newest_cursor(&bank).await).await;

    restore_snapshot(&portal).await;

    woken(waiting)
        .await
        .assert_refused(400, "40001", "sync again from 0");
}

#[tokio::test]
async fn after_a_rollback_nobody_is_up_to_date_until_they_have_synced_again() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    newest_cursor(&bank).await;
    // A stop writes who has synced, and a start alone puts nobody behind.
    let portal = portal.restart(&NO_SCHEDULER).await;
    let bank = bank.at(&portal.url);
    assert_eq!(behind(&portal, BANK).await, json!({}));
    take_snapshot(&portal).await;
    set_org(&portal, BANK, json!({ "address": "부산" })).await;
    newest_cursor(&bank).await;
    let portal = portal.restart(&NO_SCHEDULER).await;

    restore_snapshot(&portal).await;

    assert_eq!(behind(&portal, BANK).await, json!({ BANK: ["지원-002"] }));
    newest_cursor(&bank.at(&portal.url)).await;
    assert_eq!(behind(&portal, BANK).await, json!({}));
}

#[tokio::test]
async fn a_change_whose_cancellation_was_lost_is_not_made_behind_everyones_back() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let id = plan(&portal, BANK, json!({ "address": "부산" })).await;
    take_snapshot(&portal).await;
    portal.cli(&["change", "cancel", "1"]).await.assert_ok();
    portal.set_time("2021-09-13T08:00");

    restore_snapshot(&portal).await;

    let failed = ended(&portal, id).await;
    assert!(
        text(&failed["failure"]).contains("the database has lost"),
        "{failed}"
    );
    assert!(portal.findings("rollback").await[0].contains("change.cancel A1TEST0000 (1)"));
}

#[tokio::test]
async fn a_lost_report_is_noticed_though_the_registry_lost_nothing() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    take_snapshot(&portal).await;
    let count_marks = || {
        let file = portal.server.portal.folder.read("history").unwrap();
        file.matches("\"mark\"").count()
    };
    let marks = count_marks();
    let report = provider_report(BANK, PORTAL, "pds");
    bank.post(PROVIDER, &report).send().await.assert_ok();

    eventually("the report is marked", async || count_marks() > marks).await;

    restore_snapshot(&portal).await;
    assert_eq!(portal.findings("rollback").await.len(), 1);
}

#[tokio::test]
async fn a_lost_cancellation_is_named() {
    let portal = TestPortal::start().await;
    let _server = register_and_serve(&portal, bank()).await;
    let later = json!({ "at": "2021-10-01" });
    resend(&portal, BANK, later).await.assert_ok();
    take_snapshot(&portal).await;
    portal.post("/calls/1/cancel", json!({})).await.assert_ok();

    restore_snapshot(&portal).await;
    assert!(portal.findings("rollback").await[0].contains("call.cancel A1TEST0000 (1)"));
}

#[tokio::test]
async fn a_sign_in_link_that_was_spent_in_the_lost_time_does_not_work_again() {
    let portal = TestPortal::start().await;
    let link = portal.post("/sign-in-links", json!({})).await.assert_ok();
    let code = text(&link["link"]).trim_start_matches("/sign-in?code=");
    take_snapshot(&portal).await;
    let identity = &portal.server.portal.identity;

    assert!(identity.redeem_sign_in_code(code).await.unwrap().is_some());

    portal.apply(bank()).await.assert_ok();

    restore_snapshot(&portal).await;
    portal.get("/orgs").await.assert_ok();
    assert!(identity.redeem_sign_in_code(code).await.unwrap().is_none());
}

#[tokio::test]
async fn a_rollback_ends_the_links_of_resets() {
    let portal = crate::members::start(&[]).await;
    let link = crate::members::link_of_a_reset(&portal).await;
    let open_link = async || Page::of(http_client(&portal.ca_pem, None, 1).get(&link)).await;
    take_snapshot(&portal).await;
    portal.apply(operator()).await.assert_ok();
    assert_eq!(open_link().await.status, 200);

    restore_snapshot(&portal).await;
    portal.get("/orgs").await.assert_ok();
    assert_eq!(open_link().await.status, 404);
}

/// A node with its own primary, whose standby has the participants but none of the changes to lose.
struct ReplicatedSetup {
    home: TempDir,
    network: TcpProxy,
    primary: Option<Postgres>,
    standby: Postgres,
    baseline: Baseline,
}

impl ReplicatedSetup {
    async fn start() -> (Self, Node) {
        let home = TempDir::new().unwrap();
        let primary = Postgres::start().await;
        let network = TcpProxy::in_front_of(&primary.url()).await;
        let node = Node::start(home.path(), Some(&network.url), &NO_SCHEDULER).await;
        let baseline = Baseline::set_up(&node).await;
        let replicated = Self {
            home,
            network,
            standby: primary.lagging_standby().await,
            primary: Some(primary),
            baseline,
        };
        (replicated, node)
    }

    async fn fail_over(&mut self) {
        // Dropping the server crashes it.
        self.primary = None;
        self.standby.promote().await;
        self.network.redirect(self.standby.port);
    }

    async fn node_in(&self, home: &TempDir) -> Node {
        Node::start(home.path(), Some(&self.network.url), &NO_SCHEDULER).await
    }
}

async fn wait_until_serving(node: &Node) {
    eventually("the node serves", async || {
        node.get("/orgs").await.status == 200
    })
    .await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn running_nodes_notice_a_failover_to_a_standby_that_was_behind_and_report_it_once() {
    let (mut setup, first) = ReplicatedSetup::start().await;
    let second_home = TempDir::new().unwrap();
    copy_folder(&data_folder(&setup.home), &data_folder(&second_home));
    let second = setup.node_in(&second_home).await;
    let lost_cursor = setup.baseline.make_changes_to_lose(&first).await;
    second.get("/orgs").await.assert_ok();

    setup.fail_over().await;
    wait_until_serving(&first).await;
    wait_until_serving(&second).await;
    let baseline = &setup.baseline;
    baseline
        .assert_only_lost_cursors_are_refused(&first, &lost_cursor)
        .await;
    baseline.assert_recovered(&second, &lost_cursor).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_node_that_was_killed_before_a_failover_notices_it_at_start() {
    let (mut setup, mut node) = ReplicatedSetup::start().await;
    let lost_cursor = setup.baseline.make_changes_to_lose(&node).await;
    node.kill().await;
    setup.fail_over().await;

    let node = setup.node_in(&setup.home).await;
    setup.baseline.assert_recovered(&node, &lost_cursor).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_paused_node_notices_a_failover_after_the_revision_is_back_at_the_same_number() {
    let (mut setup, paused) = ReplicatedSetup::start().await;
    let unaware_home = TempDir::new().unwrap();
    copy_folder(&data_folder(&setup.home), &data_folder(&unaware_home));
    let _ = std::fs::remove_file(data_folder(&unaware_home).join("history"));
    let lost_cursor = setup.baseline.make_changes_to_lose(&paused).await;
    paused.signal("STOP");
    setup.fail_over().await;

    let unaware = setup.node_in(&unaware_home).await;
    for number in 0..5 {
        let newcomer = org(&format!("ZZLATE000{number}"), "99");
        unaware.apply(newcomer).await.assert_ok();
    }
    // The watermark catches up too.
    sync(&setup.baseline.bank.at(&unaware.url), "0")
        .await
        .assert_ok();
    paused.signal("CONT");
    wait_until_serving(&paused).await;
    paused.get("/orgs/ZZLATE0004").await.assert_ok();
    let baseline = &setup.baseline;
    baseline
        .assert_only_lost_cursors_are_refused(&unaware, &lost_cursor)
        .await;
    baseline.assert_recovered(&paused, &lost_cursor).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_failover_that_loses_nothing_raises_no_alarm() {
    let (mut setup, node) = ReplicatedSetup::start().await;
    setup.fail_over().await;
    wait_until_serving(&node).await;
    let baseline = &setup.baseline;

    let reply = sync(&baseline.bank, &baseline.old_cursor).await;
    assert_eq!(reply.code(), "00001");
    assert_eq!(node.get("/rollbacks").await.assert_ok(), json!([]));
}
