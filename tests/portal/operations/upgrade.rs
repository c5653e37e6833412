//! The data of every release opens whole.
//!
//! Each folder in `tests/released/` is an invented portal as one release stored it, with a backup
//! of it and what it answered. They are never edited. A release that adds a migration adds a
//! folder: `RELEASE=format-3 cargo test released_data`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mydata_portal::clock::Clock;
use mydata_portal::folder::Folder;
use mydata_portal::simulator::Fault;
use tempfile::TempDir;

use crate::changes::{NIGHT, ended, plan};
use crate::members::WEB;
use crate::members::released::{assert_people_carry_on, record_people};
use crate::protocol::OperatorAndBank;
use crate::support::*;

const KEY_FILES: [&str; 4] = ["root.key", "admin.token", "tls/ca.pem", "tls/ca.key"];

fn released() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

fn releases() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(released()).unwrap();
    let folders: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!folders.is_empty());
    folders
}

/// Puts a little of everything into a portal.
async fn fill(fixture: &OperatorAndBank) {
    let portal = &fixture.portal;
    let bank = &fixture.bank;
    portal
        .apply(json!([relay(), member(), org("ZZGONE0000", "99")]))
        .await
        .assert_ok();
    portal.delete("/orgs/ZZGONE0000").await.assert_ok();
    let server = portal.institution(bank).await;
    fixture
        .operator
        .post(MYDATA, &fixture.mydata())
        .send()
        .await
        .assert_ok();
    // A refused report, an accepted one, and a replacement with deviations.
    let with_numbers = fixture.provider().to_string().replace("\"11\"", "12");
    for body in [
        json!({}),
        fixture.provider(),
        serde_json::from_str(&with_numbers).unwrap(),
    ] {
        bank.post(PROVIDER, &body)
            .header("x-api-tran-id", "A1TEST0000S1")
            .send()
            .await;
    }
    portal
        .post(&format!("/orgs/{BANK}/apis"), json!({}))
        .await
        .assert_ok();
    ask_status(portal, BANK).await;
    server.set_faults([Fault::Fail]);
    ask_status(portal, BANK).await;
    resend(portal, BANK, json!({})).await.assert_ok();
    for (path, body) in [
        ("/keyring", json!({ "purpose": "sealing" })),
        ("/keyring", json!({ "purpose": "signing" })),
        (&format!("/orgs/{BANK}/credentials/rotate"), json!({})),
        (
            "/gaps",
            json!({ "from": "2021-09-12T08:00", "reason": "방화벽 교체" }),
        ),
    ] {
        portal.post(path, body).await.assert_ok();
    }
    plan(portal, RELAY, json!({ "address": "대전" })).await;
    let statistics = &portal.server.portal.statistics;
    statistics.store_week_totals().await.unwrap();
}

/// Writes a filled portal's database, keys, backup and replies into the folder `to`.
async fn record_release(to: &Path) {
    let fixture = OperatorAndBank::with(&[WEB]).await;
    let portal = &fixture.portal;
    let bank = &fixture.bank;
    assert!(portal.database_url.is_none(), "record on SQLite");
    fill(&fixture).await;
    let people = record_people(portal).await;

    let services = bank
        .get("/v1/mgmts/services?search_timestamp=0")
        .send()
        .await
        .assert_ok();
    let week = format!("/statistics/weeks/{WEEK}");
    let paths = [
        "/orgs",
        "/orgs/ZZGONE0000/history",
        "/services",
        "/credentials",
        "/keys",
        "/keyring",
        "/status",
        "/availability",
        "/outages",
        &format!("/orgs/{BANK}/apis"),
        "/calls",
        "/deviations",
        "/transactions/A1TEST0000S1",
        "/audit?action=org.",
        &week,
        &format!("{week}/pairs"),
        &format!("{week}/slots?format=json"),
        "/statistics/report?by=day",
        "/statistics/report",
        "/statistics/report?from=20210905&by=service",
        "/gaps",
        "/accounts",
        "/requests",
        "/planned-changes",
    ];
    let mut answers = json!({});
    for path in paths {
        answers[path] = portal.get(path).await.assert_ok();
    }

    let folder = Folder::new(to);
    let expected = json!({
        "credentials": bank.credentials,
        "token": bank.token,
        "services": services["org_list"],
        "answers": answers,
        "people": people,
    });
    folder
        .write("expected.json", expected.to_string() + "\n")
        .unwrap();
    portal
        .cli(&["backup", to.join("backup").to_str().unwrap()])
        .await
        .assert_ok();
    let data = &portal.server.portal.folder;
    for name in KEY_FILES {
        folder.write(name, data.read(name).unwrap()).unwrap();
    }
    portal.server.portal.store.db.close().await;
    let database = std::fs::read(data.path("portal.sqlite")).unwrap();
    folder.write("portal.sqlite.gz", gzip(&database)).unwrap();
}

