//! A provider's server that answers with exact bytes, as no HTTP library would send them.

use std::sync::Arc;

use parking_lot::Mutex;
use rustls::ServerConfig;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::AbortOnDropHandle;

use super::*;

const TOKEN_BODY: &str =
    r#"{"token_type":"Bearer","access_token":"opaque","expires_in":"3600","scope":"manage"}"#;
/// In a reply's head, this stands for the request's transaction id.
const ECHO: &str = "TRAN-ID";
/// A head's first lines, without a length and without the empty line that ends it.
pub(crate) const OK_HEAD: &str = "HTTP/1.1 200 OK\r\nContent-Type: application/json; charset=UTF-8\r\nx-api-tran-id: TRAN-ID\r\n";

#[derive(Clone, Default)]
pub(crate) struct RawReply {
    /// With the empty line that ends it.
    pub head: String,
    pub body: Vec<u8>,
    /// Whether the connection then ends without a TLS close_notify.
    pub ends_abruptly: bool,
}

impl RawReply {
    /// HTTP 200 with further header lines, and with the body's length.
    pub(crate) fn ok(headers: &str, body: impl Into<Vec<u8>>) -> Self {
        let body = body.into();
        Self {
            head: format!("{OK_HEAD}{headers}Content-Length: {}\r\n\r\n", body.len()),
            body,
            ends_abruptly: false,
        }
    }
}

/// TLS on loopback, until it is dropped. It gives a token to anyone.
pub(crate) struct RawServer {
    reply: Arc<Mutex<RawReply>>,
    _running: AbortOnDropHandle<()>,
}

impl RawServer {
    /// Starts it, and makes it the `domain` of an organisation.
    pub(crate) async fn serve(portal: &PortalHandle, code: &str, tls: Arc<ServerConfig>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let domain = json!({ "domain": format!("https://{}", listener.local_addr().unwrap()) });
        portal
            .patch(&format!("/orgs/{code}"), domain)
            .await
            .assert_ok();

        let reply = Arc::new(Mutex::new(RawReply::default()));
        let next_reply = reply.clone();
        let running = tokio::spawn(async move {
            loop {
                let (stream, _) = listener.accept().await.unwrap();
                let reply = next_reply.lock().clone();
                tokio::spawn(answer(tls.clone().into(), stream, reply));
            }
        });
        Self {
            reply,
            _running: AbortOnDropHandle::new(running),
        }
    }

    /// Sets the reply to every request but a token's.
    pub(crate) fn answer_with(&self, reply: RawReply) {
        *self.reply.lock() = reply;
    }
}

async fn answer(tls: TlsAcceptor, tcp: TcpStream, mut reply: RawReply) -> std::io::Result<()> {
    let mut stream = match tls.accept(tcp).into_fallible().await {
        Ok(stream) => BufReader::new(stream),
        // Closing with unread bytes would reset the connection, and the alert might be lost.
        Err((_, mut tcp)) => return tcp.read_to_end(&mut Vec::new()).await.map(drop),
    };

    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") && stream.read_line(&mut head).await? > 0 {}
    let header = |name| head.lines().find_map(|line| line.strip_prefix(name));
    let length = header("content-length: ").map_or(0, |length| length.parse().unwrap());
    stream.read_exact(&mut vec![0; length]).await?;

    if head.contains(TOKEN) {
        reply = RawReply::ok("", TOKEN_BODY);
    }
    let tran_id = header("x-api-tran-id: ").unwrap_or_default();
    stream
        .write_all(reply.head.replace(ECHO, tran_id).as_bytes())
        .await?;
    stream.write_all(&reply.body).await?;
    stream.flush().await?;
    if !reply.ends_abruptly {
        stream.shutdown().await?;
    }
    Ok(())
}
