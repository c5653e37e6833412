//! A portal for one test.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mydata_portal::clock::Clock;
use mydata_portal::folder::Folder;
use mydata_portal::identity::{Pair, server_config};
use mydata_portal::server::Server;
use mydata_portal::settings::Settings;
use mydata_portal::simulator::Institution;
use mydata_portal::standard::{Secret, random_text};
use reqwest::{Method, RequestBuilder};
use sea_orm::{ConnectionTrait, Database};
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Client, CommandOutput, NOW, Reply, command, http_client, list, run, text};

/// A new, empty database, if the tests are to run on PostgreSQL.
pub async fn new_database() -> Option<String> {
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
pub const LOOPBACK: [&str; 5] = [
    "--listen=127.0.0.1:0",
    "--admin-listen=127.0.0.1:0",
    "--private-listen=127.0.0.1:0",
    "--rate-limit=0",
    "--failed-token-limit=0",
];

/// The way in to a portal, in this process or another.
pub struct PortalHandle {
    /// Where commands run. The data folder is `portal-data` in it.
    pub home: PathBuf,
    pub url: String,
    pub admin_url: String,
    pub key: String,
    pub ca_pem: String,
    pub http: reqwest::Client,
    /// Ends the institutions' servers.
    stop: (CancellationToken, DropGuard),
}

/// Its clock stands at [`NOW`] until a test moves it. It makes no call by itself unless built `with_scheduler`.
pub struct TestPortal {
    pub server: Server,
    pub clock: Clock,
    pub database_url: Option<String>,
    access: PortalHandle,
    home: Arc<TempDir>,
}

impl std::ops::Deref for TestPortal {
    type Target = PortalHandle;

    fn deref(&self) -> &PortalHandle {
        &self.access
    }
}

impl TestPortal {
    pub async fn start() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(flags: &[&str]) -> Self {
        Self::with_only(&[&["--no-scheduler", "--allow-outbound=127.0.0.0/8"], flags].concat())
            .await
    }

    pub async fn with_scheduler(flags: &[&str]) -> Self {
        Self::with_only(&[&["--allow-outbound=127.0.0.0/8"], flags].concat()).await
    }

    /// With [`LOOPBACK`] and these flags alone.
    pub async fn with_only(flags: &[&str]) -> Self {
        Self::on(new_database().await, flags).await
    }

    /// As [`Self::with_only`], whichever engine the other tests run on.
    pub async fn on_sqlite(flags: &[&str]) -> Self {
        Self::on(None, flags).await
    }

    async fn on(database_url: Option<String>, flags: &[&str]) -> Self {
        let clock = Clock::default();
        clock.set(NOW.parse().unwrap());
        let home = Arc::new(TempDir::new().unwrap());
        Self::open(home, database_url, clock, flags).await
    }

    /// Serves from `portal-data` in `home`, whatever is there.
    pub async fn open(
        home: Arc<TempDir>,
        database_url: Option<String>,
        clock: Clock,
        flags: &[&str],
    ) -> Self {
        let mut settings = Settings::from_flags([&LOOPBACK, flags].concat()).unwrap();
        settings.database_url = database_url.clone().map(Secret::new);
        let server = Server::start(
            Folder::new(home.path().join("portal-data")),
            settings,
            clock.clone(),
        )
        .await
        .unwrap();
        server.portal.calls.start().await.unwrap();
        let access = PortalHandle::new(home.path(), &server.urls.participants);
        Self {
            server,
            clock,
            database_url,
            access,
            home,
        }
    }

    /// Stops, and starts again on other ports with [`LOOPBACK`] and these flags alone. Institutions go on serving.
    pub async fn restart(self, flags: &[&str]) -> Self {
        let Self {
            server,
            clock,
            database_url,
            access,
            home,
        } = self;
        server.stop().await.unwrap();
        let mut again = Self::open(home, database_url, clock, flags).await;
        again.access.stop = access.stop;
        again
    }

    /// Sets the clock, to a time as `--at` takes it.
    pub fn set_time(&self, time: &str) {
        self.clock.set(time.parse().unwrap());
    }

    /// Changes the database behind the portal's back.
    pub async fn sql(&self, statement: &str) {
        let txn = self.server.portal.store.db.write().await.unwrap();
        txn.execute_unprepared(statement).await.unwrap();
        txn.commit().await.unwrap();
    }
}

impl PortalHandle {
    pub fn new(home: &Path, url: &str) -> Self {
        let read = |name| {
            Folder::new(home.join("portal-data"))
                .read(name)
                .unwrap()
                .trim()
                .to_owned()
        };
        let (ca_pem, stop) = (read(Folder::CA_CERT), CancellationToken::new());
        Self {
            home: home.into(),
            url: url.into(),
            admin_url: read(Folder::ADMIN_URL),
            key: read(Folder::ADMIN_TOKEN),
            http: http_client(&ca_pem, None, 1),
            ca_pem,
            stop: (stop.clone(), stop.drop_guard()),
        }
    }

    /// A request to the admin API, without a key. `path` follows `/api/v1`.
    pub fn admin(&self, method: Method, path: &str) -> RequestBuilder {
        self.http
            .request(method, format!("{}/api/v1{path}", self.admin_url))
    }

    pub async fn get(&self, path: &str) -> Reply {
        Reply::of(self.admin(Method::GET, path).bearer_auth(&self.key)).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        Reply::of(
            self.admin(Method::POST, path)
                .bearer_auth(&self.key)
                .json(&body),
        )
        .await
    }

    pub async fn patch(&self, path: &str, body: Value) -> Reply {
        Reply::of(
            self.admin(Method::PATCH, path)
                .bearer_auth(&self.key)
                .header("if-match", "*")
                .json(&body),
        )
        .await
    }

    pub async fn delete(&self, path: &str) -> Reply {
        Reply::of(self.admin(Method::DELETE, path).bearer_auth(&self.key)).await
    }

    pub async fn apply(&self, orgs: Value) -> Reply {
        self.post("/files/orgs", orgs).await
    }

    /// The messages of what `doctor` finds of one kind.
    pub async fn findings(&self, kind: &str) -> Vec<String> {
        let findings = self.get("/doctor").await.assert_ok();
        list(&findings)
            .iter()
            .filter(|finding| finding["kind"] == kind)
            .map(|finding| text(&finding["message"]).to_owned())
            .collect()
    }

    /// The value of a metric that has no labels.
    pub async fn metric(&self, name: &str) -> f64 {
        let request = self.http.get(format!("{}/metrics", self.admin_url));
        let metrics = request.send().await.unwrap().text().await.unwrap();
        let value = metrics
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.expect(name).parse().unwrap()
    }

    /// Runs a command with `--json`.
    pub async fn cli(&self, args: &[&str]) -> CommandOutput {
        run(command(&self.home).args(args).arg("--json"), b"").await
    }

    /// Adds a service that has owed reports since August, and returns its `client_id`.
    pub async fn service(&self, owner: &str, name: &str) -> String {
        let fields = json!({ "service_name": name, "redirect_uri_list": ["https://app.example/callback"], "reports_from": "20210801" });
        text(
            &self
                .post(&format!("/orgs/{owner}/services"), fields)
                .await
                .assert_ok()["client_id"],
        )
        .into()
    }

    /// Registers an organisation, and gives it credentials and a certificate but no token.
    pub async fn enrol(&self, org: Value) -> Client {
        let code = text(&org["org_code"]).to_owned();
        self.apply(org).await.assert_ok();
        let credentials = self
            .post(&format!("/orgs/{code}/credentials"), json!({}))
            .await
            .assert_ok();
        let certificate = self
            .post(
                &format!("/orgs/{code}/certificates"),
                json!({ "hosts": ["127.0.0.1", "localhost"] }),
            )
            .await
            .assert_ok();
        Client {
            code,
            url: self.url.clone(),
            http: self.http.clone(),
            credentials,
            certificate,
            token: String::new(),
        }
        .connecting_from(1)
    }

    /// Enrols an organisation, and has it get a token.
    pub async fn join(&self, org: Value) -> Client {
        let client = self.enrol(org).await;
        Client {
            token: text(&client.ask_token().send().await.assert_ok()["access_token"]).into(),
            ..client
        }
    }

    /// Gives a participant a server on loopback, which also answers for the members that it has by now.
    pub async fn institution(&self, client: &Client) -> Arc<Institution> {
        let orgs = self.get("/orgs").await.assert_ok();
        let served = list(&orgs)
            .iter()
            .filter(|org| org["org_code"] == client.code || org["relay_org_code"] == client.code);
        let server = Institution::new(
            served.map(|org| text(&org["org_code"]).parse().unwrap()),
            None,
        )
        .unwrap();
        let [client_id, secret] =
            ["client_id", "client_secret"].map(|name| text(&client.credentials["outbound"][name]));
        server.behaviour.lock().credentials = Some(Pair {
            client_id: client_id.into(),
            client_secret: Secret::new(secret),
        });
        let [ca, cert, key] =
            ["ca_pem", "cert_pem", "key_pem"].map(|name| text(&client.certificate[name]));
        let listener = Institution::listener().unwrap();
        let domain = json!({ "domain": format!("https://{}", listener.address) });
        server.serve(
            listener,
            Some(server_config(ca, cert, key).unwrap()),
            self.stop.0.clone(),
        );
        self.patch(&format!("/orgs/{}", client.code), domain)
            .await
            .assert_ok();
        server
    }
}
