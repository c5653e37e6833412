//! The part of the flow between the portal and the provider: from a code to a claim.

use std::sync::atomic::Ordering;
use std::time::Duration;

use reqwest::{Method, RequestBuilder, StatusCode};
use serde::Deserialize;
use serde_json::Value;
use url::form_urlencoded::byte_serialize;

use super::claims::Claims;
use super::discovery::Metadata;
use super::id_token::{Expected, age_of_sign_in};
use super::{
    AuthorizationRequest, AuthorizationResponse, OidcError, Provider, loggable_error_code,
};

/// It has no `Debug`, since an ID token may hold a CI.
#[derive(Deserialize)]
struct Tokens {
    id_token: String,
    access_token: Option<String>,
}

#[derive(Deserialize)]
struct TokenError {
    error: String,
}

/// What a sign-in has proved. It has no `Debug`, since the claim is a CI.
pub(crate) struct Authentication {
    /// `None` if the provider has not given it.
    pub claim: Option<Value>,
    /// How long ago the person signed in, if the provider says so.
    pub age: Option<Duration>,
}

impl Provider {
    /// Redeems the code, and finds the claim at `path` in the ID token or else in the user info.
    ///
    /// The caller has checked that `response` has the state of `authorization`.
    pub(crate) async fn authenticate(
        &self,
        authorization: &AuthorizationRequest,
        response: &AuthorizationResponse<'_>,
        path: &str,
    ) -> Result<Authentication, OidcError> {
        let metadata = self.metadata().await?;
        response.check(&metadata)?;
        let tokens = self.redeem(&metadata, authorization, response.code).await?;
        let id_claims = self.verify_signature(&metadata, &tokens.id_token).await?;

        // The specification requires `auth_time` after `max_age`, but not every provider keeps to that. One that does
        // leaves it out only if somebody has taken `max_age` out of the URL.
        let has_given_auth_time = self.has_given_auth_time.load(Ordering::Relaxed);
        let expected = Expected {
            issuer: &metadata.issuer,
            client_id: &self.client_id,
            authorization,
            needs_auth_time: has_given_auth_time || metadata.promises_auth_time(),
            now: self.store.now(),
        };
        expected
            .check(&id_claims)
            .map_err(|cause| OidcError::Rejected(format!("the ID token {cause}")))?;
        let age = age_of_sign_in(&id_claims);
        self.has_given_auth_time
            .fetch_or(age.is_some(), Ordering::Relaxed);

        let claim = match id_claims.find(path) {
            Some(value) => Some(value.clone()),
            None => {
                let user_info = self.user_info(&metadata, &tokens, &id_claims).await?;
                user_info.and_then(|claims| claims.find(path).cloned())
            }
        };
        Ok(Authentication { claim, age })
    }

    /// `None` if the provider offers none.
    async fn user_info(
        &self,
        metadata: &Metadata,
        tokens: &Tokens,
        id_claims: &Claims,
    ) -> Result<Option<Claims>, OidcError> {
        let (Some(url), Some(token)) = (&metadata.userinfo_endpoint, &tokens.access_token) else {
            return Ok(None);
        };
        let request = self.request(Method::GET, url)?.bearer_auth(token);
        let user_info: Claims = self.send("the user info endpoint", request).await?.json()?;
        if user_info.text("sub") != id_claims.text("sub") {
            return Err(OidcError::Rejected(
                "the user info is about another subject".into(),
            ));
        }
        Ok(Some(user_info))
    }

    async fn redeem(
        &self,
        metadata: &Metadata,
        authorization: &AuthorizationRequest,
        code: &str,
    ) -> Result<Tokens, OidcError> {
        let request = self.token_request(metadata, authorization, code)?;
        let reply = self.send("the token endpoint", request).await?;
        let error = serde_json::from_slice(&reply.body)
            .ok()
            .map(|TokenError { error }| error);
        if reply.status == StatusCode::OK && error.is_none() {
            return reply.json();
        }
        Err(token_failure(reply.status, error.as_deref()))
    }

    fn token_request(
        &self,
        metadata: &Metadata,
        authorization: &AuthorizationRequest,
        code: &str,
    ) -> Result<RequestBuilder, OidcError> {
        let mut request = self.request(Method::POST, &metadata.token_endpoint)?;
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &self.redirect_uri),
            ("code_verifier", authorization.code_verifier.expose()),
        ];
        match &self.client_secret {
            None => form.push(("client_id", &self.client_id)),
            Some(secret) if metadata.needs_secret_in_form() => {
                form.push(("client_id", &self.client_id));
                form.push(("client_secret", secret.expose()));
            }
            Some(secret) => {
                // RFC 6749, 2.3.1: both are form-encoded first.
                let encode = |text: &str| byte_serialize(text.as_bytes()).collect::<String>();
                request =
                    request.basic_auth(encode(&self.client_id), Some(encode(secret.expose())));
            }
        }
        Ok(request.form(&form))
    }
}

/// Tells the provider's own trouble from a refusal that a stranger can provoke with a made-up code.
fn token_failure(status: StatusCode, error: Option<&str>) -> OidcError {
    let cause = match error {
        Some(error) => format!("the token endpoint answered {}", loggable_error_code(error)),
        None => format!("the token endpoint answered HTTP {}", status.as_u16()),
    };
    match (status.as_u16(), error) {
        (_, Some("invalid_client" | "unauthorized_client")) | (401, None) => {
            OidcError::Unavailable(format!(
                "{cause}; check --person-client-id and --person-client-secret"
            ))
        }
        (404 | 405, None) => OidcError::Unavailable(cause),
        (200 | 400..=499, _) => OidcError::Rejected(cause),
        _ => OidcError::Unavailable(cause),
    }
}
