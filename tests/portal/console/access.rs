//! Who may do what, tried on every route.

use reqwest::Method;

use super::browser::*;
use crate::support::*;

/// How many audit entries record a change, not a refusal.
async fn count_changes(portal: &TestPortal) -> usize {
    let entries = audit_trail(portal, "").await;
    entries
        .iter()
        .filter(|entry| entry["action"] != "request.refused")
        .count()
}

#[tokio::test]
async fn an_anonymous_visitor_gets_no_page_and_no_action() {
    let portal = TestPortal::start().await;
    let anonymous = Browser::anonymous(&portal);

    for path in routes("get", "x") {
        let page = anonymous.get(&path).await;
        assert!(
            page.header("location").starts_with("/sign-in?back="),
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
    let service = add_mismatched_reports(&portal, "누리").await;
    let paths = routes("post", &service);
    let viewer = Browser::with_role(&portal, "viewer").await;
    let before = count_changes(&portal).await;

    for path in &paths {
        viewer
            .post(path, &[("etag", "*")])
            .await
            .assert_shows(403, "this needs the role");
    }
    assert_eq!(count_changes(&portal).await, before);

    let refused = audit_trail(&portal, "request.refused").await;
    let by_viewer = refused.iter().filter(|entry| entry["actor"] == "a-viewer");
    assert_eq!(by_viewer.count(), paths.len());
}

#[tokio::test]
async fn a_viewer_is_offered_no_form_but_signing_out() {
    let portal = TestPortal::start().await;
    let service = add_mismatched_reports(&portal, "누리").await;
    let paths = routes("get", &service);
    let viewer = Browser::with_role(&portal, "viewer").await;

    for path in paths.iter().filter(|path| !path.starts_with("/downloads")) {
        let page = viewer.get(path).await;
        let forms = page.html.matches("method=\"post\"").count();
        assert_eq!(forms, 1, "{path}");
    }
}

#[tokio::test]
async fn a_registrar_is_refused_just_accounts_credentials_consents_jobs_and_exclusions() {
    let portal = TestPortal::start().await;
    let registrar = Browser::with_role(&portal, "registrar").await;
    let mut refused = Vec::new();

    for path in routes("post", "x") {
        if registrar.post(&path, &[]).await.status == 403 {
            refused.push(path);
        }
    }
    refused.sort();
    let revoke = format!("/orgs/{BANK}/revoke");
    let rotate = format!("/orgs/{BANK}/rotate");
    let expected = [
        "/accounts",
        "/accounts/kim@bank.example/disable",
        "/accounts/kim@bank.example/reset",
        "/consents",
        "/gaps/1/withdraw",
        "/jobs/purge/run",
        &revoke,
        &rotate,
        "/status/exclude",
    ];
    assert_eq!(refused, expected);
}

#[tokio::test]
async fn an_inquiry_key_has_only_the_consent_look_up() {
    let portal = TestPortal::start().await;
    let inquiry = Browser::with_role(&portal, "inquiry").await;
    let expected_status = |path: &str| if path == "/consents" { 200 } else { 403 };

    for path in routes("get", "x") {
        let page = inquiry.get(&path).await;
        assert_eq!(page.status, expected_status(&path), "{path}");
    }

    for path in routes("post", "x") {
        let page = inquiry.post(&path, &[("user_ci", "Y2k=")]).await;
        assert_eq!(page.status, expected_status(&path), "{path}");
    }
}

#[tokio::test]
async fn every_form_needs_the_csrf_token_of_its_own_session() {
    let portal = TestPortal::start().await;
    let mut admin = Browser::admin(&portal).await;
    let other = Browser::admin(&portal).await;
    let before = count_changes(&portal).await;

    for csrf in ["", &other.csrf] {
        admin.csrf = csrf.into();
        for path in routes("post", "x").into_iter().chain(["/sign-out".into()]) {
            admin.post(&path, &[]).await.assert_shows(403, "CSRF");
        }
    }
    assert_eq!(count_changes(&portal).await, before);

    let refused = audit_trail(&portal, "request.refused").await;
    assert!(text(&refused[0]["after"]["message"]).contains("CSRF"));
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
