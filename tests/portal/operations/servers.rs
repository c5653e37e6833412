//! A PostgreSQL or a PgBouncer that belongs to one test.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use url::Url;

use crate::support::eventually;

pub(super) fn is_root() -> bool {
    std::fs::metadata("/proc/self").unwrap().uid() == 0
}

pub(super) fn free_port() -> u16 {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}

#[track_caller]
pub(super) fn assert_succeeds(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
}

/// A folder that a server which has given up root can write to.
fn world_writable_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
    folder
}

/// One of PostgreSQL's programs, which refuse to run as root.
fn postgres_program(name: &str, folder: &Path) -> Command {
    let programs = std::env::var("TEST_DATABASE_BIN").expect("run this test under .ci/postgres");
    let program = PathBuf::from(programs).join(name);
    let mut command = Command::new(&program);
    if is_root() {
        command = Command::new("runuser");
        command.args(["-u", "postgres", "--"]).arg(program);
    }
    command.current_dir(folder);
    command
}

/// Creates a folder that PostgreSQL owns, as a tablespace needs.
pub(super) fn create_folder_for_postgres(path: &Path) {
    std::fs::create_dir(path).unwrap();
    if is_root() {
        assert_succeeds(Command::new("chown").arg("postgres").arg(path));
    }
}

/// Runs a program without holding up the test's other tasks.
async fn run_blocking(mut command: Command) {
    tokio::task::spawn_blocking(move || assert_succeeds(&mut command))
        .await
        .unwrap();
}

pub(super) struct Postgres {
    pub port: u16,
    folder: TempDir,
}

impl Postgres {
    pub(super) async fn start() -> Self {
        let folder = world_writable_folder();
        let mut initdb = postgres_program("initdb", folder.path());
        initdb.args(["-D", "data", "-U", "portal", "-A", "trust"]);
        initdb.args(["-E", "UTF8", "--locale=C", "--no-sync"]);
        run_blocking(initdb).await;
        Self::serve(folder).await
    }

    /// A standby that has all that is committed by now, and gets nothing more.
    pub(super) async fn lagging_standby(&self) -> Self {
        let folder = world_writable_folder();
        let mut copy = postgres_program("pg_basebackup", folder.path());
        copy.args(["-D", "data", "--checkpoint=fast", "--no-sync", "-d"]);
        copy.arg(self.url());
        run_blocking(copy).await;
        std::fs::write(folder.path().join("data/standby.signal"), "").unwrap();
        Self::serve(folder).await
    }

    async fn serve(folder: TempDir) -> Self {
        let port = free_port();
        let server = Self { port, folder };
        let options =
            format!("-c listen_addresses=127.0.0.1 -p {port} -c unix_socket_directories=");
        run_blocking(server.control(&["start", "-l", "log", "-o", &options])).await;
        server
    }

    pub(super) async fn promote(&self) {
        run_blocking(self.control(&["promote"])).await;
    }

    pub(super) fn url(&self) -> String {
        let port = self.port;
        format!("postgres://portal@127.0.0.1:{port}/postgres?sslmode=disable")
    }

    fn control(&self, arguments: &[&str]) -> Command {
        let mut control = postgres_program("pg_ctl", self.folder.path());
        control.args(["--silent", "--wait", "-D", "data"]);
        control.args(arguments);
        control
    }
}

/// Ends it as a crash would.
impl Drop for Postgres {
    fn drop(&mut self) {
        let _ = self.control(&["stop", "-m", "immediate"]).status();
    }
}

pub(super) struct PgBouncer {
    pub url: String,
    _process: tokio::process::Child,
    _folder: TempDir,
}

impl PgBouncer {
    /// With its defaults, but for the lines in `settings`.
    pub(super) async fn in_front_of(database_url: &str, settings: &str) -> Self {
        let mut url: Url = database_url.parse().unwrap();
        let server_port = url.port().unwrap();
        let port = free_port();
        let folder = world_writable_folder();
        let config = format!(
            "[databases]\n* = host=127.0.0.1 port={server_port} user=portal\n\
             [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_type = any\n{settings}\n"
        );
        std::fs::write(folder.path().join("pgbouncer.ini"), config).unwrap();
        let mut command = tokio::process::Command::new("pgbouncer");
        if is_root() {
            command.arg("--user=postgres");
        }
        let process = command
            .args(["--quiet", "pgbouncer.ini"])
            .current_dir(folder.path())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        eventually("PgBouncer listens", async || {
            let connecting = tokio::net::TcpStream::connect(("127.0.0.1", port));
            connecting.await.is_ok()
        })
        .await;
        url.set_port(Some(port)).unwrap();
        Self {
            url: url.into(),
            _process: process,
            _folder: folder,
        }
    }
}
