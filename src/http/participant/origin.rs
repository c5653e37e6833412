//! Where a request really came from. Forwarded addresses and certificates count only from a trusted proxy, and
//! only on its own listener: on the others its address could be a load balancer's that passes on whatever it is sent.

use std::net::IpAddr;
use std::sync::Arc;

use poem::Request;

use super::forwarded;
use crate::http::listener::{Connection, Handshake};
use crate::identity::{Channel, Peer, Verdict};
use crate::portal::Portal;
use crate::standard::{Refusal, RspCode, Time};

/// Which of the participants' listeners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListenerKind {
    MutualTls,
    Private,
    Proxy,
}

pub(super) struct Origin {
    pub peer: Peer,
    /// When the client's certificate expires, if it presented a valid one.
    pub certificate_end: Option<Time>,
}

impl Origin {
    pub(super) fn of(
        portal: &Portal,
        listener: ListenerKind,
        connection: &Connection,
        request: &Request,
    ) -> Result<Self, Refusal> {
        let network = &portal.store.settings.network;
        let address = connection.address;
        match (listener, &connection.tls) {
            (ListenerKind::Private, _) => Ok(Self {
                peer: Peer {
                    address,
                    channel: Channel::Private,
                },
                certificate_end: None,
            }),
            (ListenerKind::MutualTls, Some(handshake)) => {
                let verdict = current_verdict(portal, handshake, request.extensions().get());
                Ok(Self::from_verdict(address, &verdict))
            }
            (ListenerKind::Proxy, _) if forwarded::is_proxy(network, address) => {
                let address = forwarded::address(network, request.headers())?;
                // The proxy has verified that the client holds the private key. Whether the certificate is trusted is
                // decided here.
                let verdict = match forwarded::chain(network, request.headers()) {
                    Ok(chain) => portal.identity.tls.current().verify_client_chain(&chain),
                    Err(rejection) => rejection.into(),
                };
                Ok(Self::from_verdict(address, &verdict))
            }
            _ => Err(Refusal::new(
                RspCode::BadAddress,
                format!("{address} is not a trusted proxy"),
            )),
        }
    }

    fn from_verdict(address: IpAddr, verdict: &Verdict) -> Self {
        Self {
            peer: Peer {
                address,
                channel: verdict.channel(),
            },
            certificate_end: match verdict {
                Verdict::Accepted { expires_at, .. } => Some(*expires_at),
                Verdict::Refused { .. } => None,
            },
        }
    }
}

/// The handshake's verdict, unless the CAs or their CRLs have changed since, or a certificate has expired.
fn current_verdict(portal: &Portal, handshake: &Handshake, verdict: Option<&Verdict>) -> Verdict {
    let material = portal.identity.tls.current();
    match verdict {
        Some(verdict)
            if Arc::ptr_eq(&material.participants, &handshake.config)
                && !material.has_lapsed(verdict) =>
        {
            verdict.clone()
        }
        _ => material.verify_client_chain(&handshake.chain),
    }
}
