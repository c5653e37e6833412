//! Each limit on requests refuses with a clear cause, and holds up nobody else.

use futures_util::{StreamExt, stream};
use mydata_portal::audit::Exchange;
use reqwest::Body;
use sea_orm::EntityTrait;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::protocol::OperatorAndBank;
use crate::support::*;

const MIB: usize = 1 << 20;

fn chunked(bytes: Vec<u8>) -> Body {
    let chunks: Vec<_> = bytes
        .chunks(1000)
        .map(|chunk| std::io::Result::Ok(chunk.to_vec()))
        .collect();
    Body::wrap_stream(stream::iter(chunks))
}

/// A body that stops after its first byte, until the sender gives the rest.
fn stalled() -> (tokio::sync::oneshot::Sender<Vec<u8>>, Body) {
    let (sender, rest) = tokio::sync::oneshot::channel();
    let chunks = stream::iter([Ok(b" ".to_vec())]).chain(stream::once(rest));
    (sender, Body::wrap_stream(chunks))
}

async fn connect(url: &str) -> TcpStream {
    let address = url.rsplit('/').next().unwrap();
    TcpStream::connect(address).await.unwrap()
}

/// Sends raw bytes, and returns all that the portal replies before it closes the connection.
async fn exchange(url: &str, bytes: &[u8]) -> String {
    let mut socket = connect(url).await;
    let mut reply = Vec::new();
    socket.write_all(bytes).await.unwrap();
    let _ = socket.read_to_end(&mut reply).await;
    String::from_utf8_lossy(&reply).into()
}

#[tokio::test]
async fn a_report_is_limited_by_its_size_after_gzip_and_also_when_chunked() {
    let fixture = OperatorAndBank::with(&["--max-report=10000"]).await;
    let padded = |length: usize| format!("{:length$}", fixture.provider().to_string()).into_bytes();
    let report = || fixture.bank.post(PROVIDER, &Value::Null);
    let gzipped = |bytes: &[u8]| {
        report()
            .header("content-encoding", "gzip")
            .body(bytes.to_vec())
    };

    for call in [
        report().body(padded(10_001)),
        report().body(chunked(padded(10_001))),
        gzipped(&gzip(&padded(10_001))),
        report().body(vec![b' '; 8 * MIB]),
    ] {
        call.send()
            .await
            .assert_refused(413, "40001", "larger than 10000 bytes");
    }
    gzipped(&gzip(&padded(10_000))[..40])
        .send()
        .await
        .assert_refused(400, "40001", "not valid gzip");
    report()
        .header("content-encoding", "br")
        .send()
        .await
        .assert_refused(400, "40002", "only gzip");
    assert_eq!(fixture.slots().await.len(), 0);

    for call in [
        report().body(padded(10_000)),
        report().body(chunked(padded(10_000))),
        gzipped(&gzip(&padded(10_000))),
    ] {
        call.send().await.assert_ok();
    }
}

#[tokio::test]
async fn other_bodies_nesting_and_headers_have_limits_of_their_own() {
    let fixture = OperatorAndBank::with(&["--max-upload=4KiB", "--max-json-depth=3"]).await;
    fixture
        .bank
        .token_form(&"x".repeat(65_537))
        .send()
        .await
        .assert_refused(413, "invalid_request", "65536 bytes");
    fixture
        .portal
        .apply(json!(vec![bank(); 40]))
        .await
        .assert_refused(413, "too_large", "4096 bytes");

    let at_depth_limit = with(fixture.provider(), json!({ "extra": [[[1]]] }));
    let too_deep = with(fixture.provider(), json!({ "extra": [[[[1]]]] }));
    fixture
        .bank
        .post(PROVIDER, &at_depth_limit)
        .send()
        .await
        .assert_ok();
    let reply = fixture.bank.post(PROVIDER, &too_deep).send().await;
    reply.assert_refused(400, "40001", "deeper than 3");

    for opening in ["", "{\"extra\":", "{\"stat_date_list\":", "{\"type\":"] {
        let deeply_nested = format!("{opening}{}", "[".repeat(200_000));
        fixture
            .bank
            .post(PROVIDER, &Value::Null)
            .body(deeply_nested)
            .send()
            .await
            .assert_refused(400, "40001", "JSON");
    }

    let request = format!(
        "GET /docs HTTP/1.1\r\nx-filler: {}\r\n\r\n",
        "x".repeat(33_000)
    );
    let reply = exchange(&fixture.portal.admin_url, request.as_bytes()).await;
    assert!(reply.starts_with("HTTP/1.1 431"));
}

