//! A sign-in that is under way at the provider.
//!
//! All of it is in a signed cookie: when it began, and a random id. Its state, nonce and code verifier are keyed hashes
//! of those. So any node can finish it, and strangers who begin sign-ins fill no table.

use std::time::Duration;

use aws_lc_rs::constant_time::verify_slices_are_equal;

use crate::oidc::AuthorizationRequest;
use crate::standard::{Secret, Time, random_text};
use crate::vault::Keys;

/// How long a customer may take at the provider.
pub(crate) const PENDING_LIFETIME: Duration = Duration::from_secs(600);

const PURPOSE: &str = "customer's sign-in";

pub(super) struct PendingSignIn {
    pub cookie: Secret,
    /// Under which it is recorded as used. It does not lead back to the cookie.
    pub id: String,
    pub authorization: AuthorizationRequest,
}

impl PendingSignIn {
    pub(super) fn new(keys: &Keys, now: Time) -> Self {
        let content = format!("{}.{}", now.0, random_text(32));
        Self::derive(keys, &content, now)
    }

    /// `None` unless the portal has made `cookie` lately, for a sign-in with this `state`.
    pub(super) fn resume(keys: &Keys, cookie: &str, state: &str, now: Time) -> Option<Self> {
        let content = keys.id_in_token(PURPOSE, cookie)?;
        let (millis, _) = content.split_once('.')?;
        let began_at = Time(millis.parse().ok()?);
        if now >= began_at + PENDING_LIFETIME {
            return None;
        }
        let pending = Self::derive(keys, content, began_at);
        let own_state = pending.authorization.state.expose();
        verify_slices_are_equal(own_state.as_bytes(), state.as_bytes()).ok()?;
        Some(pending)
    }

    fn derive(keys: &Keys, content: &str, began_at: Time) -> Self {
        let hash = |name: &str| {
            let parts = [PURPOSE, name, content].map(str::as_bytes);
            hex::encode(keys.digest(&parts))
        };
        Self {
            cookie: keys.signed_token(PURPOSE, content),
            id: hash("id"),
            authorization: AuthorizationRequest {
                state: Secret::new(hash("state")),
                nonce: Secret::new(hash("nonce")),
                code_verifier: Secret::new(hash("code verifier")),
                made_at: began_at,
            },
        }
    }
}
