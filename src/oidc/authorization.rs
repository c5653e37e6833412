//! The part of the flow that passes through the browser: the way to the provider, and back.

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use url::Url;

use super::discovery::Metadata;
use super::{OidcError, Provider, loggable_error_code};
use crate::standard::{Secret, Time};

/// What the portal remembers of its request: the unguessable values that tie the provider's answer to one sign-in of one browser.
pub(crate) struct AuthorizationRequest {
    pub state: Secret,
    pub nonce: Secret,
    pub code_verifier: Secret,
    pub made_at: Time,
}

/// The query with which the browser comes back. A parameter that was not sent is empty.
pub(crate) struct AuthorizationResponse<'a> {
    pub state: &'a str,
    pub code: &'a str,
    pub error: &'a str,
    /// RFC 9207.
    pub issuer: &'a str,
}

/// What is passed on to the provider should at least not upset a firewall in front of it.
fn has_form_of_code(text: &str) -> bool {
    const MAX_LENGTH: usize = 4096;

    text.len() <= MAX_LENGTH && text.bytes().all(|byte| byte.is_ascii_graphic())
}

impl AuthorizationResponse<'_> {
    /// Anyone can make these values up, so none of them counts as the provider being unavailable.
    pub(super) fn check(&self, metadata: &Metadata) -> Result<(), OidcError> {
        if !self.issuer.is_empty() && self.issuer != metadata.issuer {
            return Err(OidcError::Rejected(
                "the browser came back from another issuer".into(),
            ));
        }
        match (self.error, self.code) {
            ("access_denied", _) => Err(OidcError::Cancelled),
            ("", "") => Err(OidcError::Rejected(
                "the browser came back without a code".into(),
            )),
            ("", code) if has_form_of_code(code) => Ok(()),
            ("", _) => Err(OidcError::Rejected(
                "the browser came back with a malformed code".into(),
            )),
            (error, _) => Err(OidcError::Rejected(format!(
                "the browser came back with {}",
                loggable_error_code(error)
            ))),
        }
    }
}

impl Provider {
    pub(crate) async fn authorization_url(
        &self,
        authorization: &AuthorizationRequest,
    ) -> Result<Url, OidcError> {
        let verifier_hash = digest(&SHA256, authorization.code_verifier.expose().as_bytes());
        let mut url = self.metadata().await?.authorization_endpoint.clone();
        url.query_pairs_mut()
            .append_pair("response_type", "code")
            .append_pair("client_id", &self.client_id)
            .append_pair("redirect_uri", &self.redirect_uri)
            .append_pair("scope", &self.store.settings.customers.person_scope)
            .append_pair("state", authorization.state.expose())
            .append_pair("nonce", authorization.nonce.expose())
            .append_pair("code_challenge", &URL_SAFE_NO_PAD.encode(verifier_hash))
            .append_pair("code_challenge_method", "S256")
            // Both ask for a fresh sign-in. The second also obliges the provider to say when it took place.
            .append_pair("prompt", "login")
            .append_pair("max_age", "0");
        Ok(url)
    }
}
