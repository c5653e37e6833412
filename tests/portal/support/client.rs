//! A participant's HTTP client. A test can alter any part of a request before sending it.

use std::sync::Arc;

use mydata_portal::identity::{client_config, server_config};
use mydata_portal::standard::TranId;
use reqwest::header::{HeaderMap, HeaderName};
use reqwest::{Body, Method};
use rustls::ServerConfig;
use serde_json::Value;

use super::{Reply, text};

pub(crate) const TOKEN: &str = "/mgmts/oauth/2.0/token";
pub(crate) const ORGS: &str = "/v1/mgmts/orgs?search_timestamp=0";
pub(crate) const MYDATA: &str = "/v1/mgmts/statistics/mydata";
pub(crate) const PROVIDER: &str = "/v1/mgmts/statistics/provider";

/// An HTTP client that trusts `ca_pem` and connects from 127.0.0.`last_octet`. `identity` is a
/// client certificate and its key, both as PEM.
pub(crate) fn http_client(
    ca_pem: &str,
    identity: Option<(&str, &str)>,
    last_octet: u8,
) -> reqwest::Client {
    let tls = client_config(Some(ca_pem), identity).unwrap();
    reqwest::Client::builder()
        .tls_backend_preconfigured(tls)
        // By default reqwest gives up on a body that the server has not read for 30 s.
        .tcp_user_timeout(None)
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .local_address(Some([127, 0, 0, last_octet].into()))
        .build()
        .unwrap()
}

/// A registered participant, with its credentials and certificate.
#[derive(Clone)]
pub(crate) struct Client {
    pub code: String,
    /// Its letter in a transaction id (첨부14).
    pub role: char,
    /// The listener that it calls.
    pub url: String,
    pub http: reqwest::Client,
    /// The output of `credential issue`.
    pub credentials: Value,
    /// The admin API's reply when it issued the certificate.
    pub certificate: Value,
    pub token: String,
}

/// A participant's request that has not been sent yet.
pub(crate) struct Call {
    builder: reqwest::RequestBuilder,
    headers: HeaderMap,
}

impl Client {
    pub(crate) fn client_id(&self) -> &str {
        text(&self.credentials["inbound"]["client_id"])
    }

    pub(crate) fn secret(&self) -> &str {
        text(&self.credentials["inbound"]["client_secret"])
    }

    /// A server's configuration with this participant's certificate, which admits clients of the CA `client_ca_pem`.
    pub(crate) fn server_tls(&self, client_ca_pem: &str) -> Arc<ServerConfig> {
        let cert = text(&self.certificate["cert_pem"]);
        let key = text(&self.certificate["key_pem"]);
        server_config(client_ca_pem, cert, key).unwrap()
    }

    /// The same participant, connecting from 127.0.0.`last_octet`.
    pub(crate) fn connecting_from(&self, last_octet: u8) -> Self {
        let ca = text(&self.certificate["ca_pem"]);
        let cert = text(&self.certificate["cert_pem"]);
        let key = text(&self.certificate["key_pem"]);
        Self {
            http: http_client(ca, Some((cert, key)), last_octet),
            ..self.clone()
        }
    }

    /// The same participant, with another HTTP client and so another certificate or address.
    pub(crate) fn with_http(&self, http: reqwest::Client) -> Self {
        Self {
            http,
            ..self.clone()
        }
    }

    /// The same participant at another listener.
    pub(crate) fn at(&self, url: &str) -> Self {
        Self {
            url: url.into(),
            ..self.clone()
        }
    }

    /// A request with a valid transaction id and the participant's token.
    pub(crate) fn request(&self, method: Method, path: &str) -> Call {
        let call = Call {
            builder: self.http.request(method, format!("{}{path}", self.url)),
            headers: HeaderMap::new(),
        };
        let tran_id = TranId::generate(self.code.parse().unwrap(), self.role);
        call.header("x-api-tran-id", tran_id.as_str())
            .header("authorization", &format!("Bearer {}", self.token))
    }

    pub(crate) fn get(&self, path: &str) -> Call {
        self.request(Method::GET, path)
    }

    pub(crate) fn post(&self, path: &str, body: &Value) -> Call {
        self.request(Method::POST, path)
            .header("content-type", "application/json; charset=UTF-8")
            .body(body.to_string())
    }

    /// A request for a token with this form.
    pub(crate) fn token_form(&self, form: &str) -> Call {
        self.request(Method::POST, TOKEN)
            .without("authorization")
            .header("content-type", "application/x-www-form-urlencoded")
            .body(form.to_owned())
    }

    /// The body of a token request with this secret.
    pub(crate) fn form(&self, secret: &str) -> String {
        format!(
            "grant_type=client_credentials&scope=manage&client_id={}&client_secret={secret}",
            self.client_id()
        )
    }

    pub(crate) fn ask_token(&self) -> Call {
        self.token_form(&self.form(self.secret()))
    }
}

impl Call {
    /// Replaces the header.
    pub(crate) fn header(mut self, name: &'static str, value: &str) -> Self {
        self.headers
            .insert(HeaderName::from_static(name), value.parse().unwrap());
        self
    }

    pub(crate) fn without(mut self, name: &str) -> Self {
        self.headers.remove(name);
        self
    }

    pub(crate) fn body(self, body: impl Into<Body>) -> Self {
        Self {
            builder: self.builder.body(body),
            ..self
        }
    }

    pub(crate) async fn send(self) -> Reply {
        self.try_send().await.unwrap()
    }

    pub(crate) async fn try_send(self) -> reqwest::Result<Reply> {
        Reply::try_of(self.builder.headers(self.headers)).await
    }
}
