//! An institution as the portal's client.

use anyhow::{Context, Result, ensure};
use reqwest::RequestBuilder;
use serde_json::Value;
use tokio::sync::OnceCell;

use super::Mirror;
use crate::identity::Pair;
use crate::standard::messages::TokenRequest;
use crate::standard::wire::JSON;
use crate::standard::{Api, OrgCode, Secret, TranId};
use crate::statistics::Side;

pub struct Participant {
    http: reqwest::Client,
    portal: String,
    org_code: OrgCode,
    /// Its letter in a transaction id (첨부14).
    role: char,
    credentials: Pair,
    /// Like real clients, it asks once.
    token: OnceCell<Secret>,
}

impl Participant {
    pub fn new(
        portal: &str,
        org_code: OrgCode,
        role: char,
        credentials: Pair,
        tls: rustls::ClientConfig,
    ) -> Result<Self> {
        let http = reqwest::Client::builder()
            .tls_backend_preconfigured(tls)
            // By default reqwest gives up on a report that waits its turn for 30 s.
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
        let response = request
            .header(
                TranId::HEADER,
                TranId::generate(self.org_code, self.role).as_str(),
            )
            .send()
            .await?;
        let (status, body) = (response.status(), response.json::<Value>().await?);
        ensure!(
            status.is_success(),
            "the portal answered {} with {status}: {body}",
            self.org_code
        );
        Ok(body)
    }

    /// 지원-001.
    pub async fn token(&self) -> Result<&Secret> {
        let ask = || async {
            let form =
                TokenRequest::new(&self.credentials.client_id, &self.credentials.client_secret);
            let reply = self
                .send(
                    self.http
                        .post(format!("{}{}", self.portal, Api::Token.resource()))
                        .form(&form),
                )
                .await?;
            reply["access_token"]
                .as_str()
                .map(Secret::new)
                .context("no access_token")
        };
        self.token.get_or_try_init(ask).await
    }

    /// 지원-002, 003 or 006.
    pub async fn sync(&self, mirror: &mut Mirror) -> Result<()> {
        let url = format!(
            "{}/v1{}?search_timestamp={}",
            self.portal,
            mirror.api.resource(),
            mirror.cursor
        );
        mirror.fold(
            &self
                .send(self.http.get(url).bearer_auth(self.token().await?.expose()))
                .await?,
        )
    }

    /// 지원-004 or 005.
    pub async fn report(&self, side: Side, json: Vec<u8>) -> Result<()> {
        let request = self
            .http
            .post(format!("{}/v1{}", self.portal, side.api().resource()))
            .header("content-type", JSON);
        self.send(request.bearer_auth(self.token().await?.expose()).body(json))
            .await
            .map(drop)
    }
}
