//! 지원-004 and 005: what is stored, what replaces it, and what is refused.

use super::{API, COUNTERPART, OperatorAndBank, SLOT, set, unset};
use crate::support::*;

/// The ledger's entry for the operator's type 2 report.
async fn ledger_entry(fixture: &OperatorAndBank) -> Value {
    let path = format!("/statistics/weeks/{WEEK}");
    let ledger = fixture.portal.get(&path).await.assert_ok();
    list(&ledger)
        .iter()
        .find(|entry| entry["side"] == "mydata" && entry["type"] == "2")
        .unwrap()
        .clone()
}

#[tokio::test]
async fn both_sides_reports_are_stored_and_exported_slot_by_slot() {
    let fixture = OperatorAndBank::with(&["--strict"]).await;

    let reply = fixture
        .operator
        .post(MYDATA, &fixture.mydata())
        .send()
        .await;
    assert_eq!(
        reply.assert_ok(),
        json!({ "rsp_code": "00000", "rsp_msg": "성공" })
    );

    fixture
        .bank
        .post(PROVIDER, &unset(fixture.provider(), "/org_code"))
        .send()
        .await
        .assert_ok();
    let mut export = command(&fixture.portal.home);
    export.args(["stats", "export", WEEK]);
    let output = run(&mut export, b"").await;
    let lines: Vec<_> = output.assert_ok().lines().collect();
    let id = &fixture.service;
    assert!(lines[0].starts_with(
        "side,type,stat_date,provider_org_code,client_id,api_type,tm_slot,\
         success_api_cnt,fail_api_cnt,"
    ));
    assert_eq!(lines.len(), 1 + 28);
    assert_eq!(
        lines[1],
        format!("mydata,2,20210905,{BANK},{id},BA01,00,11,1,120,1440,15,{OPERATOR}")
    );
    assert_eq!(
        lines[28],
        format!("provider,2,20210911,{BANK},{id},BA01,01,11,1,,,,{OPERATOR}")
    );
}

#[tokio::test]
async fn a_later_report_replaces_the_earlier_whole_and_the_same_content_changes_nothing() {
    let fixture = OperatorAndBank::with(&[]).await;
    fixture
        .operator
        .post(MYDATA, &fixture.mydata())
        .send()
        .await
        .assert_ok();
    let mut reordered = fixture.mydata();
    reordered["stat_date_list"]
        .as_array_mut()
        .unwrap()
        .reverse();
    fixture
        .operator
        .post(MYDATA, &set(reordered, "/type", json!(2)))
        .send()
        .await
        .assert_ok();

    let entry = ledger_entry(&fixture).await;
    assert_eq!(entry["current"]["success_api_cnt"], 154);
    assert_eq!(list(&entry["earlier_versions"]).len(), 0);

    fixture
        .operator
        .post(MYDATA, &unset(fixture.mydata(), "/stat_date_list/0"))
        .send()
        .await
        .assert_ok();
    let entry = ledger_entry(&fixture).await;
    assert_eq!(entry["current"]["success_api_cnt"], 132);
    assert_eq!(list(&entry["earlier_versions"]).len(), 1);
    assert_eq!(fixture.slots().await.len(), 12);
}

