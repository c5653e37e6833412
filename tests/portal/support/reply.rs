//! An HTTP reply that has been validated against the OpenAPI documents.

use std::io::Read;

use reqwest::RequestBuilder;
use reqwest::header::HeaderMap;
use serde_json::Value;

#[derive(Debug)]
pub(crate) struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    /// Null if it is not JSON.
    pub body: Value,
    /// Decompressed, if it came as gzip.
    pub bytes: Vec<u8>,
}

impl Reply {
    pub(crate) async fn of(request: RequestBuilder) -> Self {
        Self::try_of(request).await.unwrap()
    }

    /// Sends the request. An error means that no complete reply arrived.
    pub(crate) async fn try_of(request: RequestBuilder) -> reqwest::Result<Self> {
        let (client, request) = request.build_split();
        let request = request?;
        let method = request.method().to_string();
        let path = request.url().path().to_owned();
        let request_headers = request.headers().clone();

        let response = client.execute(request).await?;
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let mut bytes = response.bytes().await?.to_vec();
        if headers.contains_key("content-encoding") {
            let compressed = std::mem::take(&mut bytes);
            let mut decoder = flate2::read::GzDecoder::new(compressed.as_slice());
            decoder.read_to_end(&mut bytes).unwrap();
        }
        let reply = Self {
            status,
            headers,
            body: serde_json::from_slice(&bytes).unwrap_or_default(),
            bytes,
        };

        super::contract::assert_matches_document(&method, &path, &reply);
        super::korean::assert_has_korean(&reply.body);
        assert_eq!(
            reply.headers.get("x-api-tran-id"),
            request_headers.get("x-api-tran-id"),
            "{method} {path} must echo the transaction id"
        );
        Ok(reply)
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// Asserts a success status, and returns the body.
    #[track_caller]
    pub(crate) fn assert_ok(&self) -> Value {
        assert!(self.status < 300, "{} {}", self.status, self.body);
        self.body.clone()
    }

    /// `rsp_code`, or `error`.
    pub(crate) fn code(&self) -> &str {
        self.body
            .get("rsp_code")
            .or(self.body.get("error"))
            .and_then(Value::as_str)
            .unwrap_or_default()
    }

    pub(crate) fn message(&self) -> &str {
        ["rsp_msg", "error_description", "message"]
            .iter()
            .find_map(|name| self.body[name].as_str())
            .unwrap_or_default()
    }

    /// Asserts the status, the code, and that the message mentions `cause`.
    #[track_caller]
    pub(crate) fn assert_refused(&self, status: u16, code: &str, cause: &str) {
        assert_eq!(self.status, status, "{}", self.body);
        assert_eq!(self.code(), code, "{}", self.body);
        assert!(
            self.message().contains(cause),
            "{:?} does not mention {cause:?}",
            self.message()
        );
    }

    /// How many accepted deviations the portal counted in the request.
    pub(crate) fn deviations(&self) -> u64 {
        self.header("x-portal-deviations")
            .map_or(0, |count| count.parse().unwrap())
    }
}
