//! Backups, and what a restore means for participants.

use std::sync::Arc;

use mydata_portal::clock::Clock;
use sea_orm::{ConnectionTrait, Statement};
use tempfile::TempDir;

use crate::changes::{ended, plan};
use crate::protocol::OperatorAndBank;
use crate::support::*;

/// In a backup, a table's frame starts with this byte, the length of its name, and the name.
const TABLE_FRAME: u8 = 1;

pub(crate) async fn restore(
    from: &PortalHandle,
    file: &str,
    home: &TempDir,
    database: Option<&String>,
) -> CommandOutput {
    let mut restore = command(home.path());
    restore
        .arg("restore")
        .arg(from.home.join(file))
        .arg("--keys")
        .arg(from.home.join("portal-data"));
    if let Some(url) = database {
        restore.env("PORTAL_DATABASE_URL", url);
    }
    run(&mut restore, b"").await
}

/// Backs a working portal up, and restores it into `target`, a PostgreSQL or else SQLite.
async fn assert_backup_restores_into(target: Option<String>) {
    let fixture = OperatorAndBank::with(&[]).await;
    let old = &fixture.portal;
    let bank = &fixture.bank;
    let _server = old.institution(bank).await;
    fixture
        .operator
        .post(MYDATA, &fixture.mydata())
        .send()
        .await
        .assert_ok();
    resend(old, BANK, json!({})).await.assert_ok();
    let before = bank.get(ORGS).send().await.assert_ok();
    let backup = old.cli(&["backup", "copy"]).await;
    assert!(backup.assert_ok().contains("root.key"));
    old.apply(relay()).await.assert_ok();
    let lost = bank.get(ORGS).send().await.assert_ok();

    let home = Arc::new(TempDir::new().unwrap());
    let output = restore(old, "copy", &home, target.as_ref()).await;
    assert!(output.assert_ok().contains("restored"), "{output:?}");
    assert!(
        output
            .stderr
            .contains("Revocations made since then must be repeated"),
        "{output:?}"
    );
    // The old portal goes on serving for a while after the restore.
    old.clock.advance(std::time::Duration::from_secs(3600));
    old.delete(&format!("/orgs/{RELAY}")).await.assert_ok();
    let also_lost = bank.get(ORGS).send().await.assert_ok();

    let flags = ["--no-scheduler", "--allow-outbound=127.0.0.0/8"];
    let new = TestPortal::open(home, target, old.clock.clone(), &flags).await;
    for path in [
        "/services",
        &format!("/statistics/weeks/{WEEK}/slots?format=json"),
        "/statistics/report",
        "/calls",
        "/keyring",
    ] {
        let restored = new.get(path).await.assert_ok();
        let original = old.get(path).await.assert_ok();
        assert_eq!(restored, original, "{path}");
    }
    let bank = bank.at(&new.url);
    bank.ask_token().send().await.assert_ok();
    let sync = |reply: &Value| {
        let cursor = text(&reply["search_timestamp"]);
        let path = format!("/v1/mgmts/orgs?search_timestamp={cursor}");
        bank.get(&path).send()
    };
    assert_eq!(sync(&before).await.code(), "00001");

    sync(&lost)
        .await
        .assert_refused(400, "40001", "sync again from 0");
    sync(&also_lost)
        .await
        .assert_refused(400, "40001", "restored from a backup");
    let again = bank.get(ORGS).send().await.assert_ok();
    assert_eq!(again["org_list"], before["org_list"]);

    // Every table that numbers its rows goes on from where it was.
    new.apply(relay()).await.assert_ok();
    new.service(OPERATOR, "둘째").await;
    bank.post(PROVIDER, &fixture.provider())
        .send()
        .await
        .assert_ok();
    let calls = resend(&new, BANK, json!({})).await.assert_ok();
    assert_eq!(calls[0]["state"], "done");
    let delta = sync(&again).await.assert_ok();
    assert_eq!(delta["org_list"][0]["org_code"], RELAY);
    new.get("/audit/verify").await.assert_ok();
}

