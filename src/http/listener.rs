//! Accepting connections. poem's own server can neither show the client's certificate nor time a slow client out.

use std::convert::Infallible;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use hyper::body::{Body, Incoming};
use hyper_util::rt::{TokioIo, TokioTimer};
use poem::http::HeaderValue;
use poem::http::uri::Scheme;
use poem::web::{LocalAddr, RemoteAddr};
use poem::{Endpoint, Response};
use prometheus_client::metrics::counter::Counter;
use rustls::ServerConfig;
use rustls::pki_types::CertificateDer;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::connection_limiter::ConnectionLimiter;
use super::handshake::FailureLog;
use crate::identity::{Channel, Verdict, with_verdict};
use crate::settings::Limits;

/// How many connections the kernel queues until they are accepted.
const BACKLOG: u32 = 4096;

/// Beyond the limit, this many connections are accepted only to be answered with 429.
const MAX_OVERLOADED: usize = 64;
const OVERLOADED_TIMEOUT: Duration = Duration::from_secs(2);

/// What is known of the connection that a request came on. Every request has one, as `Arc<Connection>`,
/// and also the `Verdict` if the portal's own verifier has seen a certificate.
pub struct Connection {
    pub address: IpAddr,
    pub tls: Option<Handshake>,
    /// The listener is full: the request is to be refused, and the connection closes.
    pub overloaded: bool,
}

pub struct Handshake {
    /// The configuration that verified `chain`.
    pub config: Arc<ServerConfig>,
    pub chain: Vec<CertificateDer<'static>>,
    pub channel: Channel,
}

/// Gives the configuration for each new connection.
pub type TlsSource = Box<dyn Fn() -> Arc<ServerConfig> + Send + Sync>;

pub struct Listener {
    socket: TcpListener,
    pub address: SocketAddr,
    failed_handshakes: Counter,
}

struct ListenerState<E> {
    endpoint: E,
    tls: Option<TlsSource>,
    limits: Limits,
    local: SocketAddr,
    failures: FailureLog,
    stop: CancellationToken,
}

impl Connection {
    /// The connection that a request came on.
    pub(super) fn of(request: &poem::Request) -> Option<&Arc<Self>> {
        request.extensions().get()
    }
}

impl Listener {
    pub fn bind(address: SocketAddr) -> Result<Self> {
        let bind = || {
            let socket = match address {
                SocketAddr::V4(_) => TcpSocket::new_v4()?,
                SocketAddr::V6(_) => TcpSocket::new_v6()?,
            };
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            let socket = socket.listen(BACKLOG)?;
            std::io::Result::Ok(Self {
                address: socket.local_addr()?,
                socket,
                failed_handshakes: Counter::default(),
            })
        };
        bind().with_context(|| format!("cannot listen on {address}"))
    }

    pub(crate) fn counting_failed_handshakes(mut self, counter: Counter) -> Self {
        self.failed_handshakes = counter;
        self
    }

    /// Serves until `stop`, then lets the requests under way finish.
    pub async fn serve<E>(
        self,
        endpoint: E,
        tls: Option<TlsSource>,
        limits: Limits,
        stop: CancellationToken,
    ) where
        E: Endpoint<Output = Response> + 'static,
    {
        let limiter = Arc::new(ConnectionLimiter::default());
        let overloaded = Arc::new(Semaphore::new(MAX_OVERLOADED));
        let connections = TaskTracker::new();
        let state = Arc::new(ListenerState {
            endpoint,
            tls,
            limits,
            local: self.address,
            failures: FailureLog::new(self.failed_handshakes),
            stop,
        });
        while let Some(accepted) = state.stop.run_until_cancelled(self.socket.accept()).await {
            let (stream, remote) = match accepted {
                Ok(accepted) => accepted,
                Err(error) => {
                    tracing::warn!(cause = %error, "cannot accept a connection");
                    tokio::time::sleep(Duration::from_millis(50)).await;
                    continue;
                }
            };
            let state = state.clone();
            if let Some(permit) = limiter.try_acquire(remote.ip(), &state.limits) {
                connections.spawn(async move {
                    let overloaded = false;
                    state.connect(stream, remote, overloaded).await;
                    drop(permit);
                });
            } else if let Ok(permit) = overloaded.clone().try_acquire_owned() {
                connections.spawn(async move {
                    let overloaded = true;
                    let refusing = state.connect(stream, remote, overloaded);
                    let _ = timeout(OVERLOADED_TIMEOUT, refusing).await;
                    drop(permit);
                });
            }
        }
        drop(self.socket);
        connections.close();
        connections.wait().await;
    }
}