#[tokio::test]
async fn a_client_that_falls_silent_is_disconnected() {
    let portal = TestPortal::start().await;
    let private_line = json!({ "private_line": true, "ip_list": ["127.0.0.1"] });
    let bank = portal.join(with(bank(), private_line)).await;
    let portal = portal
        .restart(&[
            "--no-scheduler",
            "--handshake-timeout=200ms",
            "--header-timeout=1s",
            "--body-timeout=200ms",
        ])
        .await;
    let private = portal.server.urls.private.as_ref().unwrap();

    assert_eq!(exchange(&portal.url, b"").await, "");

    let after_half_a_header = exchange(private, b"GET /docs HTTP/1.1\r\nhost:").await;
    assert!(!after_half_a_header.contains("200"));

    let (_unused_sender, body) = stalled();
    bank.at(private)
        .post(PROVIDER, &Value::Null)
        .body(body)
        .send()
        .await
        .assert_refused(408, "40001", "did not arrive within 200ms");
}

#[tokio::test]
async fn a_full_listener_says_so_and_recovers() {
    let portal = TestPortal::with(&["--max-connections=4", "--handshake-timeout=10m"]).await;
    let bank = portal.enrol(bank()).await;
    let held = futures_util::future::join_all((0..4).map(|_| connect(&portal.url))).await;

    eventually("a connection is refused with 429", async || {
        let reply = bank.ask_token().try_send().await;
        reply.is_ok_and(|reply| reply.status == 429)
    })
    .await;

    drop(held);
    eventually("connections are accepted again", async || {
        let reply = bank.ask_token().try_send().await;
        reply.is_ok_and(|reply| reply.status == 200)
    })
    .await;
}

#[tokio::test]
async fn the_rate_is_limited_for_each_organisation() {
    let fixture = OperatorAndBank::with(&["--rate-limit=2"]).await;
    let requests = (0..40).map(|_| fixture.bank.get(ORGS).send());

    let replies = futures_util::future::join_all(requests).await;
    let refused = replies.iter().find(|reply| reply.status != 200).unwrap();
    refused.assert_refused(429, "42901", "this organisation");
    assert_eq!(refused.header("retry-after"), Some("1"));

    fixture.operator.get(ORGS).send().await.assert_ok();
}

#[tokio::test]
async fn failed_token_requests_are_limited_by_address_and_lock_nobody_out() {
    let fixture = OperatorAndBank::with(&["--failed-token-limit=1", "--rate-limit=3"]).await;
    let wrong_secret_from = |last_octet| {
        let client = fixture.bank.connecting_from(last_octet);
        client.token_form(&client.form("wrong")).send()
    };

    wrong_secret_from(1)
        .await
        .assert_refused(400, "invalid_client", "wrong");

    for _ in 0..5 {
        let reply = wrong_secret_from(1).await;
        reply.assert_refused(429, "temporarily_unavailable", "failed token requests");
        assert!(reply.header("retry-after").is_some());
    }
    wrong_secret_from(2)
        .await
        .assert_refused(400, "invalid_client", "wrong");

    fixture.bank.ask_token().send().await.assert_ok();
}

#[tokio::test]
async fn reports_wait_their_turn_while_other_calls_go_on() {
    let fixture =
        OperatorAndBank::with(&["--max-report=1MiB", "--max-reports-in-flight=1MiB"]).await;
    // A body of unknown length takes the whole upload budget.
    let (finish, body) = stalled();
    let first = tokio::spawn(fixture.bank.post(PROVIDER, &Value::Null).body(body).send());
    let mut waiting = None;

    eventually("a report has to wait", async || {
        let mut second = tokio::spawn(fixture.operator.post(MYDATA, &fixture.mydata()).send());
        let wait = std::time::Duration::from_secs(2);
        let finished = tokio::time::timeout(wait, &mut second).await;
        if finished.is_err() {
            waiting = Some(second);
        }
        waiting.is_some()
    })
    .await;

    fixture.operator.ask_token().send().await.assert_ok();
    fixture.operator.get(ORGS).send().await.assert_ok();

    let rest = fixture.provider().to_string().into_bytes();
    finish.send(rest).unwrap();
    first.await.unwrap().assert_ok();
    let second = waiting.unwrap();
    second.await.unwrap().assert_ok();
    assert_eq!(fixture.slots().await.len(), 28);
}

#[tokio::test]
async fn a_report_that_cannot_get_a_turn_is_told_to_come_back_and_one_revoked_meanwhile_is_refused()
{
    let fixture = OperatorAndBank::with(&[
        "--max-report=1MiB",
        "--max-reports-in-flight=1MiB",
        "--turn-timeout=300ms",
    ])
    .await;
    let (finish, body) = stalled();
    let first = tokio::spawn(fixture.bank.post(PROVIDER, &Value::Null).body(body).send());

    eventually("a report is refused with 42901", async || {
        let reply = fixture.operator.post(MYDATA, &json!({})).send().await;
        reply.code() == "42901"
    })
    .await;

    fixture
        .portal
        .delete(&format!("/orgs/{BANK}/credentials"))
        .await
        .assert_ok();
    let rest = fixture.provider().to_string().into_bytes();
    finish.send(rest).unwrap();
    first.await.unwrap().assert_refused(401, "40101", "revoked");
    assert_eq!(fixture.slots().await.len(), 0);
}

