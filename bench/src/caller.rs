//! A participant on an open connection, and how long its tokens and syncs take while the portal is busy.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::Scheme;
use mydata_portal::standard::messages::TokenRequest;
use mydata_portal::standard::{Api, OrgCode, OrgType, TranId};
use reqwest::{RequestBuilder, StatusCode};
use serde_json::Value;

use crate::figures::p99_ms;
use crate::load::Endpoint;
use crate::own_thread;
use crate::portal::{Portal, tls_of};

/// Between the other participant's rounds of requests.
const PAUSE: Duration = Duration::from_millis(2);

/// A participant that keeps its connections open.
#[derive(Clone)]
pub(crate) struct Caller {
    http: reqwest::Client,
    portal: Endpoint,
    code: OrgCode,
    form: TokenRequest,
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
        let member = scheme.member(code)?;
        let builder = reqwest::Client::builder().tls_backend_preconfigured(tls_of(member)?);
        Ok(Self {
            http: builder.no_proxy().build()?,
            portal: portal.mutual_tls(),
            code,
            form: TokenRequest::new(&member.inbound.client_id, &member.inbound.client_secret),
            token: member.client.token().await?.expose().to_owned(),
        })
    }

    pub(crate) fn get(&self, path: &str) -> RequestBuilder {
        let request = self.http.get(self.portal.url(path));
        request.bearer_auth(&self.token)
    }

    pub(crate) fn post(&self, api: Api) -> RequestBuilder {
        self.http.post(self.portal.url(api.resource()))
    }

    pub(crate) async fn send(
        &self,
        request: RequestBuilder,
        expected: StatusCode,
    ) -> Result<Value> {
        let tran_id = TranId::generate(self.code, 'M');
        let response = request
            .header(TranId::HEADER, tran_id.as_str())
            .send()
            .await?;
        let status = response.status();
        let body = response.json().await?;
        ensure!(status == expected, "{status}: {body}");
        Ok(body)
    }

    /// Gets a token and syncs in turn until it is told to stop, and returns how long each request
    /// took.
    async fn keep_calling(self, stop: Arc<AtomicBool>) -> Result<Vec<Duration>> {
        let mut times = Vec::new();
        let mut cursor = "0".to_owned();
        while !stop.load(Ordering::Relaxed) {
            let began = Instant::now();
            self.send(self.post(Api::Token).form(&self.form), StatusCode::OK)
                .await?;
            times.push(began.elapsed());

            let began = Instant::now();
            let sync = self.get(&format!("/v1/mgmts/orgs?search_timestamp={cursor}"));
            let reply = self.send(sync, StatusCode::OK).await?;
            times.push(began.elapsed());
            cursor = reply["search_timestamp"]
                .as_str()
                .context("no cursor")?
                .into();
            tokio::time::sleep(PAUSE).await;
        }
        Ok(times)
    }
}

/// The 99th percentile, in milliseconds, of another participant's requests during `flood`.
pub(crate) async fn others_p99(
    other: Caller,
    flood: impl Future<Output = Result<()>>,
) -> Result<f64> {
    let stop = Arc::new(AtomicBool::new(false));
    let stopped = stop.clone();
    let calling = own_thread::spawn(async move || other.keep_calling(stopped).await);
    let flooded = flood.await;
    stop.store(true, Ordering::Relaxed);
    let times = calling.await??;
    flooded?;
    p99_ms(times)
}
