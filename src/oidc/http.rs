//! One request to the provider, within `--call-timeout` and `--max-reply`. No proxy is used and no redirect is followed.
//!
//! `--allow-outbound` does not apply. It guards against the domains that others enter into the registry, whereas the
//! provider is chosen by whoever runs the portal.

use reqwest::{Method, RequestBuilder, StatusCode, header};
use serde::de::DeserializeOwned;
use url::Url;

use super::{OidcError, Provider};

pub(super) struct Reply {
    /// Such as "the token endpoint".
    endpoint: &'static str,
    pub status: StatusCode,
    pub body: Vec<u8>,
}

impl Reply {
    /// The body of a success.
    pub(super) fn json<T: DeserializeOwned>(&self) -> Result<T, OidcError> {
        let Self {
            endpoint,
            status,
            body,
        } = self;
        if *status != StatusCode::OK {
            let status = status.as_u16();
            return Err(OidcError::Unavailable(format!(
                "{endpoint} answered HTTP {status}"
            )));
        }
        // serde's own message may quote a value.
        serde_json::from_slice(body).map_err(|_| {
            OidcError::Unavailable(format!(
                "{endpoint} did not answer with the JSON that OpenID Connect prescribes"
            ))
        })
    }
}

fn unanswered(endpoint: &str, error: reqwest::Error) -> OidcError {
    let cause = anyhow::Error::from(error);
    OidcError::Unavailable(format!("{endpoint} did not answer: {}", cause.root_cause()))
}

impl Provider {
    /// Each request has a client of its own, and so trusts the CAs of that moment.
    pub(super) fn request(&self, method: Method, url: &Url) -> Result<RequestBuilder, OidcError> {
        let client = reqwest::Client::builder()
            .tls_backend_preconfigured(self.identity.tls.current().identity_provider.clone())
            .no_proxy()
            .redirect(reqwest::redirect::Policy::none())
            .timeout(self.store.settings.calls.call_timeout)
            .user_agent(concat!("mydata-portal/", env!("CARGO_PKG_VERSION")))
            .build()
            .map_err(|error| OidcError::Unavailable(format!("cannot make a client: {error}")))?;
        Ok(client
            .request(method, url.clone())
            .header(header::ACCEPT, "application/json"))
    }

    pub(super) async fn send(
        &self,
        endpoint: &'static str,
        request: RequestBuilder,
    ) -> Result<Reply, OidcError> {
        let max_bytes = self.store.settings.calls.max_reply;
        let mut response = request
            .send()
            .await
            .map_err(|error| unanswered(endpoint, error))?;
        let mut body = Vec::new();
        while let Some(chunk) = response
            .chunk()
            .await
            .map_err(|error| unanswered(endpoint, error))?
        {
            body.extend_from_slice(&chunk);
            if body.len() > max_bytes {
                return Err(OidcError::Unavailable(format!(
                    "{endpoint} answered with more than {max_bytes} bytes"
                )));
            }
        }
        Ok(Reply {
            endpoint,
            status: response.status(),
            body,
        })
    }
}
