//! Recording in the audit trail the requests that the admin API, the console or the members' site refuses.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use poem::Request;
use serde_json::json;

use super::api_error::{ApiError, ErrorKind};
use super::listener::Connection;
use crate::access::{Actor, Role};
use crate::audit::Trail;
use crate::standard::cut;

/// What the audit trail names as the actor when no key was sent, and when the key was never issued.
pub(super) const NO_KEY: &str = "(no key)";
pub(super) const UNKNOWN_KEY: &str = "(unknown key)";

/// As much of a request as may be recorded.
pub(super) struct RequestSummary {
    /// The method and the path.
    subject: String,
    peer: Option<IpAddr>,
}

impl RequestSummary {
    pub(super) fn of(request: &Request) -> Self {
        let mut path = request.uri().path();
        // Someone may have put a CI into the path.
        if path.contains("/consents") {
            path = "/consents";
        }
        let method = cut(request.method().as_str(), 16);
        Self {
            subject: format!("{method} {}", cut(path, 120)),
            peer: Connection::of(request).map(|connection| connection.address),
        }
    }

    /// Behind a proxy, the peer is the proxy's client.
    pub(super) fn with_peer(self, peer: IpAddr) -> Self {
        Self {
            peer: Some(peer),
            ..self
        }
    }
}

pub(super) struct RefusalLog {
    trail: Arc<Trail>,
    anonymous: DefaultDirectRateLimiter,
}

impl RefusalLog {
    /// Of requests without a valid key, `anonymous_per_minute` are recorded.
    pub(super) fn new(trail: Arc<Trail>, anonymous_per_minute: NonZeroU32) -> Self {
        Self {
            trail,
            anonymous: RateLimiter::direct(Quota::per_minute(anonymous_per_minute)),
        }
    }

    /// Counts a request without a valid key. Beyond the limit it gets 429 and no entry, so it can't fill the disk.
    pub(super) fn count_anonymous(&self) -> Result<(), ApiError> {
        let too_many = |_| ErrorKind::TooMany.with("too many requests without a valid key");
        self.anonymous.check().map_err(too_many)
    }

    pub(super) async fn record(
        &self,
        key_name: String,
        request: RequestSummary,
        kind: ErrorKind,
        message: Option<&str>,
    ) {
        // A message about bad input may repeat that input, and with it a secret or a CI.
        let message = match kind {
            ErrorKind::Invalid | ErrorKind::WrongMediaType => None,
            _ => message,
        };
        let status = kind.status().as_u16();
        let detail = json!({
            "status": status,
            "error": kind.word(),
            "message": message,
            "peer": request.peer,
        });
        let actor = Actor {
            name: key_name,
            role: Role::Viewer,
        };
        let recorded = self
            .trail
            .note_refusal(&actor, &request.subject, detail)
            .await;
        if let Err(fault) = recorded {
            tracing::error!(
                cause = format!("{fault:#}"),
                actor = actor.name,
                request = request.subject,
                status,
                "cannot record a refused request"
            );
        }
    }
}
