//! A simulated participant as a client over mutual TLS.

use anyhow::{Context, Result, ensure};
use mydata_portal::identity::client_config;
use mydata_portal::simulator::Scheme;
use mydata_portal::standard::messages::TokenRequest;
use mydata_portal::standard::{Api, OrgCode, OrgType, TranId, TranRole};
use reqwest::{RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::process::Portal;

/// A participant that keeps its connections open.
#[derive(Clone)]
pub(crate) struct Caller {
    http: reqwest::Client,
    url: String,
    code: OrgCode,
    /// Its letter in a transaction id.
    role: char,
    pub form: TokenRequest,
    pub token: String,
}

impl Caller {
    pub(crate) async fn first_of(
        org_type: OrgType,
        scheme: &Scheme,
        portal: &Portal,
    ) -> Result<Self> {
        let org = scheme.orgs.values().find(|org| org.org_type == org_type);
        let code = org.context("the plan lacks a type")?.org_code;
        Self::of(code, scheme, portal).await
    }

    pub(crate) async fn of(code: OrgCode, scheme: &Scheme, portal: &Portal) -> Result<Self> {
        let member = scheme.member(code)?;
        let certificate = &member.certificate;
        let identity = (certificate.cert_pem.as_str(), certificate.key_pem.expose());
        let tls = client_config(Some(&certificate.ca_pem), Some(identity))?;
        let builder = reqwest::Client::builder().tls_backend_preconfigured(tls);
        Ok(Self {
            http: builder.no_proxy().build()?,
            url: portal.url.clone(),
            code,
            role: TranRole::of(
                scheme
                    .orgs
                    .get(&code)
                    .context("it is not simulated")?
                    .org_type,
            )
            .letter(),
            form: TokenRequest::new(&member.inbound.client_id, &member.inbound.client_secret),
            token: member.client.token().await?.expose().to_owned(),
        })
    }

    pub(crate) fn get(&self, path: &str) -> RequestBuilder {
        let request = self.http.get(format!("{}{path}", self.url));
        request.bearer_auth(&self.token)
    }

    pub(crate) fn post(&self, api: Api) -> RequestBuilder {
        self.http.post(format!("{}{}", self.url, api.resource()))
    }

    pub(crate) async fn send(
        &self,
        request: RequestBuilder,
        expected: StatusCode,
    ) -> Result<Value> {
        self.send_as(request, expected).await
    }

    /// Reads only as much of the reply as `T` has.
    pub(crate) async fn send_as<T: DeserializeOwned>(
        &self,
        request: RequestBuilder,
        expected: StatusCode,
    ) -> Result<T> {
        let tran_id = TranId::generate(self.code, self.role);
        let response = request
            .header(TranId::HEADER, tran_id.as_str())
            .send()
            .await?;
        let status = response.status();
        ensure!(status == expected, "{status}: {}", response.text().await?);
        Ok(response.json().await?)
    }
}
