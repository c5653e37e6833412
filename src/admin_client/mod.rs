//! A client of the admin API, for the commands and the simulator.
//!
//! Each operation has a typed method, in the module of its subject. They are built on [`AdminRequest`], which sends any
//! request and gives plain JSON.

mod accounts;
mod audit;
mod calls;
mod identity;
mod plans;
mod registry;
mod statistics;

use std::ops::Deref;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use poem_openapi::types::{ParseFromJSON, ToJSON};
pub(crate) use registry::{ApplyFlags, EntryKind, ListedOrg, OrgFilter, ServiceChanges};
use reqwest::{Method, RequestBuilder, Response, header};
use serde_json::Value;
pub(crate) use statistics::ReportFilter;
use url::Url;

use crate::folder::Folder;
use crate::http::admin::PREFIX;
use crate::identity::client_config;
use crate::standard::Secret;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// A successful reply as a `T`, to which it dereferences. It also keeps the JSON, which `--json` prints unchanged.
pub(crate) struct ApiReply<T> {
    pub value: T,
    pub json: Value,
}

impl<T> Deref for ApiReply<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> ApiReply<Vec<T>> {
    /// Keeps the items that are wanted, in both forms.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(&T) -> bool) {
        if let Value::Array(items) = &mut self.json {
            let mut values = self.value.iter();
            items.retain(|_| values.next().is_some_and(&is_wanted));
        }
        self.value.retain(is_wanted);
    }
}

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
        let url = match Url::parse(url.trim()) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => url,
            _ => bail!("the admin listener's address is not a URL such as http://127.0.0.1:8444"),
        };
        let builder = reqwest::Client::builder()
            .tls_backend_preconfigured(client_config(ca_pem, None)?)
            .no_proxy()
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(CONNECT_TIMEOUT);
        Ok(Self {
            http: builder.build()?,
            url,
            token,
        })
    }

    /// A client for the portal that serves from `folder`. `url` and `token` override what is found there.
    pub fn find(folder: &Folder, url: Option<&str>, token: Option<Secret>) -> Result<Self> {
        let url = match url {
            Some(url) => url.to_owned(),
            None => folder
                .read(Folder::ADMIN_URL)
                .map_err(|_| not_running(folder))?,
        };
        let token = match token {
            Some(token) => token,
            None => {
                let no_key = "there is no admin key: set PORTAL_ADMIN_TOKEN, or run `key recover`";
                let text = folder.read(Folder::ADMIN_TOKEN).context(no_key)?;
                Secret::new(text.trim())
            }
        };
        let ca_pem = folder.read(Folder::CA_CERT).ok();
        Self::new(&url, token, ca_pem.as_deref())
    }

    /// Each element of `path` is encoded as one URL segment, whatever characters it contains.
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

fn not_running(folder: &Folder) -> anyhow::Error {
    anyhow!(
        "no portal is running from {}: start one with `mydata-portal serve`, or name one with --data-dir or --url",
        folder.root().display()
    )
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
        match value {
            Some(value) => self.with(|builder| builder.query(&[(name, value.to_string())])),
            None => self,
        }
    }

    pub fn flag(self, name: &str, is_set: bool) -> Self {
        self.query(name, is_set.then_some(true))
    }

    pub fn if_match(self, etag: Option<&str>) -> Self {
        match etag {
            Some(etag) => self.with(|builder| builder.header(header::IF_MATCH, etag)),
            None => self,
        }
    }

    /// Sends one of the API's own types as the JSON body.
    fn body(self, body: &impl ToJSON) -> Self {
        self.json(body.to_json().unwrap_or_default())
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
        match body["message"].as_str() {
            Some(message) => bail!("{message}"),
            None => bail!("the server answered {status}; is it a portal's admin listener?"),
        }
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

    /// A successful reply, as the type that the operation returns.
    async fn send_and_parse<T: ParseFromJSON>(self) -> Result<ApiReply<T>> {
        let json = self.send().await?;
        match T::parse_from_json(Some(json.clone())) {
            Ok(value) => Ok(ApiReply { value, json }),
            // The parser's message may repeat a value, and so a secret.
            Err(_) => bail!(
                "the reply is not a {}; is the portal of another version?",
                T::name()
            ),
        }
    }

    /// For an operation that returns nothing.
    async fn send_ignoring_body(self) -> Result<()> {
        self.open().await?;
        Ok(())
    }
}
