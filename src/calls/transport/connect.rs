//! Opening a connection: the name, TCP, and TLS. An error is the cause, in words.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use rustls::pki_types::ServerName;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_util::either::Either;
use url::Url;

use super::address_policy::AddressPolicy;
use super::tls_advice::handshake_advice;
use crate::identity::{CertificateFacts, Material};
use crate::standard::Time;

/// How long one of a host's addresses is tried alone before the next is tried too (RFC 8305).
const HEAD_START: Duration = Duration::from_millis(250);
/// Bounds the sockets that one call can open.
const MAX_ADDRESSES: usize = 16;

pub(super) struct Connection {
    pub stream: Either<TcpStream, TlsStream<TcpStream>>,
    /// When the server's certificate ends.
    pub certificate_end: Option<Time>,
}

pub(super) async fn connect(
    url: &Url,
    policy: &AddressPolicy,
    tls: &Material,
) -> Result<Connection, String> {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let port = url.port_or_known_default().unwrap_or_default();

    // The policy judges the very addresses that are connected to, so a name can't change in between.
    let found = tokio::net::lookup_host((host, port)).await;
    let found = found.map_err(|error| error.to_string())?;
    let addresses = policy.admit(found.collect())?;
    let tcp = connect_to_any(addresses).await;
    let tcp = tcp.map_err(|error| error.to_string())?;

    if policy.is_plain_http {
        return Ok(Connection {
            stream: Either::Left(tcp),
            certificate_end: None,
        });
    }
    handshake(tcp, host, tls).await
}

/// The next address is tried as soon as one fails, or has had its head start.
async fn connect_to_any(addresses: Vec<SocketAddr>) -> std::io::Result<TcpStream> {
    let mut untried = addresses.into_iter().take(MAX_ADDRESSES);
    let mut attempts = FuturesUnordered::new();
    let mut last_error = std::io::ErrorKind::AddrNotAvailable.into();
    loop {
        attempts.extend(untried.next().map(TcpStream::connect));
        match tokio::time::timeout(HEAD_START, attempts.next()).await {
            Ok(Some(Ok(stream))) => {
                stream.set_nodelay(true)?;
                return Ok(stream);
            }
            Ok(Some(Err(error))) => last_error = error,
            Ok(None) => return Err(last_error),
            Err(_still_connecting) => {}
        }
    }
}

async fn handshake(tcp: TcpStream, host: &str, tls: &Material) -> Result<Connection, String> {
    let name = ServerName::try_from(host.to_owned()).map_err(|error| error.to_string())?;
    let connector = TlsConnector::from(Arc::new(tls.outbound.clone()));
    let stream = connector.connect(name, tcp).await;
    let stream = stream.map_err(|error| handshake_advice(&error))?;

    let (_, session) = stream.get_ref();
    let certificate = session
        .peer_certificates()
        .and_then(<[_]>::first)
        .and_then(|der| CertificateFacts::read(der));
    Ok(Connection {
        stream: Either::Right(stream),
        certificate_end: certificate.map(|facts| facts.expires_at),
    })
}
