//! What only a real process can show: being killed, and its log.

use std::path::Path;

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;

use super::inquiries::queue_inquiry;
use crate::support::*;

/// Waits for the JSON line that a long-running command prints under `--json` when it is ready.
pub(super) async fn first_line(child: &mut Child) -> Value {
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    let line = lines.next_line().await.unwrap();
    line.expect("the process ended before it was ready")
        .parse()
        .unwrap()
}

/// Starts `serve` with a debug log, which goes to the file `log` in `home`.
async fn start(home: &Path, database_url: Option<&String>) -> (Child, PortalHandle) {
    let mut serve = command(home);
    serve.args([
        "serve",
        "--json",
        "--allow-outbound=127.0.0.1",
        "--log-level=debug",
        "--call-lease=2s",
    ]);
    serve.args(LOOPBACK).args(LONG_TIMEOUTS).args(NO_JOBS);
    if let Some(url) = database_url {
        serve.env("PORTAL_DATABASE_URL", url);
    }
    let log = std::fs::File::create(home.join("log")).unwrap();
    let mut child = serve.stderr(log).spawn().unwrap();
    let ready = first_line(&mut child).await;
    let portal = PortalHandle::new(home, text(&ready["urls"]["participants"]));
    (child, portal)
}

#[tokio::test]
async fn a_killed_portal_resumes_its_queue() {
    let home = TempDir::new().unwrap();
    let database_url = new_database().await;
    let (mut child, before) = start(home.path(), database_url.as_ref()).await;
    let server = register_and_serve(&before, operator()).await;
    add_customer(&server, "service");
    server.behaviour.lock().faulty_api = Some(Api::Consents);
    server.set_faults([Fault::Hang]);
    let path = queue_inquiry(&before, json!({ "queue": true })).await;

    eventually("the call is under way", async || {
        !requests_to(&server, Api::Consents).is_empty()
    })
    .await;

    child.kill().await.unwrap();

    server.set_faults([]);
    let (_child, after) = start(home.path(), database_url.as_ref()).await;
    eventually("the inquiry is finished", async || {
        after.get(&path).await.assert_ok()["finished"] == true
    })
    .await;

    let inquiry = after.get(&path).await.assert_ok();
    assert_eq!(inquiry["operators"][0]["outcome"], "member");
    assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 1);
}

/// Always on SQLite, whose files show every column, and what was deleted too.
#[tokio::test]
async fn no_ci_or_token_is_in_any_log_metric_or_unsealed_column() {
    let home = TempDir::new().unwrap();
    let (mut child, portal) = start(home.path(), None).await;
    let server = register_and_serve(&portal, operator()).await;
    add_customer(&server, "service");
    let replies_that_echo_the_ci = [
        (
            400,
            json!({ "rsp_code": "40001", "rsp_msg": format!("no such person: {CI}") }),
        ),
        (
            200,
            json!({ "rsp_code": "00000", "is_member": "false", CI: "an unknown field" }),
        ),
        (200, json!({ "rsp_code": "00000", "is_member": CI })),
        (
            200,
            json!({ "is_member": "true", "service_list": [{ "consent_list": [{ "scope": CI }] }] }),
        ),
    ];
    let mut mocks = Vec::new();
    for (number, (status, body)) in replies_that_echo_the_ci.into_iter().enumerate() {
        let operator = org(&format!("ZMECHO000{number}"), "03");
        let answer = move |_: &Received| respond(status, body.clone());
        mocks.push(Mock::institution(&portal, operator, answer).await);
    }

    let inquiry = inquire(&portal, json!({})).await.assert_ok();
    let outcomes = pick_each(&inquiry["operators"], &["outcome"]);
    assert_eq!(
        outcomes,
        json!([
            ["failed"],
            ["not_member"],
            ["failed"],
            ["member"],
            ["member"]
        ])
    );

    inquire(&portal, json!({ "queue": true })).await.assert_ok();
    let all_tried = async || {
        let calls = portal.get("/calls").await.assert_ok();
        list(&calls).iter().all(|call| call["attempts"] != 0)
    };
    eventually("every operator was asked", all_tried).await;

    // Reading the deviations writes the transaction log out.
    portal.get("/deviations").await.assert_ok();
    let url = format!("{}/metrics", portal.admin_url);
    let request = portal.http.get(url).bearer_auth(&portal.key);
    let response = request.send().await.unwrap();
    let metrics = response.text().await.unwrap();
    child.kill().await.unwrap();

    let files = std::fs::read_dir(home.path().join("portal-data"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let stored: Vec<u8> = files
        .filter(|path| path.is_file())
        .flat_map(|path| std::fs::read(path).unwrap())
        .collect();
    let log = std::fs::read_to_string(home.path().join("log")).unwrap();
    for (place, content) in [
        ("log", &*log),
        ("metrics", &metrics),
        ("folder", &String::from_utf8_lossy(&stored)),
    ] {
        assert!(
            content.contains("지원-103"),
            "the {place} should mention the calls"
        );
        assert!(!content.contains(&CI[4..16]), "the {place} holds a secret");
        assert!(
            !content.contains("opaque/Token"),
            "the {place} holds a secret"
        );
    }
}
