//! Where a request really came from. Forwarded addresses and certificates count only from a trusted proxy, and
//! only on its own listener: on the others its address could be a load balancer's that passes on whatever it is sent.

use std::net::IpAddr;
use std::sync::Arc;

use poem::Request;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use crate::http::listener::Connection;
use crate::identity::{Channel, Peer};
use crate::portal::Portal;
use crate::standard::{Refusal, RspCode};

const FORWARDED_FOR: &str = "x-forwarded-for";
/// The client's certificate as URL-encoded PEM, which is nginx's `$ssl_client_escaped_cert`.
const CLIENT_CERT: &str = "x-client-cert";

/// Which of the participants' listeners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Door {
    MutualTls,
    Private,
    Proxy,
}

pub(super) fn peer(
    portal: &Portal,
    door: Door,
    connection: &Connection,
    request: &Request,
) -> Result<Peer, Refusal> {
    let proxies = &portal.store.settings.network.trusted_proxy;
    let is_proxy = |address: &IpAddr| proxies.iter().any(|range| range.contains(address));
    let hops = || {
        request
            .headers()
            .get_all(FORWARDED_FOR)
            .iter()
            .flat_map(|value| value.to_str().unwrap_or("?").split(','))
    };
    if door != Door::Proxy || !is_proxy(&connection.address) {
        let channel = match (door, &connection.tls) {
            (Door::Private, _) => Channel::Private,
            (Door::MutualTls, Some(tls)) => match portal.identity.tls.current() {
                current if Arc::ptr_eq(&current.participants, &tls.config) => tls.channel.clone(),
                // The CAs or their revocation lists have changed since the handshake.
                current => current.verify(&tls.chain),
            },
            _ => {
                return Err(Refusal::new(
                    RspCode::BadAddress,
                    format!("{} is not a trusted proxy", connection.address),
                ));
            }
        };
        return Ok(Peer {
            address: connection.address,
            channel,
        });
    }
    // Each proxy appends whom it heard from, so all before the last stranger is that stranger's own claim.
    let mut address = None;
    for hop in hops().rev() {
        address = hop
            .trim()
            .parse()
            .ok()
            .map(|address: IpAddr| address.to_canonical());
        if !address.as_ref().is_some_and(is_proxy) {
            break;
        }
    }
    let address = address.ok_or_else(|| {
        Refusal::new(
            RspCode::BadAddress,
            "the proxy gave no usable X-Forwarded-For",
        )
    })?;
    Ok(Peer {
        address,
        channel: forwarded_certificate(portal, request),
    })
}

/// The proxy vouches that the client holds the key. Whether the certificate is to be trusted is decided here.
fn forwarded_certificate(portal: &Portal, request: &Request) -> Channel {
    let mut values = request.headers().get_all(CLIENT_CERT).iter();
    let pem: Vec<u8> = match (values.next(), values.next()) {
        (Some(only), None) => percent_encoding::percent_decode(only.as_bytes()).collect(),
        _ => Vec::new(),
    };
    portal.identity.tls.current().verify(
        &CertificateDer::pem_slice_iter(&pem)
            .map_while(Result::ok)
            .collect::<Vec<_>>(),
    )
}
