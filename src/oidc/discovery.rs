//! What the provider says of itself (OpenID Connect Discovery).

use std::sync::Arc;

use reqwest::Method;
use serde::Deserialize;
use url::Url;

use super::{OidcError, Provider};
use crate::settings::is_loopback;
use crate::standard::quote;

const DISCOVERY_PATH: &str = "/.well-known/openid-configuration";

#[derive(Deserialize)]
pub(super) struct Metadata {
    /// Exactly as the provider's tokens spell it.
    pub issuer: String,
    pub authorization_endpoint: Url,
    pub token_endpoint: Url,
    pub jwks_uri: Url,
    pub userinfo_endpoint: Option<Url>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
    claims_supported: Option<Vec<String>>,
}

fn lists(list: &Option<Vec<String>>, wanted: &str) -> bool {
    list.iter().flatten().any(|item| item == wanted)
}

impl Metadata {
    /// Whether the secret must go into the form. Otherwise it goes into a header, which is the default.
    pub(super) fn needs_secret_in_form(&self) -> bool {
        let methods = &self.token_endpoint_auth_methods_supported;
        lists(methods, "client_secret_post") && !lists(methods, "client_secret_basic")
    }

    pub(super) fn promises_auth_time(&self) -> bool {
        lists(&self.claims_supported, "auth_time")
    }

    fn check(&self, expected_issuer: &Url) -> Result<(), OidcError> {
        // A URL can't tell "https://id.example" from "https://id.example/".
        if self.issuer.trim_end_matches('/') != expected_issuer.as_str().trim_end_matches('/') {
            return Err(OidcError::Unavailable(format!(
                "the provider calls itself {}, which is not --person-issuer",
                quote(&self.issuer)
            )));
        }
        let required = [
            &self.authorization_endpoint,
            &self.token_endpoint,
            &self.jwks_uri,
        ];
        for endpoint in required.into_iter().chain(&self.userinfo_endpoint) {
            let is_local = is_loopback(expected_issuer) && is_loopback(endpoint);
            let is_safe = endpoint.scheme() == "https" || (endpoint.scheme() == "http" && is_local);
            if !is_safe {
                return Err(OidcError::Unavailable(format!(
                    "the provider's endpoint {} is not https",
                    quote(endpoint.as_str())
                )));
            }
        }
        Ok(())
    }
}

impl Provider {
    pub(super) async fn metadata(&self) -> Result<Arc<Metadata>, OidcError> {
        self.metadata.get(|_| true, self.discover()).await
    }

    async fn discover(&self) -> Result<Metadata, OidcError> {
        let mut url = self.issuer.clone();
        let issuer_path = self.issuer.path().trim_end_matches('/');
        url.set_path(&format!("{issuer_path}{DISCOVERY_PATH}"));

        let request = self.request(Method::GET, &url)?;
        let metadata: Metadata = self.send("the discovery endpoint", request).await?.json()?;
        metadata.check(&self.issuer)?;
        Ok(metadata)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn is_accepted(issuer: &str, token_endpoint: &str) -> bool {
        let metadata = json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/auth"),
            "jwks_uri": format!("{issuer}/keys"),
            "token_endpoint": token_endpoint,
        });
        let metadata: Metadata = serde_json::from_value(metadata).unwrap();
        metadata.check(&issuer.parse().unwrap()).is_ok()
    }

    #[test]
    fn an_endpoint_is_plain_http_only_if_it_and_the_issuer_are_on_loopback() {
        assert!(is_accepted(
            "https://id.example",
            "https://api.id.example/token"
        ));
        assert!(is_accepted(
            "http://127.0.0.1:1",
            "http://localhost:2/token"
        ));

        assert!(!is_accepted(
            "https://id.example",
            "http://id.example/token"
        ));
        assert!(!is_accepted("https://id.example", "http://127.0.0.1/token"));
        assert!(!is_accepted(
            "http://127.0.0.1:1",
            "http://id.example/token"
        ));
        assert!(!is_accepted("http://127.0.0.1:1", "ftp://127.0.0.1/token"));
    }
}
