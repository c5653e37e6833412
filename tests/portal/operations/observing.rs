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
    portal
        .post(&format!("/orgs/{BANK}/status"), json!({}))
        .await
        .assert_ok();
    portal
        .post(
            &format!("/orgs/{BANK}/resend"),
            json!({ "inquiry_date": WEEK, "at": "2021-10-01" }),
        )
        .await
        .assert_ok();
    portal.set_time("2021-09-14");
    let get = async |path: &str| {
        portal
            .http
            .get(format!("{}{path}", portal.admin_url))
            .send()
            .await
            .unwrap()
            .text()
            .await
            .unwrap()
    };
    assert_eq!(
        [get("/healthz").await, get("/readyz").await],
        ["ok\n", "ready\n"]
    );
    let metrics = get("/metrics").await;
    for line in [
        "portal_requests_total{api=\"지원-002\",code=\"00000\"} 1",
        "portal_requests_total{api=\"지원-002\",code=\"40101\"} 1",
        "portal_calls_total{api=\"지원-102\",code=\"00000\"} 1",
        "portal_duration_seconds_count{api=\"지원-002\"} 2",
        "portal_queue{state=\"queued\"} 1",
        "portal_providers{availability=\"01\"} 1",
        "portal_missing_reports{side=\"provider\"} 2",
    ] {
        assert!(
            metrics.lines().any(|own| own == line),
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
    let mut node = Node::start(home.path(), new_database().await.as_deref(), &flags).await;
    let bank = node.join(bank()).await;
    let _server = node.institution(&bank).await;
    node.post(&format!("/orgs/{BANK}/status"), json!({}))
        .await
        .assert_ok();
    let done = bank.get(ORGS).send().await;
    let refused = bank
        .request(
            reqwest::Method::POST,
            &format!("{TOKEN}?client_secret={}", bank.secret()),
        )
        .send()
        .await;
    bank.token_form(&bank.form(&format!("{}x", bank.secret())))
        .send()
        .await;
    // Separated wrongly, the rest of the form is the value of its first field.
    bank.token_form(&format!("grant_type=x;client_secret={}", bank.secret()))
        .send()
        .await;
    node.terminate();
    node.exit_code().await;

    let log = Node::log(home.path());
    let lines: Vec<Value> = log.lines().map(|line| line.parse().unwrap()).collect();
    for (reply, code) in [(done, "00000"), (refused, "invalid_request")] {
        assert!(
            lines.iter().any(
                |line| line["tran_id"].as_str() == reply.header("x-api-tran-id")
                    && line["code"] == code
            ),
            "{log}"
        );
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