impl<E: Endpoint<Output = Response> + 'static> ListenerState<E> {
    async fn connect(self: Arc<Self>, stream: TcpStream, remote: SocketAddr, overloaded: bool) {
        let _ = stream.set_nodelay(true);
        // A client that stops reading must not keep its connection for ever.
        let mut stream = TimeoutWriter::new(stream);
        stream.set_timeout(Some(self.limits.body_timeout));
        let stream = Box::pin(stream);
        let mut connection = Connection {
            address: remote.ip().to_canonical(),
            tls: None,
            overloaded,
        };
        let Some(config) = self.tls.as_ref().map(|source| source()) else {
            return self.serve_http(stream, remote, connection, None).await;
        };
        // Boxed, or the connection would carry the handshake's state for as long as it is open.
        let accepting = Box::pin(self.accept_tls(stream, config.clone(), connection.address));
        let Some((stream, verdict)) = accepting.await else {
            return;
        };
        let (_, session) = stream.get_ref();
        let chain = session.peer_certificates().unwrap_or_default().to_vec();
        let channel = match &verdict {
            Some(verdict) => verdict.channel(),
            None => Channel::of_verified(&chain),
        };
        connection.tls = Some(Handshake {
            config,
            chain,
            channel,
        });
        self.serve_http(stream, remote, connection, verdict).await;
    }

    /// `None` if the handshake fails, or takes too long. The stream is boxed, since each future that it is passed to
    /// would otherwise have room for a copy.
    async fn accept_tls<S: AsyncRead + AsyncWrite + Unpin>(
        &self,
        stream: S,
        config: Arc<ServerConfig>,
        address: IpAddr,
    ) -> Option<(Box<TlsStream<S>>, Option<Verdict>)> {
        let handshake = with_verdict(TlsAcceptor::from(config).accept(stream));
        let handshake = timeout(self.limits.handshake_timeout, handshake);
        let (accepted, verdict) = self.stop.run_until_cancelled(handshake).await?.ok()?;
        match accepted {
            Ok(stream) => Some((Box::new(stream), verdict)),
            Err(error) => {
                self.failures.record(address, &error, verdict);
                None
            }
        }
    }

    async fn serve_http(
        self: Arc<Self>,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        remote: SocketAddr,
        connection: Connection,
        verdict: Option<Verdict>,
    ) {
        let mut http = hyper::server::conn::http1::Builder::new();
        http.timer(TokioTimer::new())
            .header_read_timeout(self.limits.header_timeout);
        http.max_header_size(self.limits.max_header)
            .keep_alive(!connection.overloaded);
        let state = self.clone();
        let connection = Arc::new(connection);
        let handle = hyper::service::service_fn(move |request| {
            let mut request = state.to_poem(request, remote, &connection);
            if let Some(verdict) = &verdict {
                request.extensions_mut().insert(verdict.clone());
            }
            let state = state.clone();
            async move {
                let response = state.endpoint.get_response(request).await;
                Ok::<hyper::Response<_>, Infallible>(response.into())
            }
        });
        let mut serving = std::pin::pin!(http.serve_connection(TokioIo::new(stream), handle));
        // A cancellation token for each connection, so that busy connections do not contend for the shared one.
        let stop = self.stop.child_token();
        let ended_by_itself = stop.run_until_cancelled(serving.as_mut()).await.is_some();
        if !ended_by_itself {
            serving.as_mut().graceful_shutdown();
            let _ = timeout(self.limits.drain_timeout, serving).await;
        }
    }

    fn to_poem(
        &self,
        mut request: hyper::Request<Incoming>,
        remote: SocketAddr,
        connection: &Arc<Connection>,
    ) -> poem::Request {
        copy_head(&mut request);
        let has_body = !request.body().is_end_stream();
        let local = LocalAddr(self.local.into());
        let remote = RemoteAddr(remote.into());
        let scheme = match connection.tls {
            Some(_) => Scheme::HTTPS,
            None => Scheme::HTTP,
        };
        let mut request = poem::Request::from((request, local, remote, scheme));
        if has_body {
            let body = super::body::drain_on_drop(request.take_body());
            request.set_body(body);
        }
        request.extensions_mut().insert(connection.clone());
        request
    }
}

/// As parsed, the URI and the headers point into the connection's buffer. hyper would then allocate a new buffer for each
/// request, to notice the client hanging up, and a request that waits would hold both.
fn copy_head(request: &mut hyper::Request<Incoming>) {
    if let Ok(copy) = request.uri().to_string().parse() {
        *request.uri_mut() = copy;
    }
    for value in request.headers_mut().values_mut() {
        if let Ok(copy) = HeaderValue::from_bytes(value.as_bytes()) {
            *value = copy;
        }
    }
}
