//! What only a real process can show: being killed, and its log.

use std::path::Path;

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Api;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;

use super::mock::*;
use crate::support::*;

/// Waits for the one line that a command that goes on running prints under `--json`.
pub async fn first_line(child: &mut Child) -> Value {
    let line = BufReader::new(child.stdout.as_mut().unwrap())
        .lines()
        .next_line()
        .await
        .unwrap();
    line.expect("it ended before it was ready").parse().unwrap()
}

/// Logs all that it can to `log` in `home`.
async fn start(home: &Path, database_url: Option<&String>) -> (Child, PortalHandle) {
    let mut serve = command(home);
    serve.args([
        "serve",
        "--json",
        "--allow-outbound=127.0.0.1",
        "--log-level=debug",
        "--call-lease=2s",
    ]);
    serve
        .args(LOOPBACK)
        .args(LONG_TIMEOUTS)
        .args(NO_JOBS)
        .envs(database_url.map(|url| ("PORTAL_DATABASE_URL", url)));
    let mut child = serve
        .stderr(std::fs::File::create(home.join("log")).unwrap())
        .spawn()
        .unwrap();
    let urls = first_line(&mut child).await["urls"].clone();
    (child, PortalHandle::new(home, text(&urls["participants"])))
}

#[tokio::test]
async fn a_killed_portal_resumes_its_queue() {
    let (home, database_url) = (TempDir::new().unwrap(), new_database().await);
    let (mut child, before) = start(home.path(), database_url.as_ref()).await;
    let server = serve(&before, operator()).await;
    add_customer(&server, "service");
    server.behaviour.lock().faulty_api = Some(Api::Consents);
    server.set_faults([Fault::Hang]);
    let path = format!(
        "/consents/{}",
        text(&inquire(&before, json!({ "queue": true })).await.assert_ok()["inquiry_id"])
    );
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
    assert_eq!(
        after.get(&path).await.assert_ok()["operators"][0]["outcome"],
        "member"
    );
    assert_eq!(requests_to(&server, Api::InstitutionToken).len(), 1);
}

/// Always on SQLite, whose files show every column, and what was deleted too.
#[tokio::test]
async fn no_ci_or_token_is_in_any_log_metric_or_unsealed_column() {
    let home = TempDir::new().unwrap();
    let (mut child, portal) = start(home.path(), None).await;
    add_customer(&*serve(&portal, operator()).await, "service");
    let echoes = [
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
    for (number, (status, body)) in echoes.into_iter().enumerate() {
        let operator = org(&format!("ZMECHO000{number}"), "03");
        mocks.push(
            Mock::institution(&portal, operator, move |_| respond(status, body.clone())).await,
        );
    }
    let outcomes = pick_each(
        &inquire(&portal, json!({})).await.assert_ok()["operators"],
        "outcome",
    );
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
        list(&portal.get("/calls").await.assert_ok())
            .iter()
            .all(|call| call["attempts"] != 0)
    };
    eventually("every operator was asked", all_tried).await;
    // Reading the deviations writes the transaction log out.
    portal.get("/deviations").await.assert_ok();
    let metrics = portal
        .http
        .get(format!("{}/metrics", portal.admin_url))
        .bearer_auth(&portal.key)
        .send()
        .await
        .unwrap();
    let metrics = metrics.text().await.unwrap();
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
            "the {place} should know of the calls"
        );
        assert!(
            !content.contains(&CI[4..16]) && !content.contains("opaque/Token"),
            "the {place} holds a secret"
        );
    }
}
