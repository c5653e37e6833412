//! As little of an HTTP client as will do, since it shares the cores with the server.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::ClientConfig;

use super::{Endpoint, Request};

/// rustls by itself reads 4 KiB at a time, which would make this the slower side.
const READ_BUFFER_BYTES: usize = 64 * 1024;
const MAX_HEADERS: usize = 16;

trait Stream: AsyncBufRead + AsyncWrite + Unpin {}

impl<S: AsyncBufRead + AsyncWrite + Unpin> Stream for S {}

pub(super) struct Connection(Box<dyn Stream>);

#[derive(Debug)]
pub(super) struct Reply {
    pub status: u16,
    pub body_bytes: usize,
}

impl Connection {
    pub(super) async fn open(endpoint: Endpoint, tls: &Arc<ClientConfig>) -> Result<Self> {
        let socket = TcpStream::connect(endpoint.address).await?;
        socket.set_nodelay(true)?;
        let socket = BufReader::with_capacity(READ_BUFFER_BYTES, socket);
        if !endpoint.is_tls {
            return Ok(Self(Box::new(socket)));
        }
        let host = endpoint.address.ip().into();
        let stream = TlsConnector::from(tls.clone())
            .connect(host, socket)
            .await?;
        Ok(Self(Box::new(stream)))
    }

    pub(super) async fn exchange(&mut self, request: &Request) -> Result<Reply> {
        self.0.write_all(request.next_text().as_bytes()).await?;
        self.0.flush().await?;
        let reply = self.read_head().await?;
        self.skip(reply.body_bytes).await?;
        Ok(reply)
    }

    /// Every server here writes a head in one piece, and gives the body's length.
    async fn read_head(&mut self) -> Result<Reply> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut head = httparse::Response::new(&mut headers);
        let received = self.0.fill_buf().await?;
        let httparse::Status::Complete(head_bytes) = head.parse(received)? else {
            bail!("a reply's head was cut short");
        };

        let mut headers = head.headers.iter();
        let length = headers.find(|header| header.name.eq_ignore_ascii_case("content-length"));
        let length = length.context("a reply has no Content-Length")?;
        let reply = Reply {
            status: head.code.context("a reply has no status")?,
            body_bytes: std::str::from_utf8(length.value)?.parse()?,
        };
        self.0.consume(head_bytes);
        Ok(reply)
    }

    async fn skip(&mut self, mut bytes: usize) -> Result<()> {
        while bytes > 0 {
            let available = self.0.fill_buf().await?.len();
            ensure!(available > 0, "a reply's body was cut short");
            let taken = available.min(bytes);
            self.0.consume(taken);
            bytes -= taken;
        }
        Ok(())
    }
}
