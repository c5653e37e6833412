//! What a test can do with a running portal: call its admin API, run commands, add participants.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mydata_portal::folder::Folder;
use mydata_portal::identity::ClientCredentials;
use mydata_portal::simulator::Institution;
use mydata_portal::standard::Secret;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use tokio_util::sync::{CancellationToken, DropGuard};

use super::{Client, CommandOutput, Reply, command, http_client, list, run, text};

/// The addresses and admin key of a portal, in this process or another.
pub(crate) struct PortalHandle {
    /// Where commands run. The data folder is `portal-data` in it.
    pub home: PathBuf,
    pub url: String,
    pub admin_url: String,
    pub key: String,
    pub ca_pem: String,
    pub http: reqwest::Client,
    pub(super) institutions: InstitutionServers,
}

/// Stops the simulated institutions' servers when dropped.
pub(super) struct InstitutionServers {
    stop: CancellationToken,
    _stop_on_drop: DropGuard,
}

impl PortalHandle {
    pub(crate) fn new(home: &Path, url: &str) -> Self {
        let folder = Folder::new(home.join("portal-data"));
        let read = |name| folder.read(name).unwrap().trim().to_owned();
        let ca_pem = read(Folder::CA_CERT);
        let stop = CancellationToken::new();
        Self {
            home: home.into(),
            url: url.into(),
            admin_url: read(Folder::ADMIN_URL),
            key: read(Folder::ADMIN_TOKEN),
            http: http_client(&ca_pem, None, 1),
            ca_pem,
            institutions: InstitutionServers {
                stop: stop.clone(),
                _stop_on_drop: stop.drop_guard(),
            },
        }
    }

    /// A request to the admin API, without a key. `path` follows `/api/v1`.
    pub(crate) fn admin(&self, method: Method, path: &str) -> RequestBuilder {
        let url = format!("{}/api/v1{path}", self.admin_url);
        self.http.request(method, url)
    }

    pub(crate) async fn get(&self, path: &str) -> Reply {
        let request = self.admin(Method::GET, path).bearer_auth(&self.key);
        Reply::of(request).await
    }

    pub(crate) async fn post(&self, path: &str, body: Value) -> Reply {
        self.post_as(&self.key, path, body).await
    }

    pub(crate) async fn patch(&self, path: &str, body: Value) -> Reply {
        let request = self.admin(Method::PATCH, path).bearer_auth(&self.key);
        Reply::of(request.header("if-match", "*").json(&body)).await
    }

    pub(crate) async fn delete(&self, path: &str) -> Reply {
        let request = self.admin(Method::DELETE, path).bearer_auth(&self.key);
        Reply::of(request).await
    }

    /// Applies an organisation file: one organisation, or a list of them.
    pub(crate) async fn apply(&self, orgs: Value) -> Reply {
        self.post("/files/orgs", orgs).await
    }

    /// A new admin key that is named `a-ROLE`.
    pub(crate) async fn key_with_role(&self, role: &str) -> String {
        let fields = json!({ "name": format!("a-{role}"), "role": role });
        let key = self.post("/keys", fields).await.assert_ok();
        text(&key["token"]).into()
    }

    pub(crate) async fn post_as(&self, key: &str, path: &str, body: Value) -> Reply {
        Reply::of(self.admin(Method::POST, path).bearer_auth(key).json(&body)).await
    }

    /// The messages of `doctor`'s findings of one kind.
    pub(crate) async fn findings(&self, kind: &str) -> Vec<String> {
        let findings = self.get("/doctor").await.assert_ok();
        list(&findings)
            .iter()
            .filter(|finding| finding["kind"] == kind)
            .map(|finding| text(&finding["message"]).to_owned())
            .collect()
    }

    pub(crate) async fn metrics(&self) -> String {
        let request = self.http.get(format!("{}/metrics", self.admin_url));
        let response = request.send().await.unwrap();
        response.text().await.unwrap()
    }

    /// The value of a metric. `name` includes its labels, if it has any.
    pub(crate) async fn metric(&self, name: &str) -> f64 {
        let metrics = self.metrics().await;
        let value = metrics
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.expect(name).parse().unwrap()
    }

    /// Runs a command with `--json`.
    pub(crate) async fn cli(&self, args: &[&str]) -> CommandOutput {
        run(command(&self.home).args(args).arg("--json"), b"").await
    }

    /// Adds a service that has owed reports since August, and returns its `client_id`.
    pub(crate) async fn service(&self, owner: &str, name: &str) -> String {
        let fields = json!({
            "service_name": name,
            "redirect_uri_list": ["https://app.example/callback"],
            "reports_from": "20210801",
        });
        let path = format!("/orgs/{owner}/services");
        let service = self.post(&path, fields).await.assert_ok();
        text(&service["client_id"]).into()
    }

    /// Registers an organisation, and gives it credentials and a certificate but no token.
    pub(crate) async fn enrol(&self, org: Value) -> Client {
        let code = text(&org["org_code"]).to_owned();
        let role = match text(&org["org_type"]) {
            "03" => 'M',
            "04" => 'R',
            "05" | "06" => 'A',
            "99" => 'C',
            _ => 'S',
        };
        self.apply(org).await.assert_ok();

        let path = format!("/orgs/{code}/credentials");
        let credentials = self.post(&path, json!({})).await.assert_ok();

        let path = format!("/orgs/{code}/certificates");
        let hosts = json!({ "hosts": ["127.0.0.1", "localhost"] });
        let certificate = self.post(&path, hosts).await.assert_ok();

        let client = Client {
            code,
            role,
            url: self.url.clone(),
            http: self.http.clone(),
            credentials,
            certificate,
            token: String::new(),
        };
        // This also makes the client present its certificate.
        client.connecting_from(1)
    }

    /// Enrols an organisation, and has it get a token.
    pub(crate) async fn join(&self, org: Value) -> Client {
        let mut client = self.enrol(org).await;
        let granted = client.ask_token().send().await.assert_ok();
        client.token = text(&granted["access_token"]).into();
        client
    }

    /// Starts a simulated server for a participant on loopback, and registers it as its `domain`. A
    /// relay's server also answers for the members that are registered by now.
    pub(crate) async fn institution(&self, client: &Client) -> Arc<Institution> {
        let orgs = self.get("/orgs").await.assert_ok();
        let served_codes = list(&orgs)
            .iter()
            .filter(|org| org["org_code"] == client.code || org["relay_org_code"] == client.code)
            .map(|org| text(&org["org_code"]).parse().unwrap());
        let server = Institution::new(served_codes, None).unwrap();

        let outbound = &client.credentials["outbound"];
        server.behaviour.lock().credentials = Some(ClientCredentials {
            client_id: text(&outbound["client_id"]).into(),
            client_secret: Secret::new(text(&outbound["client_secret"])),
        });

        let tls = client.server_tls(text(&client.certificate["ca_pem"]));
        let listener = Institution::listener().unwrap();
        let domain = json!({ "domain": format!("https://{}", listener.address) });
        server.serve(listener, Some(tls), self.institutions.stop.clone());

        let path = format!("/orgs/{}", client.code);
        self.patch(&path, domain).await.assert_ok();
        server
    }
}

/// The audit trail, newest first.
pub(crate) async fn audit_trail(portal: &PortalHandle, action: &str) -> Vec<Value> {
    let path = format!("/audit?action={action}&limit=1000");
    let entries = portal.get(&path).await.assert_ok();
    list(&entries).to_vec()
}
