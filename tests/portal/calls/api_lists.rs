//! A provider's list of APIs, held against the catalogue.

use crate::console::browser::Browser;
use crate::support::*;

/// A bank that lists one API rightly and three wrongly, and leaves out CM02.
async fn careless_bank(portal: &TestPortal) -> Mock {
    let entry = |code, uri| json!({ "api_code": code, "api_uri": uri });
    let offer = json!({
        "rsp_code": "00000",
        "rsp_msg": "성공",
        "version": "v1",
        "api_cnt": "4",
        "api_list": [
            entry("CM01", "/apis"),
            entry("BA01", "/v1/bank/accounts"),
            entry("CD01", "/cards"),
            entry("XX99", "/own"),
        ],
    });
    let (mock, _) = Mock::institution(portal, bank(), move |_| respond(200, offer.clone())).await;
    mock
}

const FAULTS: [&str; 4] = [
    "BA01 is at /v1/bank/accounts, not /accounts",
    "CD01 is not an API of the provider's industry",
    "XX99 is not in 첨부12",
    "CM02 is missing",
];

#[tokio::test]
async fn call_apis_names_each_api_and_what_is_wrong_with_it() {
    let portal = portal_with_long_timeouts(&[]).await;
    let _server = careless_bank(&portal).await;

    let offer = portal.cli(&["call", "apis", BANK]).await.json();
    let expected = json!([
        ["API 목록", "GET", null, null],
        ["은행 계좌 목록", "GET", "api_uri", "/accounts"],
        ["카드 목록", "GET", "api_of_other_industry", null],
        [null, null, "unknown_api_type", null],
    ]);
    let fields = ["name", "method", "deviation", "expected_uri"];
    assert_eq!(pick_each(&offer["api_list"], &fields), expected);
    assert_eq!(list(&offer["omitted"]).len(), 18);

    let output = cli_text(&portal, &["call", "apis", BANK, "--last"]).await;
    assert_shows(output.assert_ok(), "not offered: CM02, BA02, BA03");
    for fault in FAULTS {
        assert_shows(&output.stdout, &format!("deviation: {fault}"));
    }
}

#[tokio::test]
async fn check_grades_the_list_as_a_deviation() {
    let portal = portal_with_long_timeouts(&[]).await;
    let _server = careless_bank(&portal).await;

    let report = portal
        .post(&format!("/orgs/{BANK}/check"), json!({}))
        .await
        .assert_ok();
    let line = list(&report["lines"]).last().unwrap();
    assert_eq!(
        pick(line, &["rule", "result", "got"]),
        json!(["lists APIs of its industry", "deviation", FAULTS.join("; ")])
    );
}

#[tokio::test]
async fn the_console_asks_for_the_list_and_shows_it() {
    let portal = portal_with_long_timeouts(&[]).await;
    let _server = careless_bank(&portal).await;
    let browser = Browser::admin(&portal).await;
    let path = format!("/orgs/{BANK}?lang=ko");
    browser
        .get(&path)
        .await
        .assert_shows(200, "아직 API 목록을 받지 못했습니다");

    browser.post(&format!("/orgs/{BANK}/apis"), &[]).await;
    let page = browser.get(&path).await;
    for text in [
        "은행 계좌 목록",
        "정보제공자의 업권에 없는 API",
        "필수 API 누락",
        "미제공",
    ] {
        page.assert_shows(200, text);
    }
}

#[tokio::test]
async fn only_the_weekly_call_is_marked_as_scheduled() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = careless_bank(&portal).await;
    run_job(&portal, "list-apis").await;
    portal.cli(&["call", "apis", BANK]).await.assert_ok();

    let received = server.received();
    let types: Vec<_> = received
        .iter()
        .map(|call| call.header("x-api-type"))
        .collect();
    assert_eq!(types, ["scheduled", ""]);
}
