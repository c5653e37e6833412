//! One request and its reply in HTTP/1.1.

use std::error::Error;
use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::client::conn::http1;
use hyper::header::{ACCEPT, ACCEPT_ENCODING, AUTHORIZATION, HOST, RETRY_AFTER, USER_AGENT};
use hyper::{HeaderMap, Method, Response};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use percent_encoding::percent_decode_str;
use tokio_util::io::StreamReader;
use url::{Position, Url};

use super::connect::Connection;
use super::head::{HeadFacts, with_clean_head};
use super::tls_advice::refusal_advice;
use crate::calls::failure::Failure;
use crate::standard::Time;

pub(in crate::calls) struct HttpRequest {
    pub url: Url,
    pub headers: Vec<(&'static str, String)>,
    /// With a body it is a POST, and without one a GET.
    pub body: Option<String>,
}

impl HttpRequest {
    fn into_hyper(self) -> anyhow::Result<hyper::Request<Full<Bytes>>> {
        let url = &self.url;
        let method = match self.body {
            Some(_) => Method::POST,
            None => Method::GET,
        };
        let mut request = hyper::Request::builder()
            .method(method)
            .uri(&url[Position::BeforePath..Position::AfterQuery])
            .header(HOST, &url[Position::BeforeHost..Position::AfterPort])
            .header(
                USER_AGENT,
                concat!("mydata-portal/", env!("CARGO_PKG_VERSION")),
            )
            .header(ACCEPT, "*/*")
            .header(ACCEPT_ENCODING, "identity");
        if let Some(credentials) = basic_credentials(url) {
            request = request.header(AUTHORIZATION, credentials);
        }
        for (name, value) in self.headers {
            request = request.header(name, value);
        }
        Ok(request.body(self.body.unwrap_or_default().into())?)
    }
}

/// The user and password that a webhook's URL may have.
fn basic_credentials(url: &Url) -> Option<String> {
    if url.username().is_empty() && url.password().is_none() {
        return None;
    }
    let encoded = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    let plain: Vec<u8> = percent_decode_str(&encoded).collect();
    Some(format!("Basic {}", BASE64_STANDARD.encode(plain)))
}

pub(in crate::calls) struct Reply {
    pub status: u16,
    /// Only those that the portal uses.
    pub headers: HeaderMap,
    /// As it came, and so perhaps compressed.
    pub body: Vec<u8>,
    /// Whether a header line had to be unfolded, repaired or skipped.
    pub has_malformed_header: bool,
    /// The error with which the body ended, if it did. The body may be whole nevertheless.
    pub end_error: Option<String>,
    /// When the server's certificate ends.
    pub certificate_end: Option<Time>,
}

impl Reply {
    pub(in crate::calls) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// `Retry-After`, in seconds or as a date.
    pub(in crate::calls) fn retry_after(&self, now: Time) -> Option<Duration> {
        let text = self.header(RETRY_AFTER.as_str())?.trim();
        if let Ok(seconds) = text.parse() {
            return Some(Duration::from_secs(seconds));
        }
        let date = chrono::DateTime::parse_from_rfc2822(text).ok()?;
        Some(Time(date.timestamp_millis()).since(now))
    }
}

pub(super) async fn exchange(
    connection: Connection,
    request: HttpRequest,
    max_body: usize,
) -> Result<Reply, Failure> {
    let head = Mutex::new(HeadFacts::default());
    let (incoming, outgoing) = tokio::io::split(connection.stream);
    let incoming = StreamReader::new(Box::pin(with_clean_head(incoming, &head)));
    let stream = TokioIo::new(tokio::io::join(incoming, outgoing));
    let (mut sender, driver) = http1::handshake(stream)
        .await
        .map_err(anyhow::Error::from)?;

    let sending = sender.send_request(request.into_hyper()?);
    let receiving = async {
        let response = match sending.await {
            Ok(response) => response,
            Err(error) if !head.lock().has_begun => return Err(no_reply(&error)),
            Err(error) => {
                let cause = root_cause(&error);
                return Err(Failure::new(format!("the reply is not HTTP/1.1: {cause}")));
            }
        };
        let mut reply = read_reply(response, max_body).await?;
        reply.has_malformed_header = head.lock().is_malformed;
        reply.certificate_end = connection.certificate_end;
        Ok(reply)
    };
    // The driver moves the bytes. Any error of its own also reaches `receiving`.
    let driving = async {
        let _ = driver.await;
        std::future::pending().await
    };
    tokio::select! {
        reply = receiving => reply,
        never = driving => never,
    }
}

async fn read_reply(response: Response<Incoming>, max_body: usize) -> Result<Reply, Failure> {
    let (head, mut incoming) = response.into_parts();
    let mut reply = Reply {
        status: head.status.as_u16(),
        headers: head.headers,
        body: Vec::new(),
        has_malformed_header: false,
        end_error: None,
        certificate_end: None,
    };
    while let Some(frame) = incoming.frame().await {
        let chunk = match frame {
            Ok(frame) => frame.into_data().unwrap_or_default(),
            Err(error) => {
                reply.end_error = Some(root_cause(&error));
                break;
            }
        };
        if reply.body.len() + chunk.len() > max_body {
            return Err(Failure::too_large(max_body));
        }
        reply.body.extend_from_slice(&chunk);
    }
    Ok(reply)
}

/// The server ended the connection without sending a byte. A refused certificate looks like this too, if the alert is
/// lost in the reset that follows it.
fn no_reply(error: &hyper::Error) -> Failure {
    let advice = causes(error).find_map(|cause| refusal_advice(cause.downcast_ref()?));
    Failure::not_connected(advice.unwrap_or_else(|| {
        let cause = root_cause(error);
        format!("the server closed the connection without a reply; it may refuse the portal's certificate ({cause})")
    }))
}

/// An error, and then each that led to it.
fn causes(error: &hyper::Error) -> impl Iterator<Item = &(dyn Error + 'static)> {
    let outermost: &(dyn Error + 'static) = error;
    std::iter::successors(Some(outermost), |&cause| cause.source())
}

fn root_cause(error: &hyper::Error) -> String {
    let innermost = causes(error).last().unwrap_or(error);
    // rustls's text for this is a paragraph with a link.
    match innermost.downcast_ref::<std::io::Error>() {
        Some(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            error.kind().to_string()
        }
        _ => innermost.to_string(),
    }
}
