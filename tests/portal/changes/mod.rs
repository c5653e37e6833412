//! How a change reaches the participants: the waiting call, who has been sent it, and changes planned for later.

mod waiting;

use tokio::task::JoinHandle;

use crate::support::*;

const SYNC_ORGS: &str = "/v1/mgmts/orgs";
const SYNC_SERVICES: &str = "/v1/mgmts/services";
const SYNC_FOR_CA: &str = "/v1/mgmts/orgs_for_ca";

const CA: &str = "ZATEST0000";

fn ca() -> Value {
    org(CA, "05")
}

async fn sync(client: &Client, path: &str, cursor: &str) -> Value {
    let call = client.get(&format!("{path}?search_timestamp={cursor}"));
    call.send().await.assert_ok()
}

/// Syncs 지원-002 in full, and returns its cursor.
pub(crate) async fn newest_cursor(client: &Client) -> String {
    text(&sync(client, SYNC_ORGS, "0").await["search_timestamp"]).into()
}

pub(crate) fn wait(client: &Client, cursor: &str, seconds: u32) -> Call {
    client.get(&format!(
        "/portal/v1/changes?search_timestamp={cursor}&wait={seconds}"
    ))
}

pub(crate) async fn until_waiters_are(portal: &PortalHandle, count: u32) {
    eventually(&format!("{count} calls wait"), async || {
        portal.metric("portal_waiters").await == f64::from(count)
    })
    .await;
}

/// Starts a wait of a minute, and returns once the portal holds it.
pub(crate) async fn start_waiting(
    portal: &PortalHandle,
    client: &Client,
    cursor: &str,
) -> JoinHandle<Reply> {
    let before = portal.metric("portal_waiters").await as u32;
    let waiting = tokio::spawn(wait(client, cursor, 60).send());
    until_waiters_are(portal, before + 1).await;
    waiting
}

/// The reply of a wait that something has ended. The limit only tells that from the end of the minute.
pub(crate) async fn woken(waiting: JoinHandle<Reply>) -> Reply {
    let reply = tokio::time::timeout(std::time::Duration::from_secs(45), waiting).await;
    reply.expect("the waiter was not woken").unwrap()
}

/// The ids of the APIs that a wait names.
#[track_caller]
pub(crate) fn apis_with_news(reply: &Reply) -> Vec<&str> {
    reply.assert_ok();
    let apis: Vec<_> = list(&reply.body["api_list"])
        .iter()
        .map(|item| text(&item["api"]))
        .collect();
    assert_eq!(
        reply.code(),
        if apis.is_empty() { "00001" } else { "00000" }
    );
    apis
}

pub(crate) async fn set_org(portal: &PortalHandle, code: &str, fields: Value) {
    portal
        .patch(&format!("/orgs/{code}"), fields)
        .await
        .assert_ok();
}

/// `action` is `suspend` or `resume`.
async fn set_status(portal: &PortalHandle, code: &str, action: &str) {
    portal
        .post(&format!("/orgs/{code}/{action}"), json!({}))
        .await
        .assert_ok();
}
