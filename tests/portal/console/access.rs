//! Who may do what, tried on every route.

use reqwest::Method;

use super::browser::*;
use crate::support::*;

async fn changes(portal: &TestPortal) -> usize {
    audit_trail(portal, "")
        .await
        .iter()
        .filter(|entry| entry["action"] != "request.refused")
        .count()
}

#[tokio::test]
async fn a_stranger_gets_no_page_and_no_action() {
    let portal = TestPortal::start().await;
    let anonymous = Browser::anonymous(&portal);
    for path in routes("get", "x") {
        assert!(
            anonymous
                .get(&path)
                .await
                .header("location")
                .starts_with("/sign-in?back="),
            "{path}"
        );
    }
    for path in routes("post", "x") {
        assert_eq!(anonymous.post(&path, &[]).await.status, 401, "{path}");
    }
}

#[tokio::test]
async fn a_viewer_can_change_nothing_and_each_try_is_recorded() {
    let portal = TestPortal::start().await;
    let paths = routes("post", &add_mismatched_reports(&portal, "누리").await);
    let viewer = Browser::with_role(&portal, "viewer").await;
    let before = changes(&portal).await;
    for path in &paths {
        viewer
            .post(path, &[("etag", "*")])
            .await
            .assert_shows(403, "this needs the role");
    }
    assert_eq!(changes(&portal).await, before);
    let refused = audit_trail(&portal, "request.refused").await;
    assert_eq!(
        refused
            .iter()
            .filter(|entry| entry["actor"] == "a-viewer")
            .count(),
        paths.len()
    );
}

#[tokio::test]
async fn a_viewer_is_offered_no_form_but_signing_out() {
    let portal = TestPortal::start().await;
    let paths = routes("get", &add_mismatched_reports(&portal, "누리").await);
    let viewer = Browser::with_role(&portal, "viewer").await;
    for path in paths.iter().filter(|path| !path.starts_with("/downloads")) {
        assert_eq!(
            viewer
                .get(path)
                .await
                .html
                .matches("method=\"post\"")
                .count(),
            1,
            "{path}"
        );
    }
}

#[tokio::test]
async fn a_registrar_is_refused_just_credentials_consents_and_jobs() {
    let portal = TestPortal::start().await;
    let (registrar, mut refused) = (Browser::with_role(&portal, "registrar").await, Vec::new());
    for path in routes("post", "x") {
        if registrar.post(&path, &[]).await.status == 403 {
            refused.push(path);
        }
    }
    assert_eq!(
        refused,
        [
            &format!("/orgs/{BANK}/revoke"),
            "/consents",
            "/jobs/purge/run"
        ]
    );
}

#[tokio::test]
async fn an_inquiry_key_has_only_the_consent_look_up() {
    let portal = TestPortal::start().await;
    let inquiry = Browser::with_role(&portal, "inquiry").await;
    for path in routes("get", "x") {
        assert_eq!(
            inquiry.get(&path).await.status,
            if path == "/consents" { 200 } else { 403 },
            "{path}"
        );
    }
    for path in routes("post", "x") {
        let status = inquiry.post(&path, &[("user_ci", "Y2k=")]).await.status;
        assert_eq!(
            status,
            if path == "/consents" { 200 } else { 403 },
            "{path}"
        );
    }
}

#[tokio::test]
async fn every_form_needs_the_csrf_token_of_its_own_session() {
    let portal = TestPortal::start().await;
    let (mut admin, other) = (Browser::admin(&portal).await, Browser::admin(&portal).await);
    let before = changes(&portal).await;
    for csrf in ["", &other.csrf] {
        admin.csrf = csrf.into();
        for path in routes("post", "x").into_iter().chain(["/sign-out".into()]) {
            admin.post(&path, &[]).await.assert_shows(403, "CSRF");
        }
    }
    assert_eq!(changes(&portal).await, before);
    assert!(
        text(&audit_trail(&portal, "request.refused").await[0]["after"]["message"])
            .contains("CSRF")
    );
}

#[tokio::test]
async fn another_site_cannot_sign_a_browser_in() {
    let portal = TestPortal::start().await;
    let request = Browser::anonymous(&portal)
        .request(Method::POST, "/sign-in")
        .header("sec-fetch-site", "cross-site");
    Page::of(request.form(&[("key", &portal.key)]))
        .await
        .assert_shows(403, "another site");
}