#[tokio::test]
async fn a_report_whose_sender_hangs_up_can_be_traced() {
    let fixture = OperatorAndBank::with(&[
        "--max-report=1MiB",
        "--max-reports-in-flight=1MiB",
        "--turn-timeout=300ms",
    ])
    .await;
    let (hang_up, body) = stalled();
    let tran_id = "A1TEST0000S00000000000007";
    let report = fixture.bank.post(PROVIDER, &Value::Null).body(body);
    let first = tokio::spawn(report.header("x-api-tran-id", tran_id).try_send());

    eventually("it is being read", async || {
        let reply = fixture.operator.post(MYDATA, &json!({})).send().await;
        reply.code() == "42901"
    })
    .await;

    drop(hang_up);
    assert!(first.await.unwrap().is_err());
    eventually("it is in the log", async || {
        let trace = fixture
            .portal
            .get(&format!("/transactions/{tran_id}"))
            .await;
        trace.status == 200
    })
    .await;
}

#[tokio::test]
async fn a_list_is_not_read_beyond_the_largest_value_of_its_count() {
    let fixture = OperatorAndBank::with(&[]).await;
    let mut body = fixture.provider();
    body["stat_date_list"][0]["mydata_svc_list"] = (0..5000)
        .map(|id| json!({ "org_code": OPERATOR, "client_id": format!("s{id}") }))
        .collect();

    fixture
        .bank
        .post(PROVIDER, &body)
        .send()
        .await
        .assert_refused(
            400,
            "40001",
            "stat_date_list[0].mydata_svc_list has more than 999 items",
        );
}

#[tokio::test]
async fn one_address_can_neither_take_every_connection_nor_keep_one_by_not_reading() {
    let portal = TestPortal::start().await;
    let private_line = json!({ "private_line": true, "ip_list": ["127.0.0.1", "127.0.0.2"] });
    let bank = portal.join(with(bank(), private_line)).await;
    let portal = portal
        .restart(&[
            "--no-scheduler",
            "--max-connections-per-address=1",
            "--body-timeout=3s",
            "--header-timeout=10m",
        ])
        .await;
    let bank = bank.at(portal.server.urls.private.as_ref().unwrap());
    let mut never_reading = connect(&bank.url).await;

    bank.get(ORGS)
        .send()
        .await
        .assert_refused(429, "42901", "connections");

    bank.connecting_from(2).get(ORGS).send().await.assert_ok();

    let requests = "GET /docs HTTP/1.1\r\nhost: portal\r\n\r\n".repeat(100);
    never_reading.write_all(requests.as_bytes()).await.unwrap();
    eventually("the address may connect again", async || {
        let reply = bank.get(ORGS).try_send().await;
        reply.is_ok_and(|reply| reply.status == 200)
    })
    .await;
}

#[tokio::test]
async fn refusals_and_unknown_fields_cannot_fill_the_database() {
    let fixture = OperatorAndBank::with(&[]).await;
    for round in 0..10 {
        let extra: Value = (0..60)
            .map(|field| (format!("f{round}_{field}"), "x"))
            .collect();
        fixture
            .bank
            .post(PROVIDER, &with(fixture.provider(), extra))
            .send()
            .await
            .assert_ok();
    }

    let deviations = fixture.portal.get("/deviations").await.assert_ok();
    assert_eq!(list(&deviations).len(), 501);
    let counts = list(&deviations)
        .iter()
        .map(|deviation| deviation["count"].as_u64().unwrap());
    assert_eq!(counts.sum::<u64>(), 600);

    let journal = &fixture.portal.server.portal.journal;
    let refusal = Exchange {
        at: fixture.portal.clock.now(),
        tran_id: "A".into(),
        api: None,
        org_code: None,
        peer: "192.0.2.1".into(),
        status: 404,
        code: "40401".into(),
        cause: None,
        took: Default::default(),
        deviations: Default::default(),
    };
    for _ in 0..5000 {
        journal.record(refusal.clone());
    }
    journal.flush().await.unwrap();

    let db = fixture.portal.server.portal.store.db.read();
    let rows = entity::exchange::Entity::find().all(&db).await.unwrap();
    let logged = rows.iter().filter(|row| row.tran_id == "A").count();
    assert!((300..1000).contains(&logged));
}
