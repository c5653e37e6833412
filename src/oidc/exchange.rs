//! The part of the flow between the portal and the provider: from a code to a claim.

use reqwest::{Method, RequestBuilder};
use serde::Deserialize;
use serde_json::Value;
use url::form_urlencoded::byte_serialize;

use super::claims::Claims;
use super::discovery::Metadata;
use super::id_token::Expected;
use super::{Challenge, OidcError, Provider, Response, loggable_error_code};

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

impl Provider {
    /// The claim at `path` of the person who has signed in, from the ID token or else from the user info.
    ///
    /// The caller has checked that `response` has the challenge's state.
    pub(crate) async fn fetch_claim(
        &self,
        challenge: &Challenge,
        response: &Response<'_>,
        path: &str,
    ) -> Result<Option<Value>, OidcError> {
        let metadata = self.metadata().await?;
        response.check(&metadata)?;
        let tokens = self.redeem(&metadata, challenge, response.code).await?;

        let id_claims = self.verify_signature(&metadata, &tokens.id_token).await?;
        let expected = Expected {
            metadata: &metadata,
            client_id: &self.client_id,
            challenge,
            now: self.store.now(),
        };
        expected
            .check(&id_claims)
            .map_err(|cause| OidcError::Rejected(format!("the ID token {cause}")))?;
        if let Some(value) = id_claims.find(path) {
            return Ok(Some(value.clone()));
        }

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
        Ok(user_info.find(path).cloned())
    }

    async fn redeem(
        &self,
        metadata: &Metadata,
        challenge: &Challenge,
        code: &str,
    ) -> Result<Tokens, OidcError> {
        let request = self.token_request(metadata, challenge, code)?;
        let reply = self.send("the token endpoint", request).await?;
        let Ok(TokenError { error }) = serde_json::from_slice(&reply.body) else {
            return reply.json();
        };

        let cause = format!(
            "the token endpoint answered {}",
            loggable_error_code(&error)
        );
        let is_about_client = matches!(error.as_str(), "invalid_client" | "unauthorized_client");
        if is_about_client {
            return Err(OidcError::Unavailable(format!(
                "{cause}; check --person-client-id and --person-client-secret"
            )));
        }
        if reply.status.is_server_error() {
            return Err(OidcError::Unavailable(cause));
        }
        Err(OidcError::Rejected(cause))
    }

    fn token_request(
        &self,
        metadata: &Metadata,
        challenge: &Challenge,
        code: &str,
    ) -> Result<RequestBuilder, OidcError> {
        let mut request = self.request(Method::POST, &metadata.token_endpoint)?;
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &self.redirect_uri),
            ("code_verifier", challenge.code_verifier.expose()),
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