/// Whether `now` has all that `then` had. A later release may only add fields.
fn is_superset(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => then
            .iter()
            .all(|(name, then)| now.get(name).is_some_and(|now| is_superset(now, then))),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len()
                && now
                    .iter()
                    .zip(then)
                    .all(|(now, then)| is_superset(now, then))
        }
        _ => now == then,
    }
}

async fn assert_serves_released_data(release: &Path, home: TempDir, database: Option<String>) {
    let expected = std::fs::read_to_string(release.join("expected.json")).unwrap();
    let expected: Value = expected.parse().unwrap();
    let clock = Clock::default();
    clock.set(NOW.parse().unwrap());
    let portal = TestPortal::open(Arc::new(home), database, clock, &["--no-scheduler", WEB]).await;
    for (path, then) in expected["answers"].as_object().unwrap() {
        let now = portal.get(path).await.assert_ok();
        assert!(is_superset(&now, then), "{path} was\n{then}\nand is\n{now}");
    }
    portal.get("/audit/verify").await.assert_ok();
    super::foreign_keys::assert_has_every_foreign_key(&portal).await;
    let certificate = portal
        .post(&format!("/orgs/{BANK}/certificates"), json!({}))
        .await
        .assert_ok();
    let credentials = expected["credentials"].clone();
    let token = text(&expected["token"]).into();
    let bank = Client {
        code: BANK.into(),
        role: 'S',
        url: portal.url.clone(),
        http: portal.http.clone(),
        credentials,
        certificate,
        token,
    }
    .connecting_from(1);
    bank.ask_token().send().await.assert_ok();
    let sync = bank.get("/v1/mgmts/services?search_timestamp=0");
    let services = sync.send().await.assert_ok();
    assert_eq!(services["org_list"], expected["services"]);

    let identity = &portal.server.portal.identity;
    let outbound = identity.outbound(BANK.parse().unwrap()).await.unwrap();
    let outbound = outbound.unwrap();
    assert_eq!(
        outbound.secrets[0].expose(),
        bank.credentials["outbound"]["client_secret"]
    );

    // Format 1 had neither people nor planned changes.
    if let Some(people) = expected.get("people") {
        assert_people_carry_on(&portal, people).await;
        portal.set_time(NIGHT);
        assert_eq!(ended(&portal, 1).await["state"], "applied");
    }
}

#[tokio::test]
async fn released_data_opens_whole_as_a_folder_and_from_its_backup() {
    let name = std::env::var("RELEASE").unwrap_or_default();
    let new_release = released().join(&name);
    if name.starts_with("format-") && !new_release.exists() {
        record_release(&new_release).await;
    }

    for release in releases() {
        let home = TempDir::new().unwrap();
        unpack(&release, &home);
        assert_serves_released_data(&release, home, None).await;

        let home = TempDir::new().unwrap();
        let database = new_database().await;
        let mut restore = command(home.path());
        restore
            .arg("restore")
            .arg(release.join("backup"))
            .arg("--keys")
            .arg(&release);
        if let Some(url) = &database {
            restore.env("PORTAL_DATABASE_URL", url);
        }
        run(&mut restore, b"").await.assert_ok();
        assert_serves_released_data(&release, home, database).await;
    }
}

#[tokio::test]
async fn a_backup_of_released_data_can_be_taken_before_it_is_migrated() {
    for release in releases() {
        let old = TempDir::new().unwrap();
        let new = TempDir::new().unwrap();
        unpack(&release, &old);
        let backup = old.path().join("backup");
        run(command(old.path()).arg("backup").arg(&backup), b"")
            .await
            .assert_ok();
        let mut restore = command(new.path());
        restore
            .arg("restore")
            .arg(&backup)
            .arg("--keys")
            .arg(&release);
        run(&mut restore, b"").await.assert_ok();

        assert_serves_released_data(&release, new, None).await;
    }
}

/// Puts a release's data folder into `home`.
fn unpack(release: &Path, home: &TempDir) {
    let data = home.path().join("portal-data");
    super::copy_folder(release, &data);
    let packed = std::fs::File::open(release.join("portal.sqlite.gz")).unwrap();
    let mut database = std::fs::File::create(data.join("portal.sqlite")).unwrap();
    std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut database).unwrap();
}
