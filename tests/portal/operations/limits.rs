//! Each limit refuses clearly, and holds up nobody else.

use futures_util::{StreamExt, stream};
use reqwest::Body;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::gzip;
use crate::protocol::Pair;
use crate::support::*;

fn chunked(bytes: Vec<u8>) -> Body {
    Body::wrap_stream(stream::iter(
        bytes.chunks(1000).map(|chunk| std::io::Result::Ok(chunk.to_vec())).collect::<Vec<_>>(),
    ))
}

/// A body that stops after its first byte, until the sender gives the rest.
fn stalled() -> (tokio::sync::oneshot::Sender<Vec<u8>>, Body) {
    let (sender, rest) = tokio::sync::oneshot::channel();
    (sender, Body::wrap_stream(stream::iter([Ok(b" ".to_vec())]).chain(stream::once(rest))))
}

async fn connect(url: &str) -> TcpStream {
    TcpStream::connect(url.rsplit('/').next().unwrap()).await.unwrap()
}

/// All that the portal says to these bytes before it hangs up.
async fn exchange(url: &str, bytes: &[u8]) -> String {
    let (mut socket, mut reply) = (connect(url).await, Vec::new());
    socket.write_all(bytes).await.unwrap();
    let _ = socket.read_to_end(&mut reply).await;
    String::from_utf8_lossy(&reply).into()
}

#[tokio::test]
async fn a_report_is_limited_by_its_size_after_gzip_and_also_when_chunked() {
    let pair = Pair::with(&["--max-report=10000"]).await;
    let padded = |length: usize| format!("{:length$}", pair.provider().to_string()).into_bytes();
    let send = || pair.bank.post(PROVIDER, &Value::Null);
    let packed = |bytes: &[u8]| send().header("content-encoding", "gzip").body(bytes.to_vec());
    for call in [
        send().body(padded(10_001)),
        send().body(chunked(padded(10_001))),
        packed(&gzip(&padded(10_001))),
        send().body(vec![b' '; 8 << 20]),
    ] {
        call.send().await.refused(413, "40001", "larger than 10000 bytes");
    }
    packed(&gzip(&padded(10_000))[..40]).send().await.refused(400, "40001", "not valid gzip");
    send().header("content-encoding", "br").send().await.refused(400, "40002", "only gzip");
    assert_eq!(pair.slots().await.len(), 0);
    for call in [send().body(padded(10_000)), send().body(chunked(padded(10_000))), packed(&gzip(&padded(10_000)))] {
        call.send().await.ok();
    }
}

#[tokio::test]
async fn other_bodies_nesting_and_headers_have_limits_of_their_own() {
    let pair = Pair::with(&["--max-upload=4KiB", "--max-json-depth=3"]).await;
    pair.bank.token_form(&"x".repeat(65_537)).send().await.refused(413, "invalid_request", "65536 bytes");
    pair.portal.apply(json!(vec![bank(); 40])).await.refused(413, "too_large", "4096 bytes");
    pair.bank.post(PROVIDER, &with(pair.provider(), json!({ "extra": [[[1]]] }))).send().await.ok();
    pair.bank.post(PROVIDER, &with(pair.provider(), json!({ "extra": [[[[1]]]] }))).send().await.refused(
        400,
        "40001",
        "deeper than 3",
    );
    for opening in ["", "{\"extra\":", "{\"stat_date_list\":", "{\"type\":"] {
        let abyss = format!("{opening}{}", "[".repeat(200_000));
        pair.bank.post(PROVIDER, &Value::Null).body(abyss).send().await.refused(400, "40001", "JSON");
    }
    let request = format!("GET /docs HTTP/1.1\r\nx-filler: {}\r\n\r\n", "x".repeat(33_000));
    assert!(exchange(&pair.portal.admin_url, request.as_bytes()).await.starts_with("HTTP/1.1 431"));
}

#[tokio::test]
async fn a_client_that_falls_silent_is_let_go() {
    let portal = TestPortal::start().await;
    let bank = portal.join(with(bank(), json!({ "private_line": true, "ip_list": ["127.0.0.1"] }))).await;
    let portal = portal
        .restart(&["--no-scheduler", "--handshake-timeout=200ms", "--header-timeout=1s", "--body-timeout=200ms"])
        .await;
    let private = portal.server.urls.private.as_ref().unwrap();
    assert_eq!(exchange(&portal.url, b"").await, "");
    assert!(!exchange(private, b"GET /docs HTTP/1.1\r\nhost:").await.contains("200"));
    let (_never, body) = stalled();
    bank.at(private).post(PROVIDER, &Value::Null).body(body).send().await.refused(
        408,
        "40001",
        "did not arrive within 200ms",
    );
}

#[tokio::test]
async fn a_full_listener_says_so_and_recovers() {
    let portal = TestPortal::with(&["--max-connections=4", "--handshake-timeout=10m"]).await;
    let bank = portal.enrol(bank()).await;
    let held = futures_util::future::join_all((0..4).map(|_| connect(&portal.url))).await;
    eventually("a connection is told", async || {
        bank.ask_token().try_send().await.is_ok_and(|reply| reply.status == 429)
    })
    .await;
    drop(held);
    eventually("there is room again", async || {
        bank.ask_token().try_send().await.is_ok_and(|reply| reply.status == 200)
    })
    .await;
}

#[tokio::test]
async fn the_rate_is_limited_for_each_organisation() {
    let pair = Pair::with(&["--rate-limit=2"]).await;
    let replies = futures_util::future::join_all((0..40).map(|_| pair.bank.get(ORGS).send())).await;
    let refused = replies.iter().find(|reply| reply.status != 200).unwrap();
    refused.refused(429, "42901", "this organisation");
    assert_eq!(refused.header("retry-after"), Some("1"));
    pair.operator.get(ORGS).send().await.ok();
}

#[tokio::test]
async fn failed_token_requests_are_limited_by_address_and_lock_nobody_out() {
    let pair = Pair::with(&["--failed-token-limit=1", "--rate-limit=3"]).await;
    let wrong = |from| pair.bank.from(from).token_form(&pair.bank.form("wrong")).send();
    wrong(1).await.refused(400, "invalid_client", "wrong");
    for _ in 0..5 {
        let reply = wrong(1).await;
        reply.refused(429, "temporarily_unavailable", "failed token requests");
        assert!(reply.header("retry-after").is_some());
    }
    wrong(2).await.refused(400, "invalid_client", "wrong");
    pair.bank.ask_token().send().await.ok();
}

#[tokio::test]
async fn reports_wait_their_turn_while_other_calls_go_on() {
    let pair = Pair::with(&["--max-report=1MiB", "--max-reports-in-flight=1MiB"]).await;
    // Of unknown length, it takes all the room.
    let (finish, body) = stalled();
    let first = tokio::spawn(pair.bank.post(PROVIDER, &Value::Null).body(body).send());
    let mut waiting = None;
    eventually("a report has to wait", async || {
        let mut second = tokio::spawn(pair.operator.post(MYDATA, &pair.mydata()).send());
        if tokio::time::timeout(std::time::Duration::from_secs(2), &mut second).await.is_err() {
            waiting = Some(second);
        }
        waiting.is_some()
    })
    .await;
    pair.operator.ask_token().send().await.ok();
    pair.operator.get(ORGS).send().await.ok();
    finish.send(pair.provider().to_string().into_bytes()).unwrap();
    drop((first.await.unwrap().ok(), waiting.unwrap().await.unwrap().ok()));
    assert_eq!(pair.slots().await.len(), 28);
}
