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

/// Deflate can't do better than this.
const BEST_COMPRESSION: usize = 1032;

fn is_gzip(headers: &HeaderMap) -> Result<bool, Refusal> {
    let encoding = headers
        .get(header::CONTENT_ENCODING)
        .map(|value| String::from_utf8_lossy(value.as_bytes()).to_ascii_lowercase());
    match encoding.as_deref().map(str::trim) {
        // Some clients put their character set here.
        None | Some("" | "identity" | "utf-8") => Ok(false),
        Some("gzip" | "x-gzip") => Ok(true),
        Some(other) => Err(Refusal::new(
            RspCode::BadHeader,
            format!(
                "Content-Encoding is {}; only gzip is understood",
                quote(other)
            ),
        )),
    }
}

fn declared(headers: &HeaderMap, limit: usize) -> Result<Option<usize>, Refusal> {
    match headers
        .get(header::CONTENT_LENGTH)
        .and_then(|value| value.to_str().ok()?.parse().ok())
    {
        Some(length) if length > limit => Err(Refusal::too_large(limit)),
        length => Ok(length),
    }
}

/// The most that the body can be once it is read: the limit, unless its headers say otherwise.
pub fn most(headers: &HeaderMap, limit: usize) -> Result<usize, Refusal> {
    let length = declared(headers, limit)?;
    let factor = if is_gzip(headers)? {
        BEST_COMPRESSION
    } else {
        1
    };
    Ok(length.map_or(limit, |length| length.saturating_mul(factor).min(limit)))
}

pub async fn read(
    headers: &HeaderMap,
    body: Body,
    limit: usize,
    patience: Duration,
) -> Result<Bytes, Refusal> {
    let (is_gzip, mut bytes) = (
        is_gzip(headers)?,
        Vec::with_capacity(declared(headers, limit)?.unwrap_or(0)),
    );
    let collect = async {
        let mut chunks = std::pin::pin!(body.into_bytes_stream());
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|_| Refusal::parameter("the body was cut short"))?;
            if bytes.len() + chunk.len() > limit {
                return Err(Refusal::too_large(limit));
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(())
    };
    let late = |_| Refusal {
        status: 408,
        ..Refusal::parameter(format!(
            "the body did not arrive within {}",
            humantime::format_duration(patience)
        ))
    };
    tokio::time::timeout(patience, collect)
        .await
        .map_err(late)??;
    if !is_gzip {
        return Ok(bytes.into());
    }
    let unpack = move || {
        let mut plain = Vec::new();
        match flate2::bufread::MultiGzDecoder::new(&bytes[..])
            .take(limit as u64 + 1)
            .read_to_end(&mut plain)
        {
            Ok(length) if length > limit => Err(Refusal::too_large(limit)),
            Ok(_) => Ok(plain.into()),
            Err(error) => Err(Refusal::parameter(format!(
                "the body is not valid gzip: {error}"
            ))),
        }
    };
    tokio::task::spawn_blocking(unpack)
        .await
        .map_err(anyhow::Error::from)?
}

/// Makes a body that is dropped unread drain for a while. Closing on a client that is still sending would reset
/// the connection, and it would never see why it was refused.
pub(super) fn lingering(body: Body) -> Body {
    Body::from_bytes_stream(Lingering(Some(body.into_bytes_stream().boxed())))
}

struct Lingering(Option<BoxStream<'static, io::Result<Bytes>>>);

impl Stream for Lingering {
    type Item = io::Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        let polled = self
            .0
            .as_mut()
            .map_or(Poll::Ready(None), |rest| rest.poll_next_unpin(context));
        if matches!(polled, Poll::Ready(None | Some(Err(_)))) {
            self.0 = None;
        }
        polled
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if let (Some(mut rest), Ok(runtime)) =
            (self.0.take(), tokio::runtime::Handle::try_current())
        {
            runtime.spawn(tokio::time::timeout(LINGER, async move {
                while let Some(Ok(_)) = rest.next().await {}
            }));
        }
    }
}
