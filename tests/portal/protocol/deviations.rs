//! Each deviation is accepted and recorded, and under `--strict` refused.

use super::{API, COUNTERPART, OperatorAndBank, SLOT, set, unset};
use crate::support::*;

/// A request with one deviation, and how the portal should record it.
struct DeviatingRequest {
    call: Call,
    kind: &'static str,
    path: String,
}

fn deviating_requests(fixture: &OperatorAndBank) -> Vec<DeviatingRequest> {
    let operator = &fixture.operator;
    let good = fixture.mydata();
    let post = |body: Value| operator.post(MYDATA, &body);
    let post_with_field = |parent: &str, name: &str, value: Value| {
        post(set(good.clone(), &format!("{parent}/{name}"), value))
    };
    let org = "stat_date_list[].org_list[]";
    let slot = "stat_date_list[].org_list[].api_type_list[].tm_slot_list[]";
    let six_days = unset(good.clone(), "/stat_date_list/2");
    let one_slot = unset(good.clone(), SLOT);
    let no_calls = unset(good.clone(), &format!("{COUNTERPART}/api_type_list"));
    let no_calls = unset(no_calls, &format!("{COUNTERPART}/api_type_cnt"));
    let unknown_service = set(
        fixture.provider(),
        "/stat_date_list/0/mydata_svc_list/0/client_id",
        json!("unknown"),
    );
    let token_form = operator.form(operator.secret());

    vec![
        DeviatingRequest {
            call: operator
                .get(ORGS)
                .header("x-api-tran-id", "ZMTEST0000S00000000000001"),
            kind: "tran_id_role",
            path: "x-api-tran-id".into(),
        },
        DeviatingRequest {
            call: post_with_field(API, "api_type", json!("CD01")),
            kind: "api_of_other_industry",
            path: format!("{org}.api_type_list[].api_type"),
        },
        DeviatingRequest {
            call: post_with_field(COUNTERPART, "org_code", json!(OPERATOR)),
            kind: "counterpart_type",
            path: format!("{org}.org_code"),
        },
        DeviatingRequest {
            call: operator
                .get(ORGS)
                .header("x-api-tran-id", "ZMTEST0000M123456789"),
            kind: "short_tran_id",
            path: "x-api-tran-id".into(),
        },
        DeviatingRequest {
            call: operator
                .ask_token()
                .header("x-api-tran-id", "ZMELSE0000M12345678901234"),
            kind: "tran_id_prefix",
            path: "x-api-tran-id".into(),
        },
        DeviatingRequest {
            call: operator.ask_token().without("content-type"),
            kind: "content_type",
            path: "Content-Type".into(),
        },
        DeviatingRequest {
            call: operator.token_form(&format!("{token_form}&org_code=X")),
            kind: "unknown_field",
            path: "org_code".into(),
        },
        DeviatingRequest {
            call: post(good.clone()).header("content-type", "text/plain"),
            kind: "content_type",
            path: "Content-Type".into(),
        },
        DeviatingRequest {
            call: post(good.clone()).body(format!("\u{feff}{good}")),
            kind: "byte_order_mark",
            path: "body".into(),
        },
        DeviatingRequest {
            call: post_with_field(SLOT, "fail_api_cnt", json!(1)),
            kind: "native_value",
            path: format!("{slot}.fail_api_cnt"),
        },
        DeviatingRequest {
            call: post_with_field(COUNTERPART, "consent_new", Value::Null),
            kind: "empty_value",
            path: format!("{org}.consent_new"),
        },
        DeviatingRequest {
            call: post_with_field(COUNTERPART, "consent_own", json!("")),
            kind: "empty_value",
            path: format!("{org}.consent_own"),
        },
        DeviatingRequest {
            call: post_with_field(COUNTERPART, "memo", json!({ "a": [true] })),
            kind: "unknown_field",
            path: format!("{org}.memo"),
        },
        DeviatingRequest {
            call: post(six_days.clone()),
            kind: "left_out",
            path: "stat_date_list".into(),
        },
        DeviatingRequest {
            call: post(set(six_days, "/stat_date_cnt", json!("6"))),
            kind: "left_out",
            path: "stat_date_list".into(),
        },
        DeviatingRequest {
            call: post(one_slot.clone()),
            kind: "left_out",
            path: format!("{org}.api_type_list[].tm_slot_list"),
        },
        DeviatingRequest {
            call: post(set(one_slot, &format!("{API}/tm_slot_cnt"), json!("1"))),
            kind: "left_out",
            path: format!("{org}.api_type_list[].tm_slot_list"),
        },
        DeviatingRequest {
            call: post_with_field("", "type", json!("1")),
            kind: "consent_in_scheduled",
            path: format!("{org}.consent_new"),
        },
        DeviatingRequest {
            call: post(no_calls),
            kind: "missing_field",
            path: format!("{org}.api_type_list"),
        },
        DeviatingRequest {
            call: post_with_field("", "client_id", json!(operator.client_id())),
            kind: "support_client_id",
            path: "client_id".into(),
        },
        DeviatingRequest {
            call: post_with_field(API, "api_type", json!("ZZ99")),
            kind: "unknown_api_type",
            path: format!("{org}.api_type_list[].api_type"),
        },
        DeviatingRequest {
            call: post_with_field(SLOT, "rsp_avg", json!("120.5")),
            kind: "decimal_time",
            path: format!("{slot}.rsp_avg"),
        },
        DeviatingRequest {
            call: fixture.bank.post(PROVIDER, &unknown_service),
            kind: "unknown_client_id",
            path: "stat_date_list[].mydata_svc_list[].client_id".into(),
        },
    ]
}

