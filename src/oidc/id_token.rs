//! The checks of an ID token's claims (OpenID Connect Core, 3.1.3.7).

use std::time::Duration;

use serde_json::Value;

use super::AuthorizationRequest;
use super::claims::Claims;
use crate::standard::Time;

/// By how much the provider's clock may be ahead. A token is seconds old when it is checked, so its expiry needs no leeway.
const NOT_BEFORE_LEEWAY_SECONDS: f64 = 60.0;
/// For rounding, and for the clocks of the node that began the sign-in and the one that finishes it.
pub(crate) const FRESHNESS_LEEWAY: Duration = Duration::from_secs(5);

/// What a token must say.
pub(super) struct Expected<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub authorization: &'a AuthorizationRequest,
    pub needs_auth_time: bool,
    pub now: Time,
}

impl Expected<'_> {
    /// An error continues a sentence that starts with "the ID token".
    pub(super) fn check(&self, claims: &Claims) -> Result<(), &'static str> {
        if claims.text("iss") != Some(self.issuer) {
            return Err("has another issuer");
        }
        if !self.is_audience_of(claims) {
            return Err("is meant for another client");
        }
        if claims.text("nonce") != Some(self.authorization.nonce.expose()) {
            return Err("lacks the nonce of this sign-in");
        }
        if claims.text("sub").is_none() {
            return Err("has no subject");
        }
        self.check_lifetime(claims)?;
        self.check_freshness(claims)
    }

    /// A token for several clients must name the one that it was issued to.
    fn is_audience_of(&self, claims: &Claims) -> bool {
        let audiences = match claims.find("aud") {
            Some(Value::Array(several)) => several.as_slice(),
            Some(one) => std::slice::from_ref(one),
            None => &[],
        };
        let is_among_them = audiences.iter().any(|audience| audience == self.client_id);
        match claims.find("azp") {
            Some(issued_to) => is_among_them && issued_to == self.client_id,
            None => is_among_them && audiences.len() == 1,
        }
    }

    fn check_lifetime(&self, claims: &Claims) -> Result<(), &'static str> {
        let now = self.now.second() as f64;
        let expiry = claims.time("exp").ok_or("has no expiry")?;
        if expiry <= now {
            return Err("has expired");
        }
        if claims
            .time("nbf")
            .is_some_and(|start| start > now + NOT_BEFORE_LEEWAY_SECONDS)
        {
            return Err("is not valid yet");
        }
        Ok(())
    }

    /// The portal asks for a fresh sign-in, but whoever has the browser can take that out of the URL, and so ride on the
    /// session that its last user has left at the provider.
    fn check_freshness(&self, claims: &Claims) -> Result<(), &'static str> {
        claims.time("iat").ok_or("has no time of issue")?;
        let since_request = self.now.since(self.authorization.made_at);
        match age_of_sign_in(claims) {
            Some(age) if age > since_request + FRESHNESS_LEEWAY => {
                Err("is from an earlier sign-in")
            }
            None if self.needs_auth_time => Err("does not say when the person signed in"),
            _ => Ok(()),
        }
    }
}

/// How long before the token was issued the person signed in. Both times are the provider's, so the clocks need not agree.
pub(super) fn age_of_sign_in(claims: &Claims) -> Option<Duration> {
    let seconds = claims.time("iat")? - claims.time("auth_time")?;
    Some(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
}
