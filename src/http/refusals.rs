//! Recording in the audit trail the requests that the admin API or the console refuses.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::Arc;

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use poem::Request;
use serde_json::json;

use super::api_error::ApiError;
use super::listener::Connection;
use crate::access::{Actor, Role};
use crate::audit::Trail;
use crate::standard::cut;

/// As much of a request as may be recorded.
pub(super) struct Attempt {
    subject: String,
    peer: Option<IpAddr>,
}

impl Attempt {
    pub fn of(request: &Request) -> Self {
        // Someone may have put a CI into the path.
        let path = Some(request.uri().path())
            .filter(|path| !path.contains("/consents"))
            .unwrap_or("/consents");
        let peer = request
            .extensions()
            .get::<Arc<Connection>>()
            .map(|connection| connection.address);
        Self {
            subject: format!("{} {}", cut(request.method().as_str(), 16), cut(path, 120)),
            peer,
        }
    }
}

pub(super) struct Refusals {
    trail: Arc<Trail>,
    strangers: DefaultDirectRateLimiter,
}

impl Refusals {
    /// So many refusals a minute of `strangers`, who have no valid key, are recorded.
    pub fn new(trail: Arc<Trail>, strangers: NonZeroU32) -> Self {
        Self {
            trail,
            strangers: RateLimiter::direct(Quota::per_minute(strangers)),
        }
    }

    /// Beyond their number, strangers get 429 instead, and can't fill the disk.
    pub fn count_stranger(&self) -> Result<(), ApiError> {
        self.strangers
            .check()
            .map_err(|_| ApiError::new(429, "too many requests without a valid key"))
    }

    pub async fn record(&self, name: String, attempt: Attempt, status: u16, message: Option<&str>) {
        // What is said about bad input may repeat that input, and with it a secret or a CI.
        let (message, error) = (
            message.filter(|_| !matches!(status, 400 | 415)),
            ApiError::new(status, "").error,
        );
        let detail =
            json!({ "status": status, "error": error, "message": message, "peer": attempt.peer });
        let actor = Actor {
            name,
            role: Role::Viewer,
        };
        if let Err(fault) = self
            .trail
            .note_refusal(&actor, &attempt.subject, detail)
            .await
        {
            tracing::error!(
                cause = format!("{fault:#}"),
                actor = actor.name,
                request = attempt.subject,
                status,
                "cannot record a refused request"
            );
        }
    }
}
