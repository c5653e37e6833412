//! A client of the admin API, for the commands and the simulator.

use anyhow::{Context, Result, anyhow};
use reqwest::{Method, RequestBuilder, Response};
use serde_json::Value;
use url::Url;

use crate::folder::Folder;
use crate::http::admin::PREFIX;
use crate::identity::client_config;
use crate::standard::Secret;

#[derive(Clone)]
pub struct AdminClient {
    http: reqwest::Client,
    pub url: Url,
    token: Secret,
}

/// A request that is being put together.
pub struct AdminRequest<'c> {
    client: &'c AdminClient,
    builder: RequestBuilder,
}

impl AdminClient {
    /// `ca_pem` is trusted besides the public roots.
    pub fn new(url: &str, token: Secret, ca_pem: Option<&str>) -> Result<Self> {
        let url = Url::parse(url.trim())
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let url =
            url.context("the admin listener's address is not a URL such as http://127.0.0.1:8444")?;
        let builder = reqwest::Client::builder()
            .tls_backend_preconfigured(client_config(ca_pem, None)?)
            .no_proxy();
        let builder = builder
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(std::time::Duration::from_secs(10));
        Ok(Self {
            http: builder.build()?,
            url,
            token,
        })
    }

    /// Finds the portal that serves from `folder`, as far as `url` and `token` do not say otherwise.
    pub fn find(folder: &Folder, url: Option<&str>, token: Option<Secret>) -> Result<Self> {
        let root = folder.root().display();
        let url = url.map_or_else(|| folder.read(Folder::ADMIN_URL), |url| Ok(url.into())).map_err(|_| {
            anyhow!("no portal is running from {root}: start one with `mydata-portal serve`, or name one with --data-dir or --url")
        })?;
        let token = match token {
            Some(token) => token,
            None => Secret::new(
                folder
                    .read(Folder::ADMIN_TOKEN)
                    .context("there is no admin key: set PORTAL_ADMIN_TOKEN, or run `key recover`")?
                    .trim(),
            ),
        };
        Self::new(&url, token, folder.read(Folder::CA_CERT).ok().as_deref())
    }

    /// Each part of `path` is one segment, whatever it holds.
    pub fn request(&self, method: Method, path: &[&str]) -> AdminRequest<'_> {
        let mut url = self.url.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments
                .pop_if_empty()
                .extend(PREFIX.split('/').skip(1))
                .extend(path);
        }
        AdminRequest {
            client: self,
            builder: self
                .http
                .request(method, url)
                .bearer_auth(self.token.expose()),
        }
    }

    pub fn get(&self, path: &[&str]) -> AdminRequest<'_> {
        self.request(Method::GET, path)
    }

    pub fn post(&self, path: &[&str]) -> AdminRequest<'_> {
        self.request(Method::POST, path)
    }

    pub fn delete(&self, path: &[&str]) -> AdminRequest<'_> {
        self.request(Method::DELETE, path)
    }
}

impl AdminRequest<'_> {
    fn with(self, change: impl FnOnce(RequestBuilder) -> RequestBuilder) -> Self {
        Self {
            builder: change(self.builder),
            ..self
        }
    }

    /// Adds a parameter if it has a value.
    pub fn query(self, name: &str, value: Option<impl ToString>) -> Self {
        self.with(|builder| {
            builder.query(&Vec::from_iter(
                value.map(|value| (name, value.to_string())),
            ))
        })
    }

    pub fn flag(self, name: &str, is_set: bool) -> Self {
        self.query(name, is_set.then_some(true))
    }

    pub fn if_match(self, etag: Option<&str>) -> Self {
        self.with(|builder| {
            etag.into_iter()
                .fold(builder, |builder, etag| builder.header("if-match", etag))
        })
    }

    pub fn json(self, body: Value) -> Self {
        self.with(|builder| builder.json(&body))
    }

    pub fn file(self, bytes: Vec<u8>) -> Self {
        self.with(|builder| {
            builder
                .header("content-type", "application/octet-stream")
                .body(bytes)
        })
    }

    /// The reply, whatever its status.
    pub async fn send_raw(self) -> Result<Response> {
        let url = self.client.url.as_str().trim_end_matches('/');
        self.builder.send().await.map_err(|error| {
            let is_connect = error.is_connect();
            let cause = anyhow::Error::from(error).root_cause().to_string();
            if is_connect {
                anyhow!("no portal answers at {url} ({cause}); is `mydata-portal serve` running?")
            } else {
                anyhow!("the request to {url} broke off ({cause}); check whether it took effect")
            }
        })
    }

    /// A successful reply, or an error with the portal's message.
    pub async fn open(self) -> Result<Response> {
        let response = self.send_raw().await?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        let body: Value = response.json().await.unwrap_or_default();
        Err(body["message"].as_str().map_or_else(
            || anyhow!("the server answered {status}; is it a portal's admin listener?"),
            |message| anyhow!("{message}"),
        ))
    }

    /// The JSON of a successful reply; null if it has none.
    pub async fn send(self) -> Result<Value> {
        let body = self.open().await?.bytes().await?;
        if body.is_empty() {
            Ok(Value::Null)
        } else {
            serde_json::from_slice(&body).context("the reply is not JSON")
        }
    }
}
