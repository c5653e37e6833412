//! Reading a request's body within limits on size and time, whether it is chunked, compressed or neither.

use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt};
use poem::Body;
use poem::http::{HeaderMap, header};

use crate::standard::{Refusal, RspCode, quote};

/// How long the rest of a refused body is read and thrown away.
const LINGER: Duration = Duration::from_secs(5);

/// The highest compression ratio that deflate can reach.
const BEST_COMPRESSION: usize = 1032;

fn is_gzip(headers: &HeaderMap) -> Result<bool, Refusal> {
    let Some(value) = headers.get(header::CONTENT_ENCODING) else {
        return Ok(false);
    };
    let encoding = String::from_utf8_lossy(value.as_bytes()).to_ascii_lowercase();
    match encoding.trim() {
        // Some clients put their character set here.
        "" | "identity" | "utf-8" => Ok(false),
        "gzip" | "x-gzip" => Ok(true),
        other => {
            let cause = format!(
                "Content-Encoding is {}; only gzip is understood",
                quote(other)
            );
            Err(Refusal::new(RspCode::BadHeader, cause))
        }
    }
}

/// The `Content-Length`, if there is one. It must be within `limit`.
fn declared_length(headers: &HeaderMap, limit: usize) -> Result<Option<usize>, Refusal> {
    let value = headers.get(header::CONTENT_LENGTH);
    match value.and_then(|value| value.to_str().ok()?.parse().ok()) {
        Some(length) if length > limit => Err(Refusal::too_large(limit)),
        length => Ok(length),
    }
}

/// An upper bound on the decompressed size of the body: `limit`, or less if the headers imply that.
pub fn most(headers: &HeaderMap, limit: usize) -> Result<usize, Refusal> {
    let length = declared_length(headers, limit)?;
    let factor = if is_gzip(headers)? {
        BEST_COMPRESSION
    } else {
        1
    };
    match length {
        Some(length) => Ok(length.saturating_mul(factor).min(limit)),
        None => Ok(limit),
    }
}

/// The whole body, decompressed. It may be `limit` bytes, both before and after that.
pub async fn read(
    headers: &HeaderMap,
    body: Body,
    limit: usize,
    timeout: Duration,
) -> Result<Bytes, Refusal> {
    let is_gzip = is_gzip(headers)?;
    let expected_length = declared_length(headers, limit)?.unwrap_or(0);
    let receiving = receive(body, expected_length, limit);
    let Ok(received) = tokio::time::timeout(timeout, receiving).await else {
        return Err(too_slow(timeout));
    };
    let bytes = received?;
    if !is_gzip {
        return Ok(bytes.into());
    }
    let decompressing = tokio::task::spawn_blocking(move || decompress(&bytes, limit));
    decompressing.await.map_err(anyhow::Error::from)?
}

async fn receive(body: Body, expected_length: usize, limit: usize) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::with_capacity(expected_length);
    let mut chunks = std::pin::pin!(body.into_bytes_stream());
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(|_| Refusal::parameter("the body was cut short"))?;
        if bytes.len() + chunk.len() > limit {
            return Err(Refusal::too_large(limit));
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}

fn too_slow(timeout: Duration) -> Refusal {
    let timeout = humantime::format_duration(timeout);
    Refusal {
        status: 408,
        ..Refusal::parameter(format!("the body did not arrive within {timeout}"))
    }
}

fn decompress(gzip: &[u8], limit: usize) -> Result<Bytes, Refusal> {
    // One byte more than the limit tells a body that is too large from one that just fits.
    let mut decoder = flate2::bufread::MultiGzDecoder::new(gzip).take(limit as u64 + 1);
    let mut plain = Vec::new();
    match decoder.read_to_end(&mut plain) {
        Ok(length) if length > limit => Err(Refusal::too_large(limit)),
        Ok(_) => Ok(plain.into()),
        Err(error) => Err(Refusal::parameter(format!(
            "the body is not valid gzip: {error}"
        ))),
    }
}

/// Makes a body that is dropped unread drain for a while. Closing on a client that is still sending would reset
/// the connection, and it would never see why it was refused.
pub(super) fn drain_on_drop(body: Body) -> Body {
    Body::from_bytes_stream(Lingering(Some(body.into_bytes_stream().boxed())))
}

struct Lingering(Option<BoxStream<'static, io::Result<Bytes>>>);

impl Stream for Lingering {
    type Item = io::Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let Some(rest) = &mut self.0 else {
            return Poll::Ready(None);
        };
        let polled = rest.poll_next_unpin(context);
        if matches!(polled, Poll::Ready(None | Some(Err(_)))) {
            self.0 = None;
        }
        polled
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if let Some(mut rest) = self.0.take()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            let drain = async move { while let Some(Ok(_)) = rest.next().await {} };
            runtime.spawn(tokio::time::timeout(LINGER, drain));
        }
    }
}