#[tokio::test]
async fn a_backup_taken_while_serving_restores_into_sqlite() {
    assert_backup_restores_into(None).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_backup_taken_while_serving_restores_into_postgres() {
    assert_backup_restores_into(Some(super::postgres().await)).await;
}

#[tokio::test]
async fn a_restore_keeps_planned_changes_but_makes_none_that_came_due_since_the_backup() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let missed = plan(&portal, BANK, json!({ "address": "부산" })).await;
    let next_night = "2021-09-14T02:00";
    portal
        .cli(&[
            "org",
            "set",
            BANK,
            "org_name=새 이름",
            "--effective-at",
            next_night,
        ])
        .await
        .assert_ok();
    portal.cli(&["backup", "portal.bak"]).await.assert_ok();

    let home = TempDir::new().unwrap();
    let database = new_database().await;
    restore(&portal, "portal.bak", &home, database.as_ref())
        .await
        .assert_ok();
    let clock = Clock::default();
    clock.set("2021-09-13T08:00".parse().unwrap());
    let restored = TestPortal::open(home.into(), database, clock, &["--no-scheduler"]).await;

    assert_eq!(ended(&restored, missed).await["state"], "failed");
    restored.set_time(next_night);
    assert_eq!(ended(&restored, 2).await["state"], "applied");
}

#[tokio::test]
async fn a_damaged_file_wrong_keys_and_a_folder_in_use_are_refused_and_nothing_is_left() {
    let portal = TestPortal::start().await;
    let other = TestPortal::start().await;
    let home = TempDir::new().unwrap();
    portal.cli(&["backup", "copy"]).await.assert_ok();

    portal
        .cli(&["backup", "portal-data/root.key"])
        .await
        .assert_failed("not an earlier backup");

    let good = std::fs::read(portal.home.join("copy")).unwrap();
    let flipped = |index: usize| {
        let mut bytes = good.clone();
        bytes[index] ^= 0x10;
        bytes
    };
    for bytes in [
        flipped(good.len() / 2),
        flipped(good.len() - 6),
        flipped(3),
        good[..good.len() - 1].to_vec(),
        [&good[..], b"x"].concat(),
        Vec::new(),
    ] {
        std::fs::write(portal.home.join("bad"), bytes).unwrap();
        restore(&portal, "bad", &home, None)
            .await
            .assert_failed("cannot restore");
    }

    std::fs::write(other.home.join("copy"), &good).unwrap();
    restore(&other, "copy", &home, None)
        .await
        .assert_failed("do not belong to this backup");

    restore(&portal, "copy", &home, None).await.assert_ok();
    restore(&portal, "copy", &home, None)
        .await
        .assert_failed("is not empty");
}

#[tokio::test]
async fn a_backup_has_every_table_but_the_short_lived_and_the_derived() {
    let portal = TestPortal::start().await;
    let db = &portal.server.portal.store.db;
    let mut file = Vec::new();
    mydata_portal::backup::write(db, &mut file, portal.clock.now())
        .await
        .unwrap();
    let after_first_line = file.splitn(2, |byte| *byte == b'\n').nth(1).unwrap();
    let mut decoder = flate2::read::GzDecoder::new(after_first_line);
    let mut frames = Vec::new();
    std::io::copy(&mut decoder, &mut frames).unwrap();

    let query = if db.is_postgres() {
        "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'"
    } else {
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    };
    let connection = db.read();
    let statement = Statement::from_string(connection.get_database_backend(), query);
    let tables = connection.query_all_raw(statement).await.unwrap();

    let is_in_backup = |name: &String| {
        let header = [&[TABLE_FRAME, name.len() as u8], name.as_bytes()].concat();
        frames.windows(header.len()).any(|window| window == header)
    };
    let mut left_out: Vec<String> = tables
        .iter()
        .map(|row| row.try_get_by_index(0).unwrap())
        .filter(|name| !is_in_backup(name))
        .collect();
    left_out.sort();
    assert_eq!(
        left_out,
        [
            "account_session",
            "customer_look_up",
            "customer_session",
            "inquiry",
            "inquiry_answer",
            "seaql_migrations",
            "session",
            "week_total",
            "wrong_guess"
        ]
    );
}
