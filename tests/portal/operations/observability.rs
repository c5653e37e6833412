//! Health, metrics and the log.

use tempfile::TempDir;

use super::process::Node;
use crate::support::*;

#[tokio::test]
async fn metrics_count_requests_calls_the_queue_availability_and_missing_reports() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let _server = portal.institution(&bank).await;
    bank.get(ORGS).send().await.assert_ok();
    bank.get(ORGS).without("authorization").send().await;
    portal.cli(&["job", "run", "poll-status"]).await.assert_ok();
    resend(&portal, BANK, json!({ "at": "2021-10-01" }))
        .await
        .assert_ok();
    portal.set_time("2021-09-14");
    let get = async |path: &str| {
        let url = format!("{}{path}", portal.admin_url);
        let response = portal.http.get(url).send().await.unwrap();
        response.text().await.unwrap()
    };

    assert_eq!(get("/healthz").await, "ok\n");
    assert_eq!(get("/readyz").await, "ready\n");

    let metrics = get("/metrics").await;
    for line in [
        "portal_requests_total{api=\"지원-002\",code=\"00000\"} 1",
        "portal_requests_total{api=\"지원-002\",code=\"40101\"} 1",
        "portal_calls_total{api=\"지원-102\",code=\"00000\"} 1",
        "portal_duration_seconds_count{api=\"지원-002\"} 2",
        "portal_database_up 1",
        "portal_failed_handshakes_total 0",
        // 2021-09-12T09:00 in Seoul.
        "portal_last_poll_timestamp_seconds 1631404800",
        "portal_queue{state=\"queued\"} 1",
        "portal_providers{availability=\"01\"} 1",
        "portal_missing_reports{side=\"provider\"} 2",
    ] {
        assert!(
            metrics.lines().any(|metric| metric == line),
            "{line} is not in\n{metrics}"
        );
    }
}

#[tokio::test]
async fn the_json_log_has_transaction_ids_and_no_secret() {
    let home = TempDir::new().unwrap();
    let flags = [
        "--no-scheduler",
        "--allow-outbound=127.0.0.0/8",
        "--log-format=json",
        "--log-level=debug",
    ];
    let database = new_database().await;
    let mut node = Node::start(home.path(), database.as_deref(), &flags).await;
    let bank = node.join(bank()).await;
    let _server = node.institution(&bank).await;

    ask_status(&node, BANK).await;
    let done = bank.get(ORGS).send().await;
    let secret_in_url = format!("{TOKEN}?client_secret={}", bank.secret());
    let refused = bank
        .request(reqwest::Method::POST, &secret_in_url)
        .send()
        .await;
    let mistyped_secret = bank.form(&format!("{}x", bank.secret()));
    bank.token_form(&mistyped_secret).send().await;
    // With a wrong separator, the rest of the form is the value of its first field.
    let wrong_separator = format!("grant_type=x;client_secret={}", bank.secret());
    bank.token_form(&wrong_separator).send().await;
    node.terminate();
    node.exit_code().await;

    let log = Node::log(home.path());
    let lines: Vec<Value> = log.lines().map(|line| line.parse().unwrap()).collect();
    for (reply, code) in [(done, "00000"), (refused, "invalid_request")] {
        let tran_id = reply.header("x-api-tran-id");
        let is_its_line =
            |line: &Value| line["tran_id"].as_str() == tran_id && line["code"] == code;
        assert!(lines.iter().any(is_its_line), "{log}");
    }

    for secret in [
        bank.secret(),
        text(&bank.credentials["outbound"]["client_secret"]),
        bank.token.rsplit('.').next().unwrap(),
        &node.key,
    ] {
        assert!(!log.contains(&secret[..16]), "{log}");
    }
}
