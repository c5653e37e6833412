//! Each deviation is accepted and recorded, and under `--strict` refused.

use super::{API, COUNTERPART, OperatorAndBank, SLOT, set, unset};
use crate::support::*;

/// A request for each deviation, with its kind and its path.
fn cases(fixture: &OperatorAndBank) -> Vec<(Call, &'static str, String)> {
    let (operator, good) = (&fixture.operator, fixture.mydata());
    let send = |body: Value| operator.post(MYDATA, &body);
    let at = |base: &str, name: &str, value: Value| {
        send(set(good.clone(), &format!("{base}/{name}"), value))
    };
    let (org, slot) = (
        "stat_date_list[].org_list[]",
        "stat_date_list[].org_list[].api_type_list[].tm_slot_list[]",
    );
    let (six_days, one_slot) = (
        unset(good.clone(), "/stat_date_list/2"),
        unset(good.clone(), SLOT),
    );
    let no_calls = unset(
        unset(good.clone(), &format!("{COUNTERPART}/api_type_list")),
        &format!("{COUNTERPART}/api_type_cnt"),
    );
    let stranger = set(
        fixture.provider(),
        "/stat_date_list/0/mydata_svc_list/0/client_id",
        json!("unknown"),
    );
    vec![
        (
            operator
                .get(ORGS)
                .header("x-api-tran-id", "ZMTEST0000M123456789"),
            "short_tran_id",
            "x-api-tran-id".into(),
        ),
        (
            operator
                .ask_token()
                .header("x-api-tran-id", "ZMELSE0000M12345678901234"),
            "tran_id_prefix",
            "x-api-tran-id".into(),
        ),
        (
            operator.ask_token().without("content-type"),
            "content_type",
            "Content-Type".into(),
        ),
        (
            operator.token_form(&format!("{}&org_code=X", operator.form(operator.secret()))),
            "unknown_field",
            "org_code".into(),
        ),
        (
            send(good.clone()).header("content-type", "text/plain"),
            "content_type",
            "Content-Type".into(),
        ),
        (
            send(good.clone()).body(format!("\u{feff}{good}")),
            "byte_order_mark",
            "body".into(),
        ),
        (
            at(SLOT, "fail_api_cnt", json!(1)),
            "native_value",
            format!("{slot}.fail_api_cnt"),
        ),
        (
            at(COUNTERPART, "consent_new", Value::Null),
            "empty_value",
            format!("{org}.consent_new"),
        ),
        (
            at(COUNTERPART, "consent_own", json!("")),
            "empty_value",
            format!("{org}.consent_own"),
        ),
        (
            at(COUNTERPART, "memo", json!({ "a": [true] })),
            "unknown_field",
            format!("{org}.memo"),
        ),
        (send(six_days.clone()), "left_out", "stat_date_list".into()),
        (
            send(set(six_days, "/stat_date_cnt", json!("6"))),
            "left_out",
            "stat_date_list".into(),
        ),
        (
            send(one_slot.clone()),
            "left_out",
            format!("{org}.api_type_list[].tm_slot_list"),
        ),
        (
            send(set(one_slot, &format!("{API}/tm_slot_cnt"), json!("1"))),
            "left_out",
            format!("{org}.api_type_list[].tm_slot_list"),
        ),
        (
            at("", "type", json!("1")),
            "consent_in_scheduled",
            format!("{org}.consent_new"),
        ),
        (
            send(no_calls),
            "missing_field",
            format!("{org}.api_type_list"),
        ),
        (
            at("", "client_id", json!(operator.client_id())),
            "support_client_id",
            "client_id".into(),
        ),
        (
            at(API, "api_type", json!("ZZ99")),
            "unknown_api_type",
            format!("{org}.api_type_list[].api_type"),
        ),
        (
            at(SLOT, "rsp_avg", json!("120.5")),
            "decimal_time",
            format!("{slot}.rsp_avg"),
        ),
        (
            fixture.bank.post(PROVIDER, &stranger),
            "unknown_client_id",
            "stat_date_list[].mydata_svc_list[].client_id".into(),
        ),
    ]
}

#[tokio::test]
async fn each_deviation_is_accepted_counted_in_the_header_and_recorded() {
    let fixture = OperatorAndBank::with(&[]).await;
    assert_eq!(
        fixture.portal.get("/deviations").await.assert_ok(),
        json!([])
    );
    for (call, kind, path) in cases(&fixture) {
        let reply = call.send().await;
        reply.assert_ok();
        assert!(reply.deviations() > 0, "{kind} {path}");
        let records = fixture.portal.get("/deviations").await.assert_ok();
        let is_it = |it: &Value| {
            it["kind"] == kind
                && it["path"] == path
                && it["last_tran_id"].as_str() == reply.header("x-api-tran-id")
        };
        assert!(
            list(&records).iter().any(is_it),
            "{kind} {path} is not in {records}"
        );
    }
    let records = fixture
        .portal
        .get(&format!("/deviations?org_code={OPERATOR}"))
        .await
        .assert_ok();
    let days = list(&records)
        .iter()
        .find(|it| it["path"] == "stat_date_list")
        .unwrap();
    assert_eq!(
        (&days["count"], &days["api"]),
        (&json!(2), &json!("지원-004"))
    );
}

#[tokio::test]
async fn strict_mode_refuses_each_deviation_and_stores_nothing() {
    let fixture = OperatorAndBank::with(&["--strict"]).await;
    for (call, kind, path) in cases(&fixture) {
        let reply = call.send().await;
        assert!(
            reply.status == 400
                && reply.message().contains(kind)
                && reply.message().contains(&path),
            "{kind}: {}",
            reply.body
        );
    }
    assert_eq!(fixture.slots().await.len(), 0);
}

#[tokio::test]
async fn a_deviation_is_stored_as_what_it_means() {
    let fixture = OperatorAndBank::with(&[]).await;
    let body = set(
        set(fixture.mydata(), &format!("{SLOT}/rsp_avg"), json!(120.5)),
        "/client_id",
        json!(fixture.operator.client_id()),
    );
    fixture
        .operator
        .post(MYDATA, &set(body.clone(), "/type", json!(1)))
        .send()
        .await
        .assert_ok();
    let slot = &fixture.slots().await[5];
    assert_eq!(
        (
            &slot["rsp_avg"],
            text(&slot["client_id"]),
            text(&slot["type"])
        ),
        (&json!(121), fixture.service.as_str(), "1")
    );
    let totals = fixture.portal.get("/statistics/report").await.assert_ok();
    assert_eq!(
        (
            &totals[0]["calls"],
            totals[0].get("consent_new"),
            totals[0].get("consent_own")
        ),
        (&json!(168), None, None)
    );

    // With two services the support id no longer has one meaning.
    fixture.portal.service(OPERATOR, "둘째").await;
    fixture
        .operator
        .post(MYDATA, &body)
        .send()
        .await
        .assert_refused(400, "40001", "client_id");
}
