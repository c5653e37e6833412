//! Replies that break HTTP or the standard, but that curl reads. Each is an answer, with a deviation.

use std::io::Read;

use flate2::Compression;
use flate2::read::{DeflateEncoder, ZlibEncoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use crate::support::*;

const UP: &str = r#"{"rsp_code":"00000","rsp_msg":"똠방 성공","availability":"01"}"#;

/// What the portal made of one reply to 지원-102.
struct Outcome {
    availability: String,
    cause: String,
    /// The kinds, in alphabetical order.
    deviations: Vec<String>,
}

async fn outcome_of(reply: RawReply) -> Outcome {
    let portal = portal_with_long_timeouts(&["--max-reply=4KiB"]).await;
    let bank = portal.enrol(bank()).await;
    let server = RawServer::serve(&portal, BANK, bank.server_tls(&portal.ca_pem)).await;
    server.answer_with(reply);

    let status = ask_status(&portal, BANK).await;
    let recorded = portal.get("/deviations").await.assert_ok();
    let kinds = list(&recorded).iter().map(|row| text(&row["kind"]).into());
    let mut deviations: Vec<String> = kinds.collect();
    deviations.sort();
    Outcome {
        availability: text(&status["availability"]).into(),
        cause: status["cause"].as_str().unwrap_or_default().into(),
        deviations,
    }
}

async fn assert_up(reply: RawReply, deviations: &[&str]) {
    let head = reply.head.clone();
    let outcome = outcome_of(reply).await;
    assert_eq!(outcome.availability, "01", "{head}{}", outcome.cause);
    assert_eq!(outcome.deviations, deviations, "{head}");
}

async fn assert_unreachable(reply: RawReply, cause: &str) {
    let outcome = outcome_of(reply).await;
    assert_eq!(outcome.availability, "unreachable");
    assert!(outcome.cause.contains(cause), "{}", outcome.cause);
}

fn read_all(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

/// A Brotli stream with one block that is stored as it is (RFC 7932, 9.2).
fn brotli(bytes: &[u8]) -> Vec<u8> {
    let length_bits = (bytes.len() as u32 - 1) << 4;
    let is_uncompressed = 1 << 20;
    let header = (length_bits | is_uncompressed).to_le_bytes();
    let empty_last_block = [0b11];
    [&header[..3], bytes, &empty_last_block].concat()
}

fn without_length(head_end: &str, body: &str) -> RawReply {
    RawReply {
        head: format!("{OK_HEAD}{head_end}"),
        body: body.into(),
        ends_abruptly: true,
    }
}

#[tokio::test]
async fn a_correct_reply_has_no_deviation() {
    assert_up(RawReply::ok("", UP), &[]).await;

    let ended_by_close_notify = RawReply {
        ends_abruptly: false,
        ..without_length("\r\n", UP)
    };
    assert_up(ended_by_close_notify, &[]).await;

    let mut many_headers = RawReply::ok(&"Set-Cookie: a=b\r\n".repeat(300), UP);
    many_headers.head = many_headers
        .head
        .replace("HTTP/1.1 200 OK", "HTTP/1.0  200");
    assert_up(many_headers, &[]).await;
}

#[tokio::test]
async fn cp949_is_read_whatever_charset_is_declared() {
    assert_up(RawReply::ok("", cp949(UP)), &["not_utf8"]).await;

    for charset in ["; charset=EUC-KR", "; charset=ISO-8859-1"] {
        let mut reply = RawReply::ok("", cp949(UP));
        reply.head = reply.head.replace("; charset=UTF-8", charset);
        assert_up(reply, &["content_type", "not_utf8"]).await;
    }
}

#[tokio::test]
async fn an_error_in_cp949_keeps_its_code_and_its_words() {
    let body = cp949(r#"{"rsp_code":"50008","rsp_msg":"정기 점검 중"}"#);
    let mut reply = RawReply::ok("", body);
    reply.head = reply.head.replace("200 OK", "500 Error");

    let outcome = outcome_of(reply).await;
    assert_eq!(outcome.availability, "03");
    assert_eq!(outcome.cause, "HTTP 500 50008: 정기 점검 중");
}

#[tokio::test]
async fn a_message_that_fits_only_in_cp949_or_is_cut_within_a_character_is_no_failure() {
    let long = cp949(&UP.replace("성공", &"가".repeat(200)));
    assert_up(RawReply::ok("", long), &["malformed_message", "not_utf8"]).await;

    let mut cut = UP.as_bytes().to_vec();
    cut.remove(UP.find("\",\"avail").unwrap() - 1);
    assert_up(RawReply::ok("", cut), &["not_utf8"]).await;
}

#[tokio::test]
async fn a_body_is_unpacked_though_no_compression_was_asked_for() {
    let plain = UP.as_bytes();
    let packed = gzip(plain);
    let without_checksum = &packed[..packed.len() - 8];
    for (coding, body) in [
        ("gzip", gzip(plain)),
        ("GZIP, gzip", gzip(&gzip(plain))),
        (
            "deflate",
            read_all(ZlibEncoder::new(plain, Compression::best())),
        ),
        (
            "deflate",
            read_all(DeflateEncoder::new(plain, Compression::best())),
        ),
        ("br", brotli(plain)),
        ("zstd", compress_to_vec(plain, CompressionLevel::Fastest)),
        ("identity", gzip(plain)),
        (
            "gzip",
            read_all(ZlibEncoder::new(plain, Compression::best())),
        ),
        ("gzip", without_checksum.to_vec()),
        ("gzip", plain.to_vec()),
    ] {
        let reply = RawReply::ok(&format!("Content-Encoding: {coding}\r\n"), body);
        assert_up(reply, &["compressed"]).await;
    }

    let both = RawReply::ok("Content-Encoding: gzip\r\n", gzip(&cp949(UP)));
    assert_up(both, &["compressed", "not_utf8"]).await;
    assert_up(RawReply::ok("Content-Encoding: UTF-8\r\n", UP), &[]).await;
}

#[tokio::test]
async fn unpacking_stops_at_max_reply() {
    let padded = format!("{UP}{}", " ".repeat(1 << 20));
    let reply = RawReply::ok("Content-Encoding: gzip\r\n", gzip(padded.as_bytes()));
    assert!(reply.body.len() < 4096);
    assert_unreachable(reply, "the reply is larger than 4096 bytes").await;

    let damaged = RawReply::ok("Content-Encoding: br\r\n", "\u{11}no brotli");
    assert_unreachable(damaged, "compressed as \"br\", and can't be unpacked").await;
}

#[tokio::test]
async fn a_header_that_is_folded_or_malformed_is_passed_over() {
    for header in [
        "X-Note: one\r\n two\r\n",
        "X Powered By: something\r\n",
        "Server : something\r\n",
        "no colon here\r\n",
        "서버: 하나\r\n",
        "X-Note: \u{1}\r\n",
        "X-Note: one\r\r\n",
        "X-Note: one\rtwo\0\r\n",
        "Content-Encoding : identity\r\n",
    ] {
        assert_up(RawReply::ok(header, UP), &["malformed_header"]).await;
    }

    let mut after_interim = RawReply::ok("Server : something\r\n", UP);
    after_interim
        .head
        .insert_str(0, "HTTP/1.1 100 Continue\r\n\r\n");
    assert_up(after_interim, &["malformed_header"]).await;
}

#[tokio::test]
async fn whole_json_counts_however_the_connection_ends() {
    let no_last_chunk = format!("{:x}\r\n{UP}\r\n", UP.len());
    for reply in [
        without_length("\r\n", UP),
        without_length("Content-Length: 999\r\n\r\n", UP),
        without_length("Transfer-Encoding: chunked\r\n\r\n", &no_last_chunk),
    ] {
        assert_up(reply, &["unclean_end"]).await;
    }
}

#[tokio::test]
async fn json_that_is_cut_short_is_still_a_failure() {
    let cut_short = without_length("\r\n", UP.trim_end_matches('}'));
    assert_unreachable(cut_short, "the reply broke off").await;
    assert_unreachable(RawReply::default(), "closed the connection without a reply").await;
}

#[tokio::test]
async fn what_is_no_http_or_has_an_endless_head_is_a_failure() {
    let reply = |head: String| RawReply {
        head,
        ..RawReply::default()
    };
    assert_unreachable(reply(format!("{UP}\r\n")), "it has no status line").await;
    let endless = format!("{OK_HEAD}{}", "X-Note: one\r\n".repeat(30_000));
    assert_unreachable(reply(endless), "its head is cut short, or too long").await;
}

#[tokio::test]
async fn a_proxys_page_of_refusal_is_named_as_such() {
    let mut page = RawReply::ok("", "<h1>400 Bad Request</h1>The SSL certificate error");
    page.head = page.head.replace("200 OK", "400 Bad Request");
    assert_unreachable(page, "its proxy may refuse the portal's certificate").await;
}
