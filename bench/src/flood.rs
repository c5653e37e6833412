//! One operator floods the portal, while another participant gets tokens and syncs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use mydata_portal::identity::client_config;
use mydata_portal::simulator::{Scheme, Traffic};
use mydata_portal::standard::messages::TokenRequest;
use mydata_portal::standard::{Api, OrgCode, OrgType, TranId};
use reqwest::{RequestBuilder, StatusCode};
use serde_json::Value;

use crate::database::Engine;
use crate::figures::{Target, medians, p99_ms, print_row};
use crate::national::{latest_week, plan, report_bodies, send_reports};
use crate::process::Portal;

const AT_ONCE: usize = 100;
const REFUSED_REPORTS: usize = 10_000;
const LEDGER_READS: usize = 10_000;
const MISMATCH_READS: usize = 200;
const OLD_SYNCS: usize = 500;
/// Between the other participant's rounds of requests.
const PAUSE: Duration = Duration::from_millis(2);

/// A participant that keeps its connections open.
#[derive(Clone)]
struct Caller {
    http: reqwest::Client,
    url: String,
    code: OrgCode,
    form: TokenRequest,
    token: String,
}

impl Caller {
    async fn first_of(org_type: OrgType, scheme: &Scheme, portal: &Portal) -> Result<Self> {
        let org = scheme.orgs.values().find(|org| org.org_type == org_type);
        let code = org.context("the plan lacks a type")?.org_code;
        let member = scheme.member(code)?;
        let certificate = &member.certificate;
        let identity = (certificate.cert_pem.as_str(), certificate.key_pem.expose());
        let tls = client_config(Some(&certificate.ca_pem), Some(identity))?;
        let builder = reqwest::Client::builder().tls_backend_preconfigured(tls);
        Ok(Self {
            http: builder.no_proxy().build()?,
            url: portal.url.clone(),
            code,
            form: TokenRequest::new(&member.inbound.client_id, &member.inbound.client_secret),
            token: member.client.token().await?.expose().to_owned(),
        })
    }

    fn get(&self, path: &str) -> RequestBuilder {
        let request = self.http.get(format!("{}{path}", self.url));
        request.bearer_auth(&self.token)
    }

    fn post(&self, api: Api) -> RequestBuilder {
        self.http.post(format!("{}{}", self.url, api.resource()))
    }

    async fn send(&self, request: RequestBuilder, expected: StatusCode) -> Result<Value> {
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

    /// Sends `count` requests, [`AT_ONCE`] at a time.
    async fn flood(
        &self,
        count: usize,
        expected: StatusCode,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<()> {
        stream::iter(0..count)
            .map(async |_| self.send(request(), expected).await.map(drop))
            .buffer_unordered(AT_ONCE)
            .try_collect()
            .await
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
async fn others_p99(other: Caller, flood: impl Future<Output = Result<()>>) -> Result<f64> {
    let stop = Arc::new(AtomicBool::new(false));
    let calling = other.keep_calling(stop.clone());
    // On a thread of its own, so that it does not wait behind the flood in this process.
    let thread = std::thread::spawn(move || {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        runtime.block_on(calling)
    });
    let flooded = flood.await;
    stop.store(true, Ordering::Relaxed);
    let Ok(times) = thread.join() else {
        bail!("the other participant panicked");
    };
    let times = times?;
    flooded?;
    p99_ms(times)
}

pub(crate) async fn run() -> Result<()> {
    for engine in Engine::ALL {
        let database = engine.new_database().await?;
        let mut portal = Portal::start(database.as_deref())?;
        let scheme = Scheme::start(&portal.admin, plan()?, Traffic::new(1), || ()).await?;
        let bodies = report_bodies(&scheme, latest_week())?;
        send_reports(&scheme, bodies.into_iter()).await?;

        let [refused, ledger, mismatches, syncs, memory] = medians(async |_| {
            portal.restart()?;
            let noisy = Caller::first_of(OrgType::Operator, &scheme, &portal).await?;
            let other = || Caller::first_of(OrgType::Relay, &scheme, &portal);
            let bad_report = || {
                noisy
                    .post(Api::MydataStatistics)
                    .bearer_auth(&noisy.token)
                    .body("{}")
            };
            let flood = noisy.flood(REFUSED_REPORTS, StatusCode::BAD_REQUEST, bad_report);
            let refused = others_p99(other().await?, flood).await?;

            let own_ledger = || noisy.get("/portal/v1/ledger");
            let shown = noisy.send(own_ledger(), StatusCode::OK).await?;
            ensure!(shown["report_list"][0]["refusal_cnt"] == "5", "{shown}");
            let flood = noisy.flood(LEDGER_READS, StatusCode::OK, own_ledger);
            let ledger = others_p99(other().await?, flood).await?;

            let own_mismatches = || noisy.get("/portal/v1/mismatches");
            let flood = noisy.flood(MISMATCH_READS, StatusCode::OK, own_mismatches);
            let mismatches = others_p99(other().await?, flood).await?;

            let old_sync = || noisy.get("/v1/mgmts/orgs?search_timestamp=20000101000000");
            let flood = noisy.flood(OLD_SYNCS, StatusCode::OK, old_sync);
            let syncs = others_p99(other().await?, flood).await?;

            let memory = portal.process.peak_mb()?;
            Ok([refused, ledger, mismatches, syncs, memory])
        })
        .await?;

        let engine = engine.name();
        let first =
            format!("Others' tokens and syncs during 10,000 refused reports, p99, {engine}");
        for (work, p99) in [
            (first.as_str(), refused),
            ("… during 100 reads of its ledger at once", ledger),
            ("… during 100 reads of its mismatches at once", mismatches),
            ("… during 100 syncs from an old cursor at once", syncs),
        ] {
            print_row(work, p99, "ms", None, Target::Under(50.0));
        }
        print_row("… peak memory", memory, "MB", None, Target::Under(150.0));
    }
    Ok(())
}
