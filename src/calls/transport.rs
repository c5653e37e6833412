//! One HTTP exchange, within the limits on address, concurrency, time and size.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use reqwest::header::{HeaderMap, RETRY_AFTER};
use reqwest::tls::TlsInfo;
use reqwest::{Client, RequestBuilder};
use tokio::sync::Semaphore;
use url::{Host, Url};

use super::address_policy::AddressPolicy;
use crate::identity::{CertificateFacts, Material};
use crate::settings::{self, Settings};
use crate::standard::Time;

pub(super) struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
    /// When the server's certificate ends.
    pub certificate_end: Option<Time>,
}

impl Reply {
    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// `Retry-After`, in seconds or as a date.
    pub(super) fn retry_after(&self, now: Time) -> Option<Duration> {
        let text = self.header(RETRY_AFTER.as_str())?.trim();
        if let Ok(seconds) = text.parse() {
            return Some(Duration::from_secs(seconds));
        }
        let date = chrono::DateTime::parse_from_rfc2822(text).ok()?;
        Some(Time(date.timestamp_millis()).since(now))
    }
}

pub(super) struct Transport {
    limits: settings::Calls,
    https: SchemeClient,
    plain_http: SchemeClient,
    /// Limits the calls under way to all hosts together.
    overall: Semaphore,
    hosts: Mutex<HashMap<String, Weak<Semaphore>>>,
}

/// The HTTP client for one URL scheme, rebuilt when the portal's certificates change.
struct SchemeClient {
    policy: AddressPolicy,
    cached: Mutex<Option<(Arc<Material>, Client)>>,
}

impl SchemeClient {
    fn new(settings: &Settings, is_plain_http: bool) -> Self {
        let allowed = settings.network.allow_outbound.as_slice().into();
        Self {
            policy: AddressPolicy {
                allowed,
                is_plain_http,
            },
            cached: Mutex::default(),
        }
    }

    fn for_url(&self, tls: Arc<Material>, url: &Url) -> Result<Client, String> {
        // An address in the URL never reaches the resolver, so it is checked here.
        match url.host() {
            Some(Host::Ipv4(address)) => self.policy.check(address.into())?,
            Some(Host::Ipv6(address)) => self.policy.check(address.into())?,
            _ => {}
        }
        let mut cached = self.cached.lock();
        if let Some((built_from, client)) = &*cached
            && Arc::ptr_eq(built_from, &tls)
        {
            return Ok(client.clone());
        }
        let client = self.build(&tls).map_err(root_cause)?;
        *cached = Some((tls, client.clone()));
        Ok(client)
    }

    fn build(&self, tls: &Material) -> reqwest::Result<Client> {
        Client::builder()
            .tls_backend_preconfigured(tls.outbound.clone())
            .tls_info(true)
            .dns_resolver(self.policy.clone())
            .no_proxy()
            .redirect(reqwest::redirect::Policy::none())
            // A probe should show that a new connection can be made, and a thousand idle ones would cost memory.
            .pool_max_idle_per_host(0)
            .user_agent(concat!("mydata-portal/", env!("CARGO_PKG_VERSION")))
            .build()
    }
}

/// A URL's host and port.
pub(super) fn authority(url: &Url) -> String {
    let host = url.host_str().unwrap_or_default();
    let port = url.port_or_known_default().unwrap_or_default();
    format!("{host}:{port}")
}

impl Transport {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            limits: settings.calls.clone(),
            https: SchemeClient::new(settings, false),
            plain_http: SchemeClient::new(settings, true),
            overall: Semaphore::new(settings.calls.max_calls.into()),
            hosts: Mutex::default(),
        }
    }

    /// The reply or why there is none, and the time that the call itself took.
    pub(super) async fn send(
        &self,
        tls: Arc<Material>,
        url: Url,
        request: impl FnOnce(&Client, Url) -> RequestBuilder,
    ) -> (Result<Reply, String>, Duration) {
        // The host's permit comes first, so that calls waiting for a slow host hold none of the shared permits.
        let host_limit = self.host_limit(&url);
        let _host_permit = host_limit.acquire().await;
        let _shared_permit = self.overall.acquire().await;

        let began = Instant::now();
        let exchange = async {
            let scheme = match url.scheme() {
                "https" => &self.https,
                _ => &self.plain_http,
            };
            let client = scheme.for_url(tls, &url)?;
            self.receive(request(&client, url)).await
        };
        let timeout = self.limits.call_timeout;
        let reply = match tokio::time::timeout(timeout, exchange).await {
            Ok(reply) => reply,
            Err(_) => Err(format!(
                "no complete reply within {}",
                humantime::format_duration(timeout)
            )),
        };
        (reply, began.elapsed())
    }

    async fn receive(&self, request: RequestBuilder) -> Result<Reply, String> {
        let mut response = request.send().await.map_err(root_cause)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(root_cause)? {
            if body.len() + chunk.len() > self.limits.max_reply {
                return Err(format!(
                    "the reply is larger than {} bytes",
                    self.limits.max_reply
                ));
            }
            body.extend_from_slice(&chunk);
        }
        let certificate = response
            .extensions()
            .get::<TlsInfo>()
            .and_then(TlsInfo::peer_certificate)
            .and_then(CertificateFacts::read);
        Ok(Reply {
            certificate_end: certificate.map(|facts| facts.expires_at),
            status: response.status().as_u16(),
            headers: std::mem::take(response.headers_mut()),
            body,
        })
    }

    /// A host's semaphore lives for as long as some call holds or awaits it.
    fn host_limit(&self, url: &Url) -> Arc<Semaphore> {
        let mut hosts = self.hosts.lock();
        let entry = hosts.entry(authority(url)).or_default();
        if let Some(limit) = entry.upgrade() {
            return limit;
        }
        let limit = Arc::new(Semaphore::new(self.limits.max_calls_per_host.into()));
        *entry = Arc::downgrade(&limit);
        limit
    }
}

/// The innermost error says what happened, and does not repeat the URL.
fn root_cause(error: reqwest::Error) -> String {
    anyhow::Error::from(error.without_url())
        .root_cause()
        .to_string()
}
