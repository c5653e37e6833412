//! An institution as the portal's client.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::RequestBuilder;
use serde_json::Value;
use tokio::sync::OnceCell;

use super::Mirror;
use crate::identity::ClientCredentials;
use crate::standard::messages::TokenRequest;
use crate::standard::wire::JSON;
use crate::standard::{Api, OrgCode, Secret, TranId};
use crate::statistics::Side;

/// How much longer than it asked for a waiting call may take, before its connection counts as dead.
const WAIT_GRACE: Duration = Duration::from_secs(15);

pub struct Participant {
    http: reqwest::Client,
    portal: String,
    org_code: OrgCode,
    /// Its letter in a transaction id (첨부14).
    role: char,
    credentials: ClientCredentials,
    /// Requested once and then reused, as real clients do.
    token: OnceCell<Secret>,
}

impl Participant {
    pub fn new(
        portal: &str,
        org_code: OrgCode,
        role: char,
        credentials: ClientCredentials,
        tls: rustls::ClientConfig,
    ) -> Result<Self> {
        let http = reqwest::Client::builder()
            .tls_backend_preconfigured(tls)
            // By default reqwest gives up on a report that is queued at the portal for 30 s.
            .tcp_user_timeout(None)
            .no_proxy()
            .pool_max_idle_per_host(0)
            .build()?;
        Ok(Self {
            http,
            portal: portal.into(),
            org_code,
            role,
            credentials,
            token: OnceCell::new(),
        })
    }

    async fn send(&self, request: RequestBuilder) -> Result<Value> {
        let tran_id = TranId::generate(self.org_code, self.role);
        let request = request.header(TranId::HEADER, tran_id.as_str());
        let response = request.send().await?;
        let status = response.status();
        let body: Value = response.json().await?;
        ensure!(
            status.is_success(),
            "the portal answered {} with {status}: {body}",
            self.org_code
        );
        Ok(body)
    }

    /// 지원-001.
    pub async fn token(&self) -> Result<&Secret> {
        self.token.get_or_try_init(|| self.fetch_token()).await
    }

    async fn fetch_token(&self) -> Result<Secret> {
        let url = format!("{}{}", self.portal, Api::Token.resource());
        let form = TokenRequest::new(&self.credentials.client_id, &self.credentials.client_secret);
        let reply = self.send(self.http.post(url).form(&form)).await?;
        let token = reply["access_token"].as_str().context("no access_token")?;
        Ok(Secret::new(token))
    }

    async fn send_with_token(&self, request: RequestBuilder) -> Result<Value> {
        let token = self.token().await?;
        self.send(request.bearer_auth(token.expose())).await
    }

    /// 지원-002, 003 or 006.
    pub async fn sync(&self, mirror: &mut Mirror) -> Result<()> {
        let url = format!(
            "{}/v1{}?search_timestamp={}",
            self.portal,
            mirror.api.resource(),
            mirror.cursor
        );
        let reply = self.send_with_token(self.http.get(url)).await?;
        mirror.fold(&reply)
    }

    /// Returns once an API has something new since `cursor`, or after `wait`.
    pub(super) async fn wait_for_changes(&self, cursor: &str, wait: Duration) -> Result<()> {
        let url = format!("{}{}", self.portal, Api::PortalChanges.resource());
        let seconds = wait.as_secs().to_string();
        let request = self
            .http
            .get(url)
            .query(&[("search_timestamp", cursor), ("wait", &seconds)]);
        self.send_with_token(request.timeout(wait + WAIT_GRACE))
            .await?;
        Ok(())
    }

    /// 지원-004 or 005.
    pub async fn report(&self, side: Side, json: Vec<u8>) -> Result<()> {
        let url = format!("{}/v1{}", self.portal, side.api().resource());
        let request = self.http.post(url).header("content-type", JSON).body(json);
        self.send_with_token(request).await?;
        Ok(())
    }
}
