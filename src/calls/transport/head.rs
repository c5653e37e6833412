//! Cleaning a reply's head before hyper reads it.
//!
//! hyper refuses a whole reply for one malformed header. So it is given only the few that the portal uses, in their
//! correct form.

use std::io;

use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use hyper::header::{HeaderName, HeaderValue};
use parking_lot::Mutex;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};
use tokio_util::io::ReaderStream;

use crate::standard::TranId;

/// With the heads of any interim replies.
const MAX_HEAD_BYTES: u64 = 300 * 1024;
const NEEDED_HEADERS: [&str; 6] = [
    "content-length",
    "transfer-encoding",
    "content-encoding",
    "content-type",
    "retry-after",
    TranId::HEADER,
];

#[derive(Clone, Copy, Default)]
pub(super) struct HeadFacts {
    /// Whether the server has sent anything.
    pub has_begun: bool,
    /// Whether a line was folded, or had to be repaired or skipped.
    pub is_malformed: bool,
}

/// A reply's bytes, with its head cleaned. `facts` is filled in as they are read.
pub(super) fn with_clean_head(
    stream: impl AsyncRead + Unpin,
    facts: &Mutex<HeadFacts>,
) -> impl Stream<Item = io::Result<Bytes>> {
    async_stream::try_stream! {
        let mut reader = BufReader::new(stream);
        if reader.fill_buf().await?.is_empty() {
            return;
        }
        facts.lock().has_begun = true;

        let head = read_final_head(&mut reader).await?;
        facts.lock().is_malformed = head.is_malformed;
        yield head.into_bytes();

        let mut body = ReaderStream::new(reader);
        while let Some(chunk) = body.next().await {
            yield chunk?;
        }
    }
}

struct Head {
    /// Three digits.
    status: String,
    headers: Vec<(HeaderName, HeaderValue)>,
    is_malformed: bool,
}

/// Passes over interim replies, such as 100 Continue.
async fn read_final_head(reader: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Head> {
    let mut reader = reader.take(MAX_HEAD_BYTES);
    loop {
        let head = read_head(&mut reader).await?;
        if !head.status.starts_with('1') {
            return Ok(head);
        }
    }
}

async fn read_head(reader: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Head> {
    let mut status_line = read_line(reader).await?;
    while status_line.is_empty() {
        status_line = read_line(reader).await?;
    }
    let mut head = Head {
        status: status_of(&status_line).ok_or_else(|| io::Error::other("it has no status line"))?,
        headers: Vec::new(),
        is_malformed: false,
    };

    let mut lines: Vec<Vec<u8>> = Vec::new();
    loop {
        let line = read_line(reader).await?;
        match (line.first(), lines.last_mut()) {
            (None, _) => break,
            // A line that starts with a space continues the one before.
            (Some(b' ' | b'\t'), Some(last)) => {
                head.is_malformed = true;
                last.extend(line);
            }
            _ => lines.push(line),
        }
    }
    for line in lines {
        head.add_header(&line);
    }
    Ok(head)
}

/// Without its line end.
async fn read_line(reader: &mut (impl AsyncBufRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    reader.read_until(b'\n', &mut line).await?;
    if line.pop() != Some(b'\n') {
        return Err(io::Error::other("its head is cut short, or too long"));
    }
    line.pop_if(|last| *last == b'\r');
    Ok(line)
}

/// The 200 of `HTTP/1.1 200 OK`.
fn status_of(line: &[u8]) -> Option<String> {
    let line = String::from_utf8_lossy(line);
    let mut words = line.split_ascii_whitespace();
    let version = words.next()?;
    let status = words.next()?;
    let is_status = status.len() == 3 && status.bytes().all(|byte| byte.is_ascii_digit());
    (version.starts_with("HTTP/1.") && is_status).then(|| status.to_owned())
}

impl Head {
    fn add_header(&mut self, line: &[u8]) {
        let Some(colon) = line.iter().position(|byte| *byte == b':') else {
            self.is_malformed = true;
            return;
        };
        let name = &line[..colon];
        let value = &line[colon + 1..];
        self.is_malformed |= parse_header(name, value).is_none();

        if let Some((name, value)) = parse_header(name.trim_ascii(), value.trim_ascii())
            && NEEDED_HEADERS.contains(&name.as_str())
        {
            self.headers.push((name, value));
        }
    }

    fn into_bytes(self) -> Bytes {
        let mut bytes = format!("HTTP/1.1 {} \r\n", self.status).into_bytes();
        for (name, value) in self.headers {
            bytes.extend([name.as_str().as_bytes(), b": ", value.as_bytes(), b"\r\n"].concat());
        }
        bytes.extend(b"\r\n");
        bytes.into()
    }
}

fn parse_header(name: &[u8], value: &[u8]) -> Option<(HeaderName, HeaderValue)> {
    Some((
        HeaderName::from_bytes(name).ok()?,
        HeaderValue::from_bytes(value).ok()?,
    ))
}
