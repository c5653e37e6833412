//! A database that has unsuitable settings, stops answering, or refuses writes.

use futures_util::future::join_all;
use reqwest::Method;
use tempfile::TempDir;

use super::process::Node;
use super::servers::{PgBouncer, Postgres};
use super::tcp_proxy::TcpProxy;
use super::{execute, postgres};
use crate::support::*;

const SHORT_TIMEOUT: [&str; 2] = ["--no-scheduler", "--database-timeout=3s"];

async fn try_to_serve(database_url: &str) -> CommandOutput {
    let database = format!("--database-url={database_url}");
    super::try_to_serve(&[&database, "--database-timeout=3s"]).await
}

/// Sets a default for the sessions of one database.
async fn set_default(database_url: &str, setting: &str) {
    let sql = format!(
        "DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET {setting}', current_database()); END $$"
    );
    execute(database_url, &sql).await;
}

async fn is_ready(node: &Node) -> bool {
    let request = node.http.get(format!("{}/readyz", node.admin_url));
    request.send().await.unwrap().status() == 200
}

/// Whether a new request can be found in the transaction log.
async fn is_logging(node: &PortalHandle, client: &Client) -> bool {
    let reply = client.get(ORGS).send().await;
    let path = format!("/transactions/{}", reply.header("x-api-tran-id").unwrap());
    reply.status == 200 && node.get(&path).await.status == 200
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn requests_are_refused_while_the_database_is_silent_and_logging_resumes_afterwards() {
    let home = TempDir::new().unwrap();
    let network = TcpProxy::in_front_of(&postgres().await).await;
    let node = Node::start(home.path(), Some(&network.url), &SHORT_TIMEOUT).await;
    let bank = node.join(bank()).await;

    assert!(is_logging(&node, &bank).await);

    network.silence_all();
    let refused = bank.get(ORGS).send().await;
    refused.assert_refused(500, "50001", "did not answer in time");
    assert!(!is_ready(&node).await);
    assert_eq!(node.metric("portal_database_up").await, 0.0);

    let tran_id = refused.header("x-api-tran-id").unwrap();
    let traced = node.cli(&["trace", tran_id]).await;
    traced.assert_failed("did not answer in time");

    network.admit_new();
    eventually("the log goes on", async || is_logging(&node, &bank).await).await;
    assert!(is_ready(&node).await);

    let printed = node.cli(&["trace", tran_id]).await.json();
    assert_eq!(printed[0]["code"], "50001");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn sigterm_ends_a_node_whose_database_is_silent() {
    let home = TempDir::new().unwrap();
    let network = TcpProxy::in_front_of(&postgres().await).await;
    let mut node = Node::start(home.path(), Some(&network.url), &SHORT_TIMEOUT).await;
    let bank = node.join(bank()).await;
    network.silence_all();
    bank.get(ORGS).send().await;

    node.terminate();
    assert_eq!(node.exit_code().await, Some(1));
    assert!(Node::log(home.path()).contains("could not write the rest of the log"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_start_does_not_hang_on_a_silent_database() {
    let network = TcpProxy::in_front_of(&postgres().await).await;
    network.silence_all();
    try_to_serve(&network.url)
        .await
        .assert_failed("does not answer");
}

/// Makes the database refuse the rows of the transaction log for which `condition` holds.
async fn refuse_log_rows(portal: &TestPortal, name: &str, condition: &str) {
    let sql = if portal.database_url.is_some() {
        format!("ALTER TABLE exchange ADD CONSTRAINT {name} CHECK (NOT ({condition})) NOT VALID")
    } else {
        format!(
            "CREATE TRIGGER {name} AFTER INSERT ON exchange \
             WHEN EXISTS (SELECT 1 FROM exchange WHERE id = NEW.id AND {condition}) \
             BEGIN SELECT RAISE(ABORT, 'refused'); END"
        )
    };
    portal.sql(&sql).await;
}

#[tokio::test]
async fn a_row_that_the_database_refuses_does_not_stop_the_log() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    refuse_log_rows(&portal, "by_id", "tran_id = 'A1TEST0000S7'").await;
    refuse_log_rows(&portal, "by_cause", "cause LIKE '%poison%'").await;
    for number in 0..20 {
        let path = match number {
            12 => "/v1/mgmts/orgs?search_timestamp=poison",
            _ => ORGS,
        };
        let tran_id = format!("A1TEST0000S{number}");
        bank.get(path)
            .header("x-api-tran-id", &tran_id)
            .send()
            .await;
    }

    for number in 0..20 {
        let path = format!("/transactions/A1TEST0000S{number}");
        let expected = if number == 7 { 404 } else { 200 };
        assert_eq!(portal.get(&path).await.status, expected, "{path}");
    }

    let salvaged = portal.get("/transactions/A1TEST0000S12").await.assert_ok();
    assert_eq!(salvaged[0]["cause"], "(the database refused the cause)");
    assert_eq!(portal.metric("portal_unlogged_total").await, 1.0);
}

#[tokio::test]
async fn entries_wait_while_the_database_refuses_every_row() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    refuse_log_rows(&portal, "by_any", "status >= 0").await;
    let reply = bank.get(ORGS).send().await;
    let path = format!("/transactions/{}", reply.header("x-api-tran-id").unwrap());

    assert_eq!(portal.get(&path).await.status, 500);

    let undo = match portal.database_url {
        Some(_) => "ALTER TABLE exchange DROP CONSTRAINT by_any",
        None => "DROP TRIGGER by_any",
    };
    portal.sql(undo).await;
    portal.get(&path).await.assert_ok();
    assert_eq!(portal.metric("portal_unlogged_total").await, 0.0);
}

/// Makes concurrent edits on two nodes, all of which must succeed.
async fn assert_concurrent_edits_succeed(database_url: &str) {
    let first_home = TempDir::new().unwrap();
    let second_home = TempDir::new().unwrap();
    let flags = ["--no-scheduler"];
    let first = Node::start(first_home.path(), Some(database_url), &flags).await;
    super::copy_data_folder(first_home.path(), second_home.path());
    let second = Node::start(second_home.path(), Some(database_url), &flags).await;

    let edits = (0..20).map(|number| {
        let node = if number % 2 == 0 { &first } else { &second };
        node.apply(org(&format!("ZZMANY{number:04}"), "99"))
    });
    for reply in join_all(edits).await {
        reply.assert_ok();
    }
    let orgs = second.get("/orgs").await.assert_ok();
    assert_eq!(list(&orgs).len(), 21);
    first.get("/audit/verify").await.assert_ok();
    let backup = first.admin(Method::POST, "/backups");
    Reply::of(backup.bearer_auth(&first.key)).await.assert_ok();
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn concurrent_edits_succeed_whatever_the_default_isolation() {
    for level in ["repeatable read", "serializable"] {
        let database = postgres().await;
        let isolation = format!("default_transaction_isolation = ''{level}''");
        set_default(&database, &isolation).await;
        assert_concurrent_edits_succeed(&database).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn what_is_acknowledged_is_committed_synchronously_whatever_the_default() {
    let home = TempDir::new().unwrap();
    let database = postgres().await;
    set_default(&database, "synchronous_commit = off").await;
    let node = Node::start(home.path(), Some(&database), &["--no-scheduler"]).await;
    let require_synchronous = "ALTER TABLE org_version \
        ADD CHECK (current_setting('synchronous_commit') = 'on') NOT VALID";
    execute(&database, require_synchronous).await;
    node.apply(bank()).await.assert_ok();
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_database_that_is_not_utf_8_is_refused_at_start() {
    let server = postgres().await;
    for encoding in ["EUC_KR", "SQL_ASCII"] {
        let mut url: url::Url = server.parse().unwrap();
        let name = format!("{}_{}", &url.path()[1..], encoding.to_lowercase());
        let create = format!("CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0");
        execute(&server, &create).await;
        url.set_path(&name);
        let cause = format!("encoding is {encoding}");
        try_to_serve(url.as_str()).await.assert_failed(&cause);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_standby_is_refused_at_start_and_doctor_names_a_server_without_fsync() {
    let primary = Postgres::start().await;
    let standby = primary.lagging_standby().await;

    try_to_serve(&standby.url())
        .await
        .assert_failed("it is a standby");

    let home = TempDir::new().unwrap();
    let node = Node::start(home.path(), Some(&primary.url()), &["--no-scheduler"]).await;
    let findings = node.findings("database_setting").await;
    assert_eq!(findings, Vec::<String>::new());

    execute(&primary.url(), "ALTER SYSTEM SET fsync = off").await;
    execute(&primary.url(), "SELECT pg_reload_conf()").await;
    eventually("doctor names it", async || {
        let findings = node.findings("database_setting").await;
        findings.concat().contains("fsync off")
    })
    .await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer"]
async fn the_portal_works_behind_pgbouncer_in_session_mode() {
    let settings = "pool_mode = session\ndefault_pool_size = 32";
    let pooler = PgBouncer::in_front_of(&postgres().await, settings).await;
    assert_concurrent_edits_succeed(&pooler.url).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer"]
async fn a_wrong_setting_of_pgbouncer_is_named_at_start() {
    let database = postgres().await;
    let version = std::process::Command::new("pgbouncer").arg("-V").output();
    let version = String::from_utf8(version.unwrap().stdout).unwrap();
    let tracks_statements = version.as_str() >= "PgBouncer 1.21";
    let untracked = if tracks_statements {
        "pool_mode = transaction\nmax_prepared_statements = 0"
    } else {
        "pool_mode = transaction"
    };

    for (settings, named) in [
        (untracked, "max_prepared_statements"),
        (
            &format!("{untracked}\nserver_round_robin = 1"),
            "max_prepared_statements",
        ),
        ("pool_mode = statement", "pool_mode must be"),
        ("default_pool_size = 1", "default_pool_size"),
    ] {
        let pooler = PgBouncer::in_front_of(&database, settings).await;
        try_to_serve(&pooler.url).await.assert_failed(named);
    }
    if tracks_statements {
        let tracked = "pool_mode = transaction\nmax_prepared_statements = 200";
        let pooler = PgBouncer::in_front_of(&database, tracked).await;
        assert_concurrent_edits_succeed(&pooler.url).await;
    }
}
