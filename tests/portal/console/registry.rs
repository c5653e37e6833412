//! Changing the registry through forms and files.

use super::browser::*;
use crate::support::*;

const FILE: &str = "org_code,org_type,org_name,serial_num\nZMTEST0000,03,모아핀테크,SN1\n";

#[tokio::test]
async fn a_form_comes_back_with_what_was_typed_and_the_error_beside_its_field() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;
    let fields = |ips| {
        [
            ("org_code", OPERATOR),
            ("org_type", "03"),
            ("org_name", "모아"),
            ("serial_num", "SN1"),
            ("ip_list", ips),
        ]
    };

    let page = admin.post("/orgs/new", &fields("192.0.2")).await;
    page.assert_shows(400, "value=\"모아\"")
        .assert_shows(400, "id=\"ip_list-note\"><small class=\"error\"");

    let page = admin
        .post("/orgs/new", &fields("192.0.2.1\r\n192.0.2.2"))
        .await;
    page.assert_redirects_to(&format!("/orgs/{OPERATOR}?done=saved"));

    let stored = portal.get(&format!("/orgs/{OPERATOR}")).await.assert_ok();
    assert_eq!(stored["ip_list"], json!(["192.0.2.1", "192.0.2.2"]));
}

#[tokio::test]
async fn a_fields_error_is_in_the_language_of_the_page() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;
    let fields = [
        ("org_code", OPERATOR),
        ("org_type", "03"),
        ("org_name", "모아"),
        ("ip_list", "192.0.2"),
    ];
    for (language, cause) in [
        ("ko", "IPv4 주소 하나가 아닙니다"),
        ("en", "not one IPv4 address"),
    ] {
        let page = admin
            .post(&format!("/orgs/new?lang={language}"), &fields)
            .await;
        page.assert_shows(400, cause);
    }
}

#[tokio::test]
async fn an_edit_does_not_overwrite_someone_elses() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let admin = Browser::admin(&portal).await;
    let path = format!("/orgs/{OPERATOR}/edit");
    let etag = admin.get(&path).await.hidden("etag");
    let fields = |name| {
        [
            ("etag", etag.as_str()),
            ("org_type", "03"),
            ("org_name", name),
            ("serial_num", "SN1"),
        ]
    };

    admin
        .post(&path, &fields("첫째"))
        .await
        .assert_redirects_to(&format!("/orgs/{OPERATOR}?done=saved"));
    admin
        .post(&path, &fields("둘째"))
        .await
        .assert_shows(412, "value=\"둘째\"");

    let stored = portal.get(&format!("/orgs/{OPERATOR}")).await.assert_ok();
    assert_eq!(stored["org_name"], "첫째");
}

async fn apply(browser: &Browser<'_>, dry_run: &Page) -> Page {
    let etag = dry_run.hidden("etag");
    let content = dry_run.hidden("content");
    let form = [("etag", &*etag), ("content", &*content)];
    browser.post("/orgs/upload", &form).await
}

#[tokio::test]
async fn a_file_changes_nothing_until_its_dry_run_is_applied() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;

    let dry_run = admin.upload(FILE).await;
    dry_run.assert_shows(200, "모아핀테크");
    assert_eq!(portal.get(&format!("/orgs/{OPERATOR}")).await.status, 404);
    apply(&admin, &dry_run).await.assert_shows(200, "Applied");

    let stored = portal.get(&format!("/orgs/{OPERATOR}")).await.assert_ok();
    assert_eq!(stored["org_name"], "모아핀테크");
}

#[tokio::test]
async fn a_dry_run_cannot_be_applied_once_the_registry_has_changed() {
    let portal = TestPortal::start().await;
    let admin = Browser::admin(&portal).await;
    let dry_run = admin.upload(FILE).await;
    portal.apply(bank()).await.assert_ok();

    apply(&admin, &dry_run)
        .await
        .assert_shows(412, "changed since the dry run");
    assert_eq!(portal.get(&format!("/orgs/{OPERATOR}")).await.status, 404);
}

#[tokio::test]
async fn a_bad_file_is_refused_with_its_row_and_a_large_one_with_the_limit() {
    let portal = TestPortal::with(&["--max-upload=1KiB"]).await;
    let admin = Browser::admin(&portal).await;

    admin
        .upload(&FILE.replace(",03,", ",77,"))
        .await
        .assert_shows(400, "row 2");
    admin
        .upload("")
        .await
        .assert_shows(400, "is missing or empty");
    admin
        .upload(&FILE.repeat(30))
        .await
        .assert_shows(413, "Nothing was changed");
}

#[tokio::test]
async fn suspending_revoking_and_deleting_ask_first() {
    let portal = TestPortal::start().await;
    portal.enrol(bank()).await;
    let admin = Browser::admin(&portal).await;

    for (action, done) in [
        ("suspend", "suspended"),
        ("revoke", "revoked"),
        ("delete", "deleted"),
    ] {
        let path = format!("/orgs/{BANK}/{action}");
        let before = audit_trail(&portal, "").await.len();
        let confirmation = admin.get(&path).await;
        confirmation.assert_shows(200, "Leave it");
        let etag = confirmation.hidden("etag");
        assert_eq!(audit_trail(&portal, "").await.len(), before);
        admin
            .post(&path, &[("etag", &etag)])
            .await
            .assert_redirects_to(&format!("/orgs/{BANK}?done={done}"));
        assert!(audit_trail(&portal, "").await.len() > before);
    }
    assert_eq!(portal.get(&format!("/orgs/{BANK}")).await.status, 404);

    admin
        .get("/orgs?status=deleted")
        .await
        .assert_shows(200, BANK);
}

#[tokio::test]
async fn a_service_is_added_edited_and_deleted_and_its_secret_is_shown_once() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let admin = Browser::admin(&portal).await;
    let callback = ("redirect_uri_list", "https://app.example/back");
    let added = admin
        .post(
            &format!("/orgs/{OPERATOR}/services"),
            &[("service_name", "모아"), callback],
        )
        .await;
    let services = async || {
        portal
            .get(&format!("/services?org_code={OPERATOR}"))
            .await
            .assert_ok()
    };
    let listed = services().await;
    let path = format!("/services/{}", text(&listed[0]["client_id"]));
    let reveal = format!("{path}/reveal");

    let revealed = portal.post(&reveal, json!({})).await.assert_ok();
    let secret = text(&revealed["client_secret"]);
    added.assert_shows(200, secret);

    let org_page = admin.get(&format!("/orgs/{OPERATOR}")).await;
    org_page.assert_shows(200, "모아");
    assert!(!org_page.html.contains(secret));

    let edit = format!("{path}/edit");
    let etag = admin.get(&edit).await.hidden("etag");
    let form = [("etag", &*etag), ("service_name", "다온"), callback];
    admin.post(&edit, &form).await;
    assert_eq!(services().await[0]["service_name"], "다온");

    let delete = format!("{path}/delete");
    let etag = admin.get(&delete).await.hidden("etag");
    admin.post(&delete, &[("etag", &etag)]).await;
    assert_eq!(services().await, json!([]));
}
