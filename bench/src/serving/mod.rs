//! A portal with 1,000 providers, each with credentials, a certificate and a server.

pub(crate) mod idle;
pub(crate) mod polling;
pub(crate) mod syncs;
pub(crate) mod tokens;

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Member, Scheme, Traffic};
use mydata_portal::standard::messages::TokenRequest;
use mydata_portal::standard::{Api, OrgCode, TranId};
use serde_json::json;

use crate::load::Endpoint;
use crate::peers::Oidc;
use crate::portal::{Portal, http};

const PROVIDERS: usize = 1000;

/// The folder with a certificate for the peers, from the portal's own CA.
const PEERS_TLS: &str = "peers-tls";

struct Setup {
    portal: Portal,
    scheme: Arc<Scheme>,
}

impl Setup {
    async fn start() -> Result<Self> {
        // All the participants come from one address.
        let portal = Portal::start_with(None, &["--max-connections-per-address=4096".into()])?;
        let plan = crate::registry::plan(PROVIDERS)?;
        let scheme = Scheme::start(&portal.admin, plan, Traffic::new(1), || ()).await?;
        let issue = [
            "cert",
            "issue",
            "ZPAAAA0000",
            "--out",
            PEERS_TLS,
            "--host",
            "127.0.0.1",
        ];
        portal.command(&issue).await?;
        Ok(Self { portal, scheme })
    }

    fn first_member(&self) -> Result<(OrgCode, &Member)> {
        let first = self.scheme.members.first_key_value();
        let (code, member) = first.context("nobody was simulated")?;
        Ok((*code, member))
    }

    /// It knows every member's credentials.
    async fn start_oidc(&self) -> Result<Oidc> {
        let mut clients = Vec::new();
        for member in self.scheme.members.values() {
            clients.push(json!({
                "client_id": member.inbound.client_id,
                "client_secret": member.inbound.client_secret.expose(),
            }));
        }
        let file = self.portal.path("clients.json");
        std::fs::write(&file, json!(clients).to_string())?;
        Oidc::start(&file, &self.portal.path(PEERS_TLS)).await
    }

    /// The body of the first member's 지원-002.
    async fn sync(&self, cursor: &str, encoding: &str) -> Result<Vec<u8>> {
        let (code, member) = self.first_member()?;
        let request = http()?
            .get(self.portal.plain().url(&sync_path(cursor)))
            .header(TranId::HEADER, TranId::generate(code, 'S').as_str())
            .header("accept-encoding", encoding)
            .bearer_auth(member.client.token().await?.expose());
        let response = request.send().await?.error_for_status()?;
        Ok(response.bytes().await?.into())
    }
}

fn sync_path(cursor: &str) -> String {
    format!("/v1{}?search_timestamp={cursor}", Api::Orgs.resource())
}

/// Sends 지원-001 in plain HTTP, and returns the body of the reply.
pub(crate) async fn ask_token(server: Endpoint, code: OrgCode, member: &Member) -> Result<String> {
    let form = TokenRequest::new(&member.inbound.client_id, &member.inbound.client_secret);
    let request = http()?
        .post(server.url(Api::Token.resource()))
        .header(TranId::HEADER, TranId::generate(code, 'S').as_str())
        .form(&form);
    let reply = request.send().await?.text().await?;
    ensure!(reply.contains("access_token"), "no token: {reply}");
    Ok(reply)
}