#[tokio::test]
async fn a_service_that_was_deleted_since_can_still_report() {
    let fixture = OperatorAndBank::with(&["--strict"]).await;
    fixture
        .portal
        .cli(&["service", "delete", &fixture.service])
        .await
        .assert_ok();
    fixture
        .operator
        .post(MYDATA, &fixture.mydata())
        .send()
        .await
        .assert_ok();
    fixture
        .bank
        .post(PROVIDER, &fixture.provider())
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn a_faulty_report_is_refused_with_the_path_and_nothing_is_stored() {
    let fixture = OperatorAndBank::with(&[]).await;
    let good = fixture.mydata();
    let with_field =
        |base: &str, name: &str, value: Value| set(good.clone(), &format!("{base}/{name}"), value);
    let with_duplicate = |parent: &str, stem: &str| {
        let item = good.pointer(&format!("{parent}/{stem}_list/0")).unwrap();
        let body = with_field(parent, &format!("{stem}_list"), json!([item, item]));
        set(body, &format!("{parent}/{stem}_cnt"), json!("2"))
    };
    let slot = "stat_date_list[2].org_list[0].api_type_list[0].tm_slot_list[1]";
    let faulty_fields: Vec<(Value, String)> = vec![
        (
            with_field("/stat_date_list/2", "org_cnt", json!("3")),
            "요청 파라미터 오류: stat_date_list[2].org_cnt is 3, org_list has 1".into(),
        ),
        (
            with_field("", "stat_date_cnt", json!("6")),
            "stat_date_cnt is 6, stat_date_list has 7".into(),
        ),
        (
            with_field(COUNTERPART, "api_type_cnt", json!("0")),
            "api_type_cnt is 0".into(),
        ),
        (
            unset(good.clone(), &format!("{COUNTERPART}/api_type_list")),
            "api_type_cnt is 1, api_type_list has 0".into(),
        ),
        (
            with_field(API, "tm_slot_cnt", json!("1")),
            "tm_slot_cnt is 1".into(),
        ),
        (
            with_field("/stat_date_list/2", "stat_date", json!("20210905")),
            "stat_date_list[2].stat_date occurs twice".into(),
        ),
        (
            with_duplicate("/stat_date_list/2", "org"),
            "org_list[1].org_code occurs twice".into(),
        ),
        (
            with_duplicate(COUNTERPART, "api_type"),
            "api_type_list[1].api_type occurs twice".into(),
        ),
        (
            with_field(SLOT, "tm_slot", json!("00")),
            format!("{slot}.tm_slot occurs twice"),
        ),
        (
            with_field(SLOT, "tm_slot", json!("02")),
            format!("{slot}.tm_slot is \"02\""),
        ),
        (
            with_field(SLOT, "fail_api_cnt", json!("-1")),
            format!("{slot}.fail_api_cnt is \"-1\", which is negative"),
        ),
        (
            with_field(SLOT, "fail_api_cnt", json!(1.5)),
            format!("{slot}.fail_api_cnt is \"1.5\", not a whole number"),
        ),
        (
            with_field(SLOT, "success_api_cnt", json!("10000000000")),
            "longer than N(10)".into(),
        ),
        (
            with_field(SLOT, "rsp_avg", json!("1000000")),
            "longer than N(6)".into(),
        ),
        (
            with_field(SLOT, "rsp_avg", json!("-0.2")),
            format!("{slot}.rsp_avg"),
        ),
        (
            unset(good.clone(), &format!("{SLOT}/rsp_total")),
            format!("{slot}.rsp_total is missing"),
        ),
        (
            with_field(SLOT, "success_api_cnt", Value::Null),
            format!("{slot}.success_api_cnt is null"),
        ),
        (
            set(good.clone(), SLOT, json!(["01", "1", "1", "1", "1", "1"])),
            format!("{slot} is not a JSON object"),
        ),
        (
            with_field("", "inquiry_date", json!("20210911")),
            "inquiry_date is 20210911, a Saturday".into(),
        ),
        (
            with_field("", "inquiry_date", json!("20210919")),
            "inquiry_date is 20210919, which is in the future".into(),
        ),
        (
            with_field("/stat_date_list/2", "stat_date", json!("20210912")),
            "stat_date_list[2].stat_date is 20210912".into(),
        ),
        (with_field("", "type", json!("3")), "type is \"3\"".into()),
        (
            with_field("", "client_id", json!("someoneElses")),
            "client_id is \"someoneElses\", not a service of the caller".into(),
        ),
        (json!([good]), "the body is not a JSON object".into()),
    ];

    for (body, cause) in faulty_fields {
        fixture
            .operator
            .post(MYDATA, &body)
            .send()
            .await
            .assert_refused(400, "40001", &cause);
    }
    let json = good.to_string();
    for (bytes, cause) in [
        (json.as_bytes()[..json.len() / 2].to_vec(), "not valid JSON"),
        (format!("{json}{{}}").into_bytes(), "not valid JSON"),
        (
            json.replacen('{', "{\"type\":\"1\",", 1).into_bytes(),
            "type is given twice",
        ),
        (b"{\"type\":\"\xb0\xa1\"}".to_vec(), "not UTF-8"),
        (Vec::new(), "not valid JSON"),
    ] {
        fixture
            .operator
            .post(MYDATA, &good)
            .body(bytes)
            .send()
            .await
            .assert_refused(400, "40001", cause);
    }
    let unknown = with_field(COUNTERPART, "org_code", json!("A1NONE0000"));
    fixture
        .operator
        .post(MYDATA, &unknown)
        .send()
        .await
        .assert_refused(
            403,
            "40303",
            "stat_date_list[2].org_list[0].org_code is A1NONE0000",
        );
    let unknown = set(
        fixture.provider(),
        "/stat_date_list/1/mydata_svc_list/0/org_code",
        json!("ZMNONE0000"),
    );
    fixture
        .bank
        .post(PROVIDER, &unknown)
        .send()
        .await
        .assert_refused(
            403,
            "40303",
            "stat_date_list[1].mydata_svc_list[0].org_code",
        );
    let for_another_org = set(fixture.provider(), "/org_code", json!(OPERATOR));
    fixture
        .bank
        .post(PROVIDER, &for_another_org)
        .send()
        .await
        .assert_refused(403, "40303", "only for itself");
    assert_eq!(fixture.slots().await.len(), 0);
}
