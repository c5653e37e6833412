//! How a change reaches the participants: the waiting call, who has been sent it, and changes planned for later.

mod planned;
mod planned_checks;
mod spread;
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

async fn portal_with_bank() -> TestPortal {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    portal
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

/// The night after [`NOW`].
pub(crate) const NIGHT: &str = "2021-09-13T02:00:00+09:00";

/// Plans a change of an organisation's fields for [`NIGHT`], with this key.
pub(crate) async fn plan_as(portal: &PortalHandle, key: &str, code: &str, fields: Value) -> Reply {
    let path = format!("/orgs/{code}/planned-changes");
    let request = portal
        .admin(reqwest::Method::POST, &path)
        .bearer_auth(key)
        .header("if-match", "*");
    Reply::of(request.query(&[("effective_at", NIGHT)]).json(&fields)).await
}

/// As [`plan_as`], for an admin. Returns the change's number.
pub(crate) async fn plan(portal: &PortalHandle, code: &str, fields: Value) -> i64 {
    let planned = plan_as(portal, &portal.key, code, fields).await.assert_ok();
    planned["id"].as_i64().unwrap()
}

pub(crate) async fn planned_change(portal: &PortalHandle, id: i64) -> Value {
    portal
        .get(&format!("/planned-changes/{id}"))
        .await
        .assert_ok()
}

/// Waits until a change is no longer planned, and returns it.
pub(crate) async fn ended(portal: &PortalHandle, id: i64) -> Value {
    eventually("the change has ended", async || {
        planned_change(portal, id).await["state"] != "planned"
    })
    .await;
    planned_change(portal, id).await
}

pub(crate) async fn stored_org(portal: &PortalHandle, code: &str) -> Value {
    portal.get(&format!("/orgs/{code}")).await.assert_ok()
}

/// The participants that lack something of an organisation, each with the APIs that they have yet to sync.
pub(crate) async fn behind(portal: &PortalHandle, code: &str) -> Value {
    let spread = portal
        .get(&format!("/orgs/{code}/spread"))
        .await
        .assert_ok();
    let lacking = list(&spread)
        .iter()
        .filter(|row| row["up_to_date"] == false);
    lacking
        .map(|row| (text(&row["org_code"]), row["behind_in"].clone()))
        .collect()
}
