//! Reading what a trusted proxy says of its client, in the forms that the usual proxies use.

use std::net::{IpAddr, SocketAddr};

use poem::http::HeaderMap;
use rustls::pki_types::CertificateDer;

use crate::identity::{Contents, Rejection, decode_base64};
use crate::settings::Network;
use crate::standard::{Refusal, RspCode};

const FORWARDED_FOR: &str = "x-forwarded-for";

pub(crate) fn is_proxy(network: &Network, address: IpAddr) -> bool {
    let ranges = &network.trusted_proxy;
    ranges.iter().any(|range| range.contains(&address))
}

/// The client's address. Each proxy appends the address that it heard from, so the client is the last hop that is no
/// trusted proxy. Any hops before that are the client's own claims.
pub(crate) fn address(network: &Network, headers: &HeaderMap) -> Result<IpAddr, Refusal> {
    let hops = headers
        .get_all(FORWARDED_FOR)
        .iter()
        .flat_map(|value| value.to_str().unwrap_or("?").split(','));
    let mut address = None;
    for hop in hops.rev() {
        address = read_hop(hop.trim());
        if !address.is_some_and(|address| is_proxy(network, address)) {
            break;
        }
    }
    address.ok_or_else(|| {
        Refusal::new(
            RspCode::BadAddress,
            "the proxy gave no usable X-Forwarded-For",
        )
    })
}

/// An address, bare or in brackets, with or without a port.
fn read_hop(hop: &str) -> Option<IpAddr> {
    let address = match hop.parse::<SocketAddr>() {
        Ok(with_port) => with_port.ip(),
        Err(_) => hop.trim_matches(['[', ']']).parse().ok()?,
    };
    Some(address.to_canonical())
}

/// The client's certificate and any intermediates; none if it showed none.
///
/// nginx sends URL-encoded PEM, Traefik bare Base64 with commas between certificates, and RFC 9440 Base64 between
/// colons.
pub(super) fn chain(
    network: &Network,
    headers: &HeaderMap,
) -> Result<Vec<CertificateDer<'static>>, Rejection> {
    let mut values = headers.get_all(&network.client_cert_header).iter();
    let value = match (values.next(), values.next()) {
        (None, _) => return Ok(Vec::new()),
        (Some(only), None) => only,
        // With two such headers, one was sent by the client itself and can't be trusted.
        (Some(_), Some(_)) => return Err(Rejection::Unreadable),
    };
    let text = percent_encoding::percent_decode(value.as_bytes()).decode_utf8_lossy();
    match text.trim() {
        // Apache sends `(null)` when there is no certificate.
        "" | "(null)" => Ok(Vec::new()),
        pem if pem.starts_with("-----") => read_pem(pem).ok_or(Rejection::Unreadable),
        list => list.split(',').map(read_base64).collect(),
    }
}

fn read_pem(pem: &str) -> Option<Vec<CertificateDer<'static>>> {
    // Form encoding turns a space into a plus.
    let pem = pem.replace("+CERTIFICATE-----", " CERTIFICATE-----");
    let contents = Contents::parse(pem.as_bytes()).ok()?;
    Some(contents.certificates().ok()?.to_vec())
}

fn read_base64(item: &str) -> Result<CertificateDer<'static>, Rejection> {
    let der = decode_base64(item.trim().trim_matches(':').as_bytes());
    der.map(CertificateDer::from).ok_or(Rejection::Unreadable)
}
