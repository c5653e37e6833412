//! Issuing credentials and rotating a secret.

use std::time::Duration;

use super::browser::*;
use crate::support::*;

/// The values that a page shows under this name, in their order.
fn shown(page: &Page, name: &str) -> Vec<String> {
    let label = format!("<small>{name}</small>");
    let value = |rest: &str| {
        let (_, code) = rest.split_once("<code>").unwrap();
        code.split_once("</code>").unwrap().0.to_owned()
    };
    page.html.split(&label).skip(1).map(value).collect()
}

async fn rotate(browser: &Browser<'_>, etag: &str, pair: &str, overlap: &str) -> Page {
    let form = [("etag", etag), ("pair", pair), ("overlap", overlap)];
    browser.post(&format!("/orgs/{BANK}/rotate"), &form).await
}

async fn current_etag(browser: &Browser<'_>) -> String {
    let form = browser.get(&format!("/orgs/{BANK}/rotate")).await;
    form.hidden("etag")
}

#[tokio::test]
async fn issued_credentials_work_and_are_shown_once() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    portal.cli(&["credential", "revoke", BANK]).await.json();
    let admin = Browser::admin(&portal).await;
    let path = format!("/orgs/{BANK}/issue");
    let org_page = format!("/orgs/{BANK}");
    admin.get(&org_page).await.assert_shows(200, &path);

    let page = admin.post(&path, &[]).await;
    let ids = shown(&page, "client_id");
    let secrets = shown(&page, "client_secret");
    assert_eq!(secrets.len(), 2);
    let form = client
        .form(&secrets[0])
        .replace(client.client_id(), &ids[0]);
    client.token_form(&form).send().await.assert_ok();

    let reloaded = admin.post(&path, &[]).await;
    reloaded.assert_shows(409, "has credentials");
    for later in [admin.get(&org_page).await, admin.get("/audit").await] {
        assert!(!later.html.contains(&secrets[0]));
        assert!(!later.html.contains(&secrets[1]));
    }
}

#[tokio::test]
async fn a_registrar_cannot_issue_again_after_a_revocation() {
    let portal = TestPortal::start().await;
    portal.join(bank()).await;
    portal.cli(&["credential", "revoke", BANK]).await.json();

    let registrar = Browser::with_role(&portal, "registrar").await;
    let page = registrar.post(&format!("/orgs/{BANK}/issue"), &[]).await;
    page.assert_shows(403, "only an admin may issue them");
}

#[tokio::test]
async fn the_old_secret_works_for_the_chosen_overlap() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    let admin = Browser::admin(&portal).await;

    let page = rotate(&admin, &current_etag(&admin).await, "inbound", "1h").await;
    assert_eq!(shown(&page, "client_id"), [client.client_id()]);
    portal.clock.advance(Duration::from_secs(3599));
    client.ask_token().send().await.assert_ok();
    portal.clock.advance(Duration::from_secs(1));
    assert_eq!(client.ask_token().send().await.code(), "invalid_client");

    let form = client.form(&shown(&page, "client_secret")[0]);
    client.token_form(&form).send().await.assert_ok();
}

#[tokio::test]
async fn a_form_that_is_sent_twice_rotates_once() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    let admin = Browser::admin(&portal).await;

    for pair in ["inbound", "outbound"] {
        let etag = current_etag(&admin).await;
        let send = || rotate(&admin, &etag, pair, "24h");
        let (first, second) = tokio::join!(send(), send());
        let mut statuses = [first.status, second.status];
        statuses.sort_unstable();
        assert_eq!(statuses, [200, 412], "{pair}");
    }
    assert_eq!(audit_trail(&portal, "credential.rotate").await.len(), 2);
    client.ask_token().send().await.assert_ok();
}
