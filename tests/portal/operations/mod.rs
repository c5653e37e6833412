//! Running a portal: nodes, faults, limits, certificates, backups and upgrades.
//!
//! The tests that need PostgreSQL, PgBouncer, nginx or root are ignored unless asked for; `.ci/run`
//! runs them.

mod alert_rules;
pub(crate) mod backup;
mod certificate_files;
mod certificate_use;
mod certificates;
mod database;
mod faults;
mod foreign_keys;
mod full_disk;
mod limits;
mod load;
pub(crate) mod nodes;
mod observability;
mod pki;
pub(crate) mod process;
mod proxy;
mod revocation;
mod rollback;
mod serve;
mod server_certificates;
mod servers;
mod signing_requests;
pub(crate) mod small_disk;
mod tcp_proxy;
mod upgrade;

use std::path::Path;
use std::time::Duration;

use mydata_portal::clock::Clock;
use mydata_portal::standard::Cursor;
use sea_orm::ConnectionTrait;

use crate::support::{CommandOutput, LOOPBACK, command, eventually, run};

/// Gives a second node a copy of the data folder of the first.
pub(crate) fn copy_data_folder(from_home: &Path, to_home: &Path) {
    copy_folder(&from_home.join("portal-data"), &to_home.join("portal-data"));
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().flatten() {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target)
        } else {
            std::fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// The URL of a new, empty PostgreSQL database.
async fn postgres() -> String {
    crate::support::new_database()
        .await
        .expect("this test needs TEST_DATABASE_URL: run it under .ci/postgres")
}

/// Runs `serve` in an empty folder, for a start that should be refused.
pub(crate) async fn try_to_serve(flags: &[&str]) -> CommandOutput {
    let home = tempfile::TempDir::new().unwrap();
    let mut serve = command(home.path());
    serve
        .args(["serve", "--no-scheduler"])
        .args(LOOPBACK)
        .args(flags);
    // The limit only ends a test whose portal has started after all.
    let ending = tokio::time::timeout(Duration::from_secs(120), run(&mut serve, b""));
    ending.await.expect("the start was not refused")
}

/// Waits until the system clock has passed a cursor. Just after a start, cursors run ahead of it.
async fn wait_until_past(cursor: &str) {
    let Cursor(second) = cursor.parse().unwrap();
    eventually("the cursor's second is over", async || {
        Clock::default().now().second() > second
    })
    .await;
}

/// Runs SQL on a connection of its own.
async fn execute(database_url: &str, sql: &str) {
    let db = sea_orm::Database::connect(database_url).await.unwrap();
    db.execute_unprepared(sql).await.unwrap();
    db.close().await.unwrap();
}
