//! One HTTP exchange, within the limits on address, concurrency, time and size.
//!
//! Each exchange has a connection of its own. A probe should show that a new one can be made, and a thousand idle ones
//! would cost memory. No proxy is used and no redirect is followed.
//!
//! This uses hyper directly, since reqwest hides two things that are needed: whether a call that timed out had
//! connected, and whether a header had to be repaired.

mod address_policy;
mod background;
mod connect;
mod exchange;
mod head;
mod lanes;
mod tls_advice;

use std::sync::Arc;
use std::time::Duration;

use address_policy::AddressPolicy;
use background::BackgroundThread;
pub(super) use exchange::{HttpRequest, Reply};
use ipnet::IpNet;
pub(super) use lanes::Lane;
use lanes::Lanes;
use tokio::time::{Instant, timeout_at};
use url::Url;

use super::failure::Failure;
use crate::identity::Material;
use crate::settings::Settings;

pub(super) struct Transport {
    rules: Rules,
    lanes: Lanes,
    customers_thread: BackgroundThread,
}

/// What holds for each exchange.
#[derive(Clone)]
struct Rules {
    call_timeout: Duration,
    max_reply: usize,
    /// `--allow-outbound`.
    allowed: Arc<[IpNet]>,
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
            rules: Rules {
                call_timeout: settings.calls.call_timeout,
                max_reply: settings.calls.max_reply,
                allowed: settings.network.allow_outbound.as_slice().into(),
            },
            customers_thread: BackgroundThread::default(),
            lanes: Lanes::new(&settings.calls),
        }
    }

    /// The reply or why there is none, and the time that the call itself took.
    pub(super) async fn send(
        &self,
        tls: Arc<Material>,
        request: HttpRequest,
        lane: Lane,
    ) -> (Result<Reply, Failure>, Duration) {
        let limiter = self.lanes.limiter(lane);
        // The host's permit comes first, so that calls waiting for a slow host hold none of the shared permits.
        let host_limit = limiter.host_limit(authority(&request.url));
        let _host_permit = host_limit.acquire().await;
        let _shared_permit = limiter.overall.acquire().await;

        let began = Instant::now();
        // Boxed, so that a call that is still waiting for its permits takes little memory.
        let exchange = Box::pin(self.rules.clone().connect_and_send(tls, request));
        let reply = match lane {
            Lane::Main => exchange.await,
            Lane::Customers => match self.customers_thread.run(exchange).await {
                Ok(reply) => reply,
                Err(fault) => Err(fault.into()),
            },
        };
        (reply, began.elapsed())
    }
}

impl Rules {
    async fn connect_and_send(
        self,
        tls: Arc<Material>,
        request: HttpRequest,
    ) -> Result<Reply, Failure> {
        let deadline = Instant::now() + self.call_timeout;
        let timeout = humantime::format_duration(self.call_timeout);
        let policy = AddressPolicy {
            allowed: self.allowed,
            is_plain_http: request.url.scheme() != "https",
        };

        let connecting = connect::connect(&request.url, &policy, &tls);
        let connection = match timeout_at(deadline, connecting).await {
            Ok(connected) => connected.map_err(Failure::not_connected)?,
            Err(_) => {
                return Err(Failure::not_connected(format!(
                    "no connection within {timeout}"
                )));
            }
        };

        let exchanging = exchange::exchange(connection, request, self.max_reply);
        match timeout_at(deadline, exchanging).await {
            Ok(reply) => reply,
            Err(_) => Err(Failure::new(format!("no complete reply within {timeout}"))),
        }
    }
}
