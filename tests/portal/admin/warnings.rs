//! What is accepted into the registry with a warning.

use crate::console::browser::Browser;
use crate::support::*;

async fn warnings_of(portal: &TestPortal, orgs: Value) -> Value {
    portal.apply(orgs).await.assert_ok()["warnings"].clone()
}

async fn portal_with_an_allow_list() -> TestPortal {
    let portal = TestPortal::start().await;
    let addresses = json!({ "ip_list": ["192.0.2.1", "192.0.2.2"] });
    assert_eq!(
        warnings_of(&portal, with(bank(), addresses)).await,
        json!([])
    );
    portal
}

#[tokio::test]
async fn emptying_an_allow_list_or_a_serial_number_gets_a_warning_each() {
    let portal = portal_with_an_allow_list().await;
    let file = format!("기관코드,IP목록,시리얼넘버\n{BANK},,\n");
    let expected = "\
        warning: row 2, column B: ip_list is emptied, so the credentials of this organisation will work from any \
        address; it had 192.0.2.1, 192.0.2.2\n\
        warning: row 2, column C: serial_num is emptied, so no certificate will match this organisation; it was \
        \"SN-A1TEST0000\"\n";
    assert_eq!(
        portal.cli_line("org apply - --dry-run", &file).await.stderr,
        expected
    );

    let output = portal.cli_line("org set A1TEST0000 ip_list=", "").await;
    assert!(
        output.stderr.starts_with("warning: ip_list is emptied"),
        "{output:?}"
    );
    // What is empty already is not emptied.
    let output = portal
        .cli_line("org set A1TEST0000 ip_list= address=서울", "")
        .await;
    assert_eq!(output.stderr, "");
}

#[tokio::test]
async fn the_console_warns_of_an_emptied_allow_list_too() {
    let portal = portal_with_an_allow_list().await;
    let browser = Browser::admin(&portal).await;
    let dry_run = browser.upload(&format!("기관코드,IP목록\n{BANK},\n")).await;
    dry_run.assert_shows(200, "192.0.2.1, 192.0.2.2");

    let path = format!("/orgs/{BANK}/edit?lang=ko");
    let etag = browser.get(&path).await.hidden("etag");
    let fields = [
        ("etag", &*etag),
        ("org_name", "누리"),
        ("org_type", "99"),
        ("ip_list", ""),
    ];
    let saved = browser.post(&path, &fields).await;
    saved.assert_shows(
        200,
        "IP목록: 비워집니다. 이 기관의 자격증명을 어느 주소에서나",
    );
    saved.assert_shows(200, "시리얼넘버: 비워집니다");
}

#[tokio::test]
async fn text_beyond_ks_x_1001_gets_a_warning_that_names_the_characters() {
    let portal = TestPortal::start().await;
    let within = json!({ "org_name": "㈜누리銀行 ①", "address": "서울 중구·종로구" });
    assert_eq!(
        warnings_of(&portal, with(operator(), within)).await,
        json!([])
    );

    let service = json!({ "service_name": "모아😀", "redirect_uri_list": ["https://moa.example"] });
    let beyond = json!({ "org_name": "똠방똠", "address": "Café", "services": [service] });
    let lacks = "which KS X 1001 lacks, so participants on EUC-KR can't store it";
    let expected = json!([
        format!("entry 1: org_name has \"똠\", {lacks}"),
        format!("entry 1: address has \"é\", {lacks}"),
        format!("entry 1: service 1: service_name has \"😀\", {lacks}"),
    ]);
    assert_eq!(
        warnings_of(&portal, with(operator(), beyond)).await,
        expected
    );

    let line = "service add ZMTEST0000 --name 햏자 --redirect-uri https://moa.example";
    let output = portal.cli_line(line, "").await;
    assert_eq!(
        output.stderr,
        format!("warning: service_name has \"햏\", {lacks}\n")
    );
}

#[tokio::test]
async fn two_companies_with_the_same_last_eight_characters_get_a_warning() {
    let portal = TestPortal::start().await;
    let company = |code, number| with(org(code, "01"), json!({ "org_regno": number }));
    let one_company = json!([
        company(BANK, "123-45-67891"),
        company(MEMBER, "123-45-67891")
    ]);
    assert_eq!(warnings_of(&portal, one_company).await, json!([]));

    let expected = "entry 1: org_code has the same last eight characters as A1TEST0000, another company, so the \
        data APIs can't tell the two apart";
    let other_company = company("B1TEST0000", "220-81-00016");
    assert_eq!(warnings_of(&portal, other_company).await, json!([expected]));
    assert_eq!(
        warnings_of(&portal, company("B1TEST0001", "220-81-00016")).await,
        json!([])
    );
}

#[tokio::test]
async fn the_reserved_code_gets_a_warning() {
    let portal = TestPortal::start().await;
    let expected = "entry 1: org_code ends in ZZZZ0000, by which the data APIs name any institution that has no code";
    assert_eq!(
        warnings_of(&portal, org("A1ZZZZ0000", "01")).await,
        json!([expected])
    );
}
