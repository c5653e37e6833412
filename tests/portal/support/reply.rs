//! A reply that has been found to keep to the documents.

use std::io::Read;

use reqwest::RequestBuilder;
use reqwest::header::HeaderMap;
use serde_json::Value;

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    /// Null if it is not JSON.
    pub body: Value,
    /// Unpacked, if it came as gzip.
    pub bytes: Vec<u8>,
}

impl Reply {
    pub async fn of(request: RequestBuilder) -> Self {
        Self::try_of(request).await.unwrap()
    }

    /// An error if no whole reply came.
    pub async fn try_of(request: RequestBuilder) -> reqwest::Result<Self> {
        let (client, request) = request.build_split();
        let request = request?;
        let (method, path, sent) = (
            request.method().to_string(),
            request.url().path().to_owned(),
            request.headers().clone(),
        );
        let response = client.execute(request).await?;
        let (status, headers, mut bytes) = (
            response.status().as_u16(),
            response.headers().clone(),
            response.bytes().await?.to_vec(),
        );
        if headers.contains_key("content-encoding") {
            flate2::read::GzDecoder::new(&std::mem::take(&mut bytes)[..])
                .read_to_end(&mut bytes)
                .unwrap();
        }
        let reply = Self {
            status,
            headers,
            body: serde_json::from_slice(&bytes).unwrap_or_default(),
            bytes,
        };
        super::contract::check(&method, &path, &reply);
        assert_eq!(
            reply.headers.get("x-api-tran-id"),
            sent.get("x-api-tran-id"),
            "{method} {path} must echo the transaction id"
        );
        Ok(reply)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// The body of a success.
    #[track_caller]
    pub fn assert_ok(&self) -> Value {
        assert!(self.status < 300, "{} {}", self.status, self.body);
        self.body.clone()
    }

    /// `rsp_code`, or `error`.
    pub fn code(&self) -> &str {
        self.body
            .get("rsp_code")
            .or(self.body.get("error"))
            .and_then(Value::as_str)
            .unwrap_or_default()
    }

    pub fn message(&self) -> &str {
        ["rsp_msg", "error_description", "message"]
            .iter()
            .find_map(|name| self.body[name].as_str())
            .unwrap_or_default()
    }

    /// Asserts the status, the code, and that the message mentions `cause`.
    #[track_caller]
    pub fn assert_refused(&self, status: u16, code: &str, cause: &str) {
        assert_eq!((self.status, self.code()), (status, code), "{}", self.body);
        assert!(
            self.message().contains(cause),
            "{:?} does not mention {cause:?}",
            self.message()
        );
    }

    pub fn deviations(&self) -> u64 {
        self.header("x-portal-deviations")
            .map_or(0, |count| count.parse().unwrap())
    }
}
