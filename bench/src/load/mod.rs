//! The load generator. A run counts only if every reply was of the kind expected.
//!
//! wrk shows no client certificate, and oha only one, whereas each participant must show its own.

mod connection;
mod request;

use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;
use tokio_rustls::rustls::ClientConfig;

use self::connection::{Connection, Reply};
pub(crate) use self::request::Request;
use crate::figures::{Figure, p99_ms, repeat};
use crate::own_thread;
use crate::process::{CpuClock, Process};
use crate::table::Row;

const DURATION: Duration = Duration::from_secs(5);
/// For a whole run, with its connecting.
const TIMEOUT: Duration = Duration::from_secs(60);

/// How many requests are under way at any time.
pub(crate) const AT_ONCE: usize = 32;

/// One of a server's listeners.
#[derive(Clone, Copy)]
pub(crate) struct Endpoint {
    pub address: SocketAddr,
    is_tls: bool,
    cpu: CpuClock,
}

impl Endpoint {
    pub(crate) fn plain(address: SocketAddr, server: &Process) -> Self {
        Self {
            address,
            is_tls: false,
            cpu: server.cpu_clock(),
        }
    }

    pub(crate) fn mutual_tls(address: SocketAddr, server: &Process) -> Self {
        Self {
            is_tls: true,
            ..Self::plain(address, server)
        }
    }

    pub(crate) fn url(self, path: &str) -> String {
        let scheme = if self.is_tls { "https" } else { "http" };
        format!("{scheme}://{}{path}", self.address)
    }
}

/// A participant that sends the same request again and again, on a connection of its own.
#[derive(Clone)]
pub(crate) struct Client {
    pub tls: Arc<ClientConfig>,
    pub request: Request,
}

/// How every request must end.
#[derive(Clone)]
pub(crate) struct Expected {
    pub statuses: &'static [u16],
    pub body_bytes: RangeInclusive<usize>,
}

#[derive(Clone)]
pub(crate) struct Load {
    pub clients: Vec<Client>,
    pub expected: Expected,
    /// Otherwise each request has a new connection.
    pub keeps_alive: bool,
}

pub(crate) struct Measured {
    pub per_second: f64,
    pub p99_ms: f64,
    /// The server's CPU time for each request.
    pub cpu_micros: f64,
}

/// The same load on the portal and on a peer.
pub(crate) struct Comparison {
    own_rate: Figure,
    peer_rate: Figure,
    pub own_cpu: Figure,
    pub peer_cpu: Figure,
}

impl Comparison {
    pub(crate) fn row<'a>(&'a self, work: &'a str, peer: &'a str) -> Row<'a> {
        Row::new(work, &self.own_rate, "/s")
            .beside(peer, &self.peer_rate)
            .with_cpu(&self.own_cpu, &self.peer_cpu)
    }
}

impl Expected {
    /// HTTP 200 with a body of about this size. That of a compressed reply varies a little with its cursor.
    pub(crate) fn success_of_about(bytes: usize) -> Self {
        let margin = bytes / 100;
        Self {
            statuses: &[200],
            body_bytes: bytes - margin..=bytes + margin,
        }
    }

    fn check(&self, reply: &Reply) -> Result<()> {
        let is_right =
            self.statuses.contains(&reply.status) && self.body_bytes.contains(&reply.body_bytes);
        ensure!(is_right, "an unexpected reply: {reply:?}");
        Ok(())
    }
}

impl Load {
    /// Warms both servers up, and then loads them in turn.
    pub(crate) async fn compare(&self, portal: Endpoint, peer: Endpoint) -> Result<Comparison> {
        self.send_to(portal).await?;
        self.send_to(peer).await?;
        let [own_rate, peer_rate, own_cpu, peer_cpu] = repeat(async |_| {
            let own = self.send_to(portal).await?;
            let peer = self.send_to(peer).await?;
            Ok([
                own.per_second,
                peer.per_second,
                own.cpu_micros,
                peer.cpu_micros,
            ])
        })
        .await?;
        Ok(Comparison {
            own_rate,
            peer_rate,
            own_cpu,
            peer_cpu,
        })
    }

    /// Runs on one thread of its own.
    pub(crate) async fn send_to(&self, endpoint: Endpoint) -> Result<Measured> {
        let load = self.clone();
        let work = async move || tokio::time::timeout(TIMEOUT, load.run(endpoint)).await?;
        own_thread::spawn(work).await?
    }

    async fn run(&self, endpoint: Endpoint) -> Result<Measured> {
        let shares = self.clients.len().min(AT_ONCE);
        let connecting = (0..shares).map(|first| {
            let clients = self.clients.iter().skip(first).step_by(shares);
            self.connect(clients, endpoint)
        });
        let mut senders = try_join_all(connecting).await?;

        let cpu_before = endpoint.cpu.when_idle().await?;
        let began = Instant::now();
        let sending = senders
            .iter_mut()
            .map(|sender| sender.send_until(began + DURATION));
        let times = try_join_all(sending).await?.concat();
        let seconds = began.elapsed().as_secs_f64();
        // What the server puts off, such as writing its log, counts too.
        let cpu = endpoint.cpu.when_idle().await? - cpu_before;

        let requests = times.len() as f64;
        Ok(Measured {
            per_second: requests / seconds,
            p99_ms: p99_ms(times)?,
            cpu_micros: cpu.as_micros() as f64 / requests,
        })
    }

    /// Opens the connections that are kept alive, so that their handshakes are not timed.
    async fn connect<'a>(
        &'a self,
        clients: impl Iterator<Item = &'a Client>,
        endpoint: Endpoint,
    ) -> Result<Sender<'a>> {
        let mut connected = Vec::new();
        for client in clients {
            let mut kept = None;
            if self.keeps_alive {
                kept = Some(Connection::open(endpoint, &client.tls).await?);
            }
            connected.push((client, kept));
        }
        Ok(Sender {
            endpoint,
            expected: &self.expected,
            clients: connected,
        })
    }
}

/// Sends for some of the clients in turn, one request at a time.
struct Sender<'a> {
    endpoint: Endpoint,
    expected: &'a Expected,
    clients: Vec<(&'a Client, Option<Connection>)>,
}

impl Sender<'_> {
    /// Returns how long each request took.
    async fn send_until(&mut self, end: Instant) -> Result<Vec<Duration>> {
        let mut times = Vec::new();
        loop {
            for (client, kept) in &mut self.clients {
                let began = Instant::now();
                if began >= end {
                    return Ok(times);
                }
                let reply = match kept {
                    Some(connection) => connection.exchange(&client.request).await?,
                    None => {
                        let mut connection = Connection::open(self.endpoint, &client.tls).await?;
                        connection.exchange(&client.request).await?
                    }
                };
                self.expected.check(&reply)?;
                times.push(began.elapsed());
            }
        }
    }
}
