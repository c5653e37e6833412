//! A portal for one test.

use std::sync::Arc;

use mydata_portal::clock::Clock;
use mydata_portal::folder::Folder;
use mydata_portal::server::Server;
use mydata_portal::settings::Settings;
use mydata_portal::standard::{Secret, random_text};
use sea_orm::{ConnectionTrait, Database};
use tempfile::TempDir;

use super::{NOW, PortalHandle};

/// A new, empty database, if the tests are to run on PostgreSQL.
pub(crate) async fn new_database() -> Option<String> {
    let mut url: url::Url = std::env::var("TEST_DATABASE_URL").ok()?.parse().unwrap();
    let name = format!("test_{}", random_text(12).to_lowercase());
    let server = Database::connect(url.as_str()).await.unwrap();
    server
        .execute_unprepared(&format!("CREATE DATABASE {name}"))
        .await
        .unwrap();
    server.close().await.unwrap();
    url.set_path(&name);
    Some(url.into())
}

/// Free ports, no limits on rate, and calls to loopback only. Later flags override these.
pub(crate) const LOOPBACK: [&str; 5] = [
    "--listen=127.0.0.1:0",
    "--admin-listen=127.0.0.1:0",
    "--private-listen=127.0.0.1:0",
    "--rate-limit=0",
    "--failed-token-limit=0",
];

/// A portal in this process. Its clock is stopped at [`NOW`] until a test moves it. It makes no
/// outbound call by itself unless built `with_scheduler`.
pub(crate) struct TestPortal {
    pub server: Server,
    pub clock: Clock,
    pub database_url: Option<String>,
    handle: PortalHandle,
    home: Arc<TempDir>,
}

impl std::ops::Deref for TestPortal {
    type Target = PortalHandle;

    fn deref(&self) -> &PortalHandle {
        &self.handle
    }
}

impl TestPortal {
    pub(crate) async fn start() -> Self {
        Self::with(&[]).await
    }

    pub(crate) async fn with(flags: &[&str]) -> Self {
        let defaults = ["--no-scheduler", "--allow-outbound=127.0.0.0/8"];
        Self::with_only(&[&defaults, flags].concat()).await
    }

    pub(crate) async fn with_scheduler(flags: &[&str]) -> Self {
        Self::with_only(&[&["--allow-outbound=127.0.0.0/8"], flags].concat()).await
    }

    /// With [`LOOPBACK`] and these flags alone.
    pub(crate) async fn with_only(flags: &[&str]) -> Self {
        let database_url = new_database().await;
        Self::on(database_url, flags).await
    }

    /// As [`Self::with_only`], whichever engine the other tests run on.
    pub(crate) async fn on_sqlite(flags: &[&str]) -> Self {
        Self::on(None, flags).await
    }

    async fn on(database_url: Option<String>, flags: &[&str]) -> Self {
        let clock = Clock::default();
        clock.set(NOW.parse().unwrap());
        let home = Arc::new(TempDir::new().unwrap());
        Self::open(home, database_url, clock, flags).await
    }

    /// Serves from `portal-data` in `home`, whatever is there.
    pub(crate) async fn open(
        home: Arc<TempDir>,
        database_url: Option<String>,
        clock: Clock,
        flags: &[&str],
    ) -> Self {
        let mut settings = Settings::from_flags([&LOOPBACK, flags].concat()).unwrap();
        settings.database_url = database_url.clone().map(Secret::new);
        let folder = Folder::new(home.path().join("portal-data"));
        let server = Server::start(folder, settings, clock.clone())
            .await
            .unwrap();
        server.portal.calls.start().await.unwrap();
        let handle = PortalHandle::new(home.path(), &server.urls.participants);
        Self {
            server,
            clock,
            database_url,
            handle,
            home,
        }
    }

    /// Stops, and starts again on other ports with [`LOOPBACK`] and these flags alone. Institutions
    /// go on serving.
    pub(crate) async fn restart(self, flags: &[&str]) -> Self {
        self.restart_after(|_| (), flags).await
    }

    /// As [`Self::restart`], and the clock moves to `time` while it is stopped.
    pub(crate) async fn restart_at(self, time: &str, flags: &[&str]) -> Self {
        self.restart_after(|clock| clock.set(time.parse().unwrap()), flags)
            .await
    }

    async fn restart_after(self, meanwhile: impl FnOnce(&Clock), flags: &[&str]) -> Self {
        let Self {
            server,
            clock,
            database_url,
            handle,
            home,
        } = self;
        server.stop().await.unwrap();
        meanwhile(&clock);
        let mut restarted = Self::open(home, database_url, clock, flags).await;
        restarted.handle.institutions = handle.institutions;
        restarted
    }

    /// Sets the clock, to a time as `--at` takes it.
    pub(crate) fn set_time(&self, time: &str) {
        self.clock.set(time.parse().unwrap());
    }

    /// The SQLite file and its log. Another process reads them: closing one here would drop the portal's locks on it.
    pub(crate) fn sqlite_bytes(&self) -> Vec<u8> {
        let files = std::process::Command::new("cat")
            .args(["portal.sqlite", "portal.sqlite-wal"])
            .current_dir(self.server.portal.folder.root())
            .output()
            .unwrap();
        files.stdout
    }

    /// Runs SQL directly on the portal's database.
    pub(crate) async fn sql(&self, statement: &str) {
        let txn = self.server.portal.store.db.write().await.unwrap();
        txn.execute_unprepared(statement).await.unwrap();
        txn.commit().await.unwrap();
    }
}
