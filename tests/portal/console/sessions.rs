//! Signing in, and how a session ends.

use std::time::Duration;

use reqwest::Method;

use super::browser::*;
use crate::support::*;

#[tokio::test]
async fn a_key_is_exchanged_for_a_cookie_that_scripts_and_other_sites_cannot_use() {
    let portal = TestPortal::start().await;
    let page = Browser::anonymous(&portal)
        .post(
            "/sign-in",
            &[("key", &portal.key), ("back", "/orgs?type=01")],
        )
        .await;
    page.assert_redirects_to("/orgs?type=01");
    assert_eq!(
        page.cookie_attributes(),
        ["HttpOnly", "Max-Age=28800", "Path=/", "SameSite=Lax"]
    );
    assert!(!page.cookie().contains(&portal.key));
}

#[tokio::test]
async fn the_cookie_is_secure_under_tls() {
    let portal = TestPortal::with(&["--admin-tls"]).await;
    let page = Browser::anonymous(&portal)
        .post("/sign-in", &[("key", &portal.key)])
        .await;
    assert!(page.cookie_attributes().contains(&"Secure"));
}

#[tokio::test]
async fn signing_in_never_leads_to_another_site() {
    let portal = TestPortal::start().await;
    for back in [
        "https://other.example/",
        "//other.example",
        "/\\other.example",
        "/\t/other.example",
        "/a\r\nb: c",
    ] {
        Browser::anonymous(&portal)
            .post("/sign-in", &[("key", &portal.key), ("back", back)])
            .await
            .assert_redirects_to("/");
    }
}

#[tokio::test]
async fn a_wrong_key_is_refused_and_recorded_without_the_key() {
    let portal = TestPortal::start().await;
    let page = Browser::anonymous(&portal)
        .post("/sign-in", &[("key", "mdp_mistyped")])
        .await;
    page.assert_shows(401, "unknown, expired or revoked");

    let entry = &audit_trail(&portal, "request.refused").await[0];
    assert_eq!(text(&entry["actor"]), "(unknown key)");
    assert_eq!(text(&entry["subject"]), "POST /sign-in");
    assert!(page.cookie().is_empty());
    assert!(!format!("{entry}{}", page.html).contains("mistyped"));
}

#[tokio::test]
async fn anonymous_visitors_cannot_fill_the_audit_trail_or_lock_a_key_out() {
    let portal = TestPortal::start().await;
    let anonymous = Browser::anonymous(&portal);
    let mut refused = 0;

    while anonymous.post("/sign-in", &[("key", "wrong")]).await.status == 401 {
        refused += 1;
        assert!(refused < 900);
    }
    assert_eq!(audit_trail(&portal, "request.refused").await.len(), refused);

    anonymous
        .post("/sign-in", &[("key", &portal.key)])
        .await
        .assert_redirects_to("/");
}

#[tokio::test]
async fn a_link_signs_in_once_and_a_preview_does_not_use_it_up() {
    let portal = TestPortal::start().await;
    let link = portal.post("/sign-in-links", json!({})).await.assert_ok();
    let mut browser = Browser::anonymous(&portal);
    let link = text(&link["link"]);

    let preview = Page::of(browser.request(Method::HEAD, link)).await;
    assert!(preview.cookie().is_empty());

    browser.cookie = browser.get(link).await.cookie();
    browser.get("/").await.assert_shows(200, "Overview");
    Browser::anonymous(&portal)
        .get(link)
        .await
        .assert_shows(401, "has been used");
}

#[tokio::test]
async fn a_session_ends_when_its_key_is_revoked() {
    let portal = TestPortal::start().await;
    let viewer = Browser::with_role(&portal, "viewer").await;

    viewer.get("/orgs").await.assert_shows(200, "a-viewer");

    portal.delete("/keys/a-viewer").await.assert_ok();
    viewer
        .get("/orgs")
        .await
        .assert_redirects_to("/sign-in?back=%2Forgs");
}

#[tokio::test]
async fn a_session_ends_with_its_lifetime() {
    let portal = TestPortal::with(&["--session-lifetime=1h"]).await;
    let admin = Browser::admin(&portal).await;
    portal.clock.advance(Duration::from_secs(3599));

    admin.get("/").await.assert_shows(200, "Overview");

    portal.clock.advance(Duration::from_secs(1));
    admin
        .get("/")
        .await
        .assert_redirects_to("/sign-in?back=%2F");
    admin
        .post("/jobs/purge/run", &[])
        .await
        .assert_shows(401, "Sign in again");
}

#[tokio::test]
async fn signing_out_ends_the_session_on_the_server() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;

    admin
        .post("/sign-out", &[])
        .await
        .assert_redirects_to("/sign-in?done=signed-out");
    admin
        .get("/")
        .await
        .assert_redirects_to("/sign-in?back=%2F");
}