#[tokio::test]
async fn each_deviation_is_accepted_counted_in_the_header_and_recorded() {
    let fixture = OperatorAndBank::with(&[]).await;
    let deviations = fixture.portal.get("/deviations").await.assert_ok();
    assert_eq!(deviations, json!([]));

    for DeviatingRequest { call, kind, path } in deviating_requests(&fixture) {
        let reply = call.send().await;
        reply.assert_ok();
        assert!(reply.deviations() > 0, "{kind} {path}");
        let records = fixture.portal.get("/deviations").await.assert_ok();
        let is_this_deviation = |record: &Value| {
            record["kind"] == kind
                && record["path"] == path
                && record["last_tran_id"].as_str() == reply.header("x-api-tran-id")
        };
        assert!(
            list(&records).iter().any(is_this_deviation),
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
        .find(|record| record["path"] == "stat_date_list")
        .unwrap();
    assert_eq!(days["count"], 2);
    assert_eq!(days["api"], "지원-004");
}

#[tokio::test]
async fn strict_mode_refuses_each_deviation_and_stores_nothing() {
    let fixture = OperatorAndBank::with(&["--strict"]).await;
    for DeviatingRequest { call, kind, path } in deviating_requests(&fixture) {
        let reply = call.send().await;
        assert_eq!(reply.status, 400, "{kind}: {}", reply.body);
        assert!(reply.message().contains(kind), "{kind}: {}", reply.body);
        assert!(reply.message().contains(&path), "{kind}: {}", reply.body);
    }
    assert_eq!(fixture.slots().await.len(), 0);
}

#[tokio::test]
async fn a_deviation_is_stored_as_what_it_means() {
    let fixture = OperatorAndBank::with(&[]).await;
    let body = set(fixture.mydata(), &format!("{SLOT}/rsp_avg"), json!(120.5));
    let body = set(body, "/client_id", json!(fixture.operator.client_id()));

    fixture
        .operator
        .post(MYDATA, &set(body.clone(), "/type", json!(1)))
        .send()
        .await
        .assert_ok();
    let slot = &fixture.slots().await[5];
    assert_eq!(slot["rsp_avg"], 121);
    assert_eq!(text(&slot["client_id"]), fixture.service.as_str());
    assert_eq!(text(&slot["type"]), "1");

    let totals = fixture.portal.get("/statistics/report").await.assert_ok();
    assert_eq!(totals[0]["calls"], 168);
    assert_eq!(totals[0].get("consent_new"), None);
    assert_eq!(totals[0].get("consent_own"), None);

    // With two services the support id no longer has one meaning.
    fixture.portal.service(OPERATOR, "둘째").await;
    fixture
        .operator
        .post(MYDATA, &body)
        .send()
        .await
        .assert_refused(400, "40001", "client_id");
}

#[tokio::test]
async fn each_type_has_its_letter_and_a_provider_that_receives_has_two() {
    let portal = TestPortal::start().await;
    let receiver = with(org("A1RECV0000", "01"), json!({ "is_rcv_org": true }));
    let authority = org("ZCTEST0000", "06");
    for (org, letters) in [
        (bank(), "S"),
        (receiver, "CS"),
        (operator(), "M"),
        (relay(), "R"),
        (authority, "A"),
    ] {
        let client = portal.join(org).await;
        let mut accepted = String::new();
        for role in "ACMPRSX0".chars() {
            let client = Client {
                role,
                ..client.clone()
            };
            let deviations = client.get(ORGS).send().await.deviations();
            assert_eq!(client.ask_token().send().await.deviations(), deviations);
            if deviations == 0 {
                accepted.push(role);
            }
        }
        assert_eq!(accepted, letters, "{}", client.code);
    }
}

#[tokio::test]
async fn a_providers_report_is_held_against_its_own_industry_and_its_callers_types() {
    let portal = TestPortal::start().await;
    let card = portal
        .join(with(bank(), json!({ "industry": "card" })))
        .await;
    portal.apply(org("ZCTEST0000", "05")).await.assert_ok();
    let report = provider_report(BANK, "ZCTEST0000", "service");
    card.post(PROVIDER, &report).send().await.assert_ok();

    let deviations = portal.get("/deviations").await.assert_ok();
    let recorded = pick_each(&deviations, &["kind", "count"]);
    for kind in ["api_of_other_industry", "counterpart_type"] {
        assert!(list(&recorded).contains(&json!([kind, 7])), "{recorded}");
    }
    let stored = portal
        .get("/statistics/report?side=provider&by=api")
        .await
        .assert_ok();
    assert_eq!(
        pick_each(&stored, &["key", "name", "calls"]),
        json!([["BA01", "은행 계좌 목록", 168]])
    );
}

#[tokio::test]
async fn a_provider_that_has_changed_since_the_week_began_may_be_reported_as_it_was() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let operator = portal.join(operator()).await;
    let report = mydata_report(&portal.service(OPERATOR, "모아").await, BANK);
    let change = json!({ "org_type": "99", "industry": "card" });
    portal
        .patch(&format!("/orgs/{BANK}"), change)
        .await
        .assert_ok();

    let reply = operator.post(MYDATA, &report).send().await;
    reply.assert_ok();
    assert_eq!(reply.deviations(), 0);
}
