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

use super::guard::Guard;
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
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// `Retry-After`, in seconds or as a date.
    pub fn retry_after(&self, now: Time) -> Option<Duration> {
        let text = self.header(RETRY_AFTER.as_str())?.trim();
        let date = || {
            chrono::DateTime::parse_from_rfc2822(text)
                .ok()
                .map(|date| Time(date.timestamp_millis()).since(now))
        };
        text.parse().ok().map(Duration::from_secs).or_else(date)
    }
}

pub(super) struct Transport {
    limits: settings::Calls,
    /// For https and for plain http.
    guards: [Guard; 2],
    clients: Mutex<Option<(Arc<Material>, [Client; 2])>>,
    overall: Semaphore,
    hosts: Mutex<HashMap<String, Weak<Semaphore>>>,
}

/// A URL's host and port.
pub(super) fn authority(url: &Url) -> String {
    format!(
        "{}:{}",
        url.host_str().unwrap_or_default(),
        url.port_or_known_default().unwrap_or_default()
    )
}

impl Transport {
    pub fn new(settings: &Settings) -> Self {
        let allowed: Arc<[_]> = settings.network.allow_outbound.as_slice().into();
        Self {
            limits: settings.calls.clone(),
            guards: [false, true].map(|plain| Guard {
                allowed: allowed.clone(),
                plain,
            }),
            clients: Mutex::default(),
            overall: Semaphore::new(settings.calls.max_calls.into()),
            hosts: Mutex::default(),
        }
    }

    /// The reply or why there is none, and the time that the call itself took.
    pub async fn send(
        &self,
        tls: Arc<Material>,
        url: Url,
        request: impl FnOnce(&Client, Url) -> RequestBuilder,
    ) -> (Result<Reply, String>, Duration) {
        // The host's turn comes first: calls that wait for a slow host then hold none of the places that others need.
        let host = self.host_limit(&url);
        let _turns = (host.acquire().await, self.overall.acquire().await);
        let (began, deadline) = (Instant::now(), self.limits.call_timeout);
        let reply = tokio::time::timeout(deadline, async {
            self.receive(request(&self.client(tls, &url)?, url)).await
        })
        .await;
        (
            reply.unwrap_or_else(|_| {
                Err(format!(
                    "no complete reply within {}",
                    humantime::format_duration(deadline)
                ))
            }),
            began.elapsed(),
        )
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

    fn host_limit(&self, url: &Url) -> Arc<Semaphore> {
        let mut hosts = self.hosts.lock();
        let held = hosts.entry(authority(url)).or_default();
        held.upgrade().unwrap_or_else(|| {
            let limit = Arc::new(Semaphore::new(self.limits.max_calls_per_host.into()));
            *held = Arc::downgrade(&limit);
            limit
        })
    }

    fn client(&self, tls: Arc<Material>, url: &Url) -> Result<Client, String> {
        let scheme = usize::from(url.scheme() != "https");
        // An address in the URL never reaches the resolver.
        match url.host() {
            Some(Host::Ipv4(address)) => self.guards[scheme].check(address.into())?,
            Some(Host::Ipv6(address)) => self.guards[scheme].check(address.into())?,
            _ => {}
        }
        let mut held = self.clients.lock();
        if let Some((_, clients)) = held
            .as_ref()
            .filter(|(built_from, _)| Arc::ptr_eq(built_from, &tls))
        {
            return Ok(clients[scheme].clone());
        }
        // No connection is kept: a probe should show that a new one can be made, and a thousand idle ones cost.
        let [secure, plain] = self.guards.clone().map(|guard| {
            let builder = Client::builder()
                .tls_backend_preconfigured(tls.outbound.clone())
                .tls_info(true)
                .dns_resolver(guard);
            let builder = builder
                .no_proxy()
                .redirect(reqwest::redirect::Policy::none())
                .pool_max_idle_per_host(0);
            builder
                .user_agent(concat!("mydata-portal/", env!("CARGO_PKG_VERSION")))
                .build()
                .map_err(root_cause)
        });
        Ok(held.insert((tls, [secure?, plain?])).1[scheme].clone())
    }
}

/// The innermost error says what happened, and does not repeat the URL.
fn root_cause(error: reqwest::Error) -> String {
    anyhow::Error::from(error.without_url())
        .root_cause()
        .to_string()
}
