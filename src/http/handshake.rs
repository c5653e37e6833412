//! Logging a failed TLS handshake, of which the client learns no more than an alert's number.

use std::io;
use std::net::IpAddr;
use std::num::NonZeroU32;

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use prometheus_client::metrics::counter::Counter;
use rustls::{AlertDescription, PeerIncompatible};

use crate::identity::Verdict;

/// Failures a minute that are logged for one address.
const MAX_LOGGED_PER_MINUTE: NonZeroU32 = NonZeroU32::new(300).unwrap();
/// Above this many tracked addresses, those with no recent failure are dropped.
const MAX_ADDRESSES: usize = 10_000;

pub(super) struct FailureLog {
    limiter: DefaultKeyedRateLimiter<IpAddr>,
    /// Of all failures, logged or not.
    count: Counter,
}

impl FailureLog {
    pub(super) fn new(count: Counter) -> Self {
        Self {
            limiter: RateLimiter::keyed(Quota::per_minute(MAX_LOGGED_PER_MINUTE)),
            count,
        }
    }

    pub(super) fn record(&self, peer: IpAddr, error: &io::Error, verdict: Option<Verdict>) {
        // A health check that only opens a connection is not logged.
        let Some(error) = error.get_ref().and_then(|inner| inner.downcast_ref()) else {
            return;
        };
        self.count.inc();
        if self.limiter.len() > MAX_ADDRESSES {
            self.limiter.retain_recent();
        }
        if self.limiter.check_key(&peer).is_err() {
            return;
        }
        let (cause, subject) = match verdict {
            Some(Verdict::Refused { rejection, subject }) => (rejection.cause().into(), subject),
            _ => (plain_cause(error), None),
        };
        tracing::info!(%peer, cause, subject, "a TLS handshake failed");
    }
}

fn plain_cause(error: &rustls::Error) -> String {
    use AlertDescription::{BadCertificate, CertificateExpired, CertificateUnknown, UnknownCA};
    use PeerIncompatible::{SupportedVersionsExtensionRequired, Tls12NotOfferedOrEnabled};
    let cause = match error {
        rustls::Error::PeerIncompatible(
            SupportedVersionsExtensionRequired | Tls12NotOfferedOrEnabled,
        ) => "the client does not offer TLS 1.3",
        rustls::Error::InvalidMessage(_) => {
            "the client does not speak TLS; it may have used http://"
        }
        rustls::Error::AlertReceived(UnknownCA | BadCertificate | CertificateUnknown) => {
            "the client does not trust the portal's certificate"
        }
        rustls::Error::AlertReceived(CertificateExpired) => {
            "the client takes the portal's certificate for expired"
        }
        rustls::Error::InvalidCertificate(_) => {
            "the client's key does not belong to its certificate"
        }
        rustls::Error::NoApplicationProtocol => "the client does not offer HTTP/1.1",
        other => return other.to_string(),
    };
    cause.into()
}
