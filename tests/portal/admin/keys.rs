//! Admin keys, and the portal's signing and sealing keys.

use std::time::Duration;

use reqwest::Method;

use super::texts_of;
use crate::support::*;

async fn status_with(portal: &TestPortal, key: &str) -> u16 {
    portal
        .send_as(key, Method::GET, "/orgs", Value::Null)
        .await
        .status
}

/// Rotates a key, and returns the `kid` of the old one and of the new one.
async fn rotate(portal: &TestPortal, purpose: &str) -> (String, String) {
    let keys = portal.cli(&["keyring", "list"]).await.json();
    let old = list(&keys)
        .iter()
        .find(|key| key["purpose"] == purpose)
        .unwrap();
    let new = portal.cli(&["keyring", "rotate", purpose]).await.json();
    (text(&old["kid"]).into(), text(&new["kid"]).into())
}

#[tokio::test]
async fn a_key_ends_when_it_expires_or_is_revoked_and_its_name_is_not_reused() {
    let portal = TestPortal::start().await;
    let create = async |line| {
        portal
            .cli_line(&format!("key create --json --role viewer {line}"), "")
            .await
    };
    let brief = create("brief --expires 1h").await.json();
    let lasting = create("lasting").await.json();

    assert_eq!(status_with(&portal, text(&brief["token"])).await, 200);

    portal.clock.advance(Duration::from_secs(3600));
    assert_eq!(status_with(&portal, text(&brief["token"])).await, 401);
    assert_eq!(status_with(&portal, text(&lasting["token"])).await, 200);

    portal.cli(&["key", "revoke", "lasting"]).await.assert_ok();
    assert_eq!(status_with(&portal, text(&lasting["token"])).await, 401);

    let keys = portal.cli(&["key", "list"]).await.json();
    let mut states: Vec<_> = texts_of(&keys, "name")
        .into_iter()
        .zip(texts_of(&keys, "state"))
        .collect();
    states.sort_unstable();
    assert_eq!(
        states,
        [
            ("admin", "active"),
            ("brief", "expired"),
            ("lasting", "revoked")
        ]
    );

    create("void --expires 0")
        .await
        .assert_failed("would never work");
    create("lasting")
        .await
        .assert_failed("names are not reused");
    portal
        .cli(&["key", "revoke", "admin"])
        .await
        .assert_failed("the last key with the role admin");
}

#[tokio::test]
async fn a_lost_key_is_recovered_from_the_data_folder() {
    let portal = TestPortal::start().await;
    std::fs::remove_file(portal.home.join("portal-data/admin.token")).unwrap();

    portal
        .cli(&["org", "list"])
        .await
        .assert_failed("key recover");

    let mut recover = command(&portal.home);
    recover.args(["key", "recover", "--json"]);
    if let Some(url) = &portal.database_url {
        recover.env("PORTAL_DATABASE_URL", url);
    }
    let recovered = run(&mut recover, b"").await.json();

    portal.cli(&["key", "revoke", "admin"]).await.assert_ok();
    let entries = portal
        .cli(&["audit", "list", "--action", "key.create"])
        .await
        .json();
    let entry = &entries[0];
    assert_eq!(text(&entry["actor"]), "(portal)");
    assert_eq!(entry["subject"], recovered["name"]);
}

#[tokio::test]
async fn an_old_signing_key_verifies_until_it_is_retired() {
    let portal = TestPortal::start().await;
    let early = portal.join(bank()).await;
    let (old, new) = rotate(&portal, "signing").await;
    let late = portal.join(operator()).await;
    early.get(ORGS).send().await.assert_ok();

    portal
        .cli(&["keyring", "retire", &new])
        .await
        .assert_failed("rotate it first");

    portal.cli(&["keyring", "retire", &old]).await.assert_ok();
    assert_eq!(early.get(ORGS).send().await.code(), "40101");

    late.get(ORGS).send().await.assert_ok();
}

#[tokio::test]
async fn sealed_secrets_outlive_the_retirement_of_their_key_and_a_restart() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    portal.institution(&bank).await;
    portal.apply(operator()).await.assert_ok();
    let id = portal.service(OPERATOR, "모아").await;
    let secret = portal.cli(&["service", "rotate", &id]).await.json();
    portal
        .cli(&["credential", "rotate", BANK, "--outbound"])
        .await
        .assert_ok();
    let (old, _) = rotate(&portal, "sealing").await;
    portal.cli(&["keyring", "retire", &old]).await.assert_ok();

    let portal = portal
        .restart(&["--no-scheduler", "--allow-outbound=127.0.0.0/8"])
        .await;
    let keyring = portal.get("/keyring").await.assert_ok();
    assert!(!texts_of(&keyring, "kid").contains(&old.as_str()));
    assert_eq!(portal.cli(&["service", "secret", &id]).await.json(), secret);

    let printed = portal.cli(&["call", "status", BANK]).await.json();
    assert_eq!(printed["availability"], "01");

    portal.cli(&["audit", "verify"]).await.assert_ok();
}

#[tokio::test]
async fn a_request_that_began_before_its_key_was_revoked_changes_nothing() {
    let portal = TestPortal::start().await;
    let key = portal.create_key("admin").await;
    let identity = &portal.server.portal.identity;
    let actor = identity.actor(&key).await.unwrap().unwrap();
    let (finish, finished) = tokio::sync::oneshot::channel::<String>();
    let body = reqwest::Body::wrap_stream(futures_util::stream::once(finished));
    let request = portal
        .admin(Method::POST, "/keys")
        .bearer_auth(&key)
        .header("content-type", "application/json")
        .body(body);
    let slow = tokio::spawn(Reply::of(request));
    // The slow request's headers have arrived by the time that these are answered.
    for _ in 0..5 {
        portal.get("/keys").await.assert_ok();
    }

    portal
        .delete(&format!("/keys/{}", actor.name))
        .await
        .assert_ok();
    let new_key = json!({ "name": "heir", "role": "admin" });
    finish.send(new_key.to_string()).unwrap();
    let reply = slow.await.unwrap();
    reply.assert_refused(401, "unauthenticated", "revoked");

    // A request that was already authorised and waiting for the lock is refused too.
    let permit = actor.permit().unwrap();
    let made = identity
        .create_admin_key(&permit, "heir", actor.role, None)
        .await;
    assert!(made.unwrap_err().to_string().contains("was revoked"));
}
