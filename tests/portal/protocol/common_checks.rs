//! What holds for every API: paths, methods, the transaction id, and the order of checks.

use reqwest::Method;

use super::OperatorAndBank;
use crate::support::*;

#[tokio::test]
async fn each_path_is_served_with_and_without_v1_and_under_no_other_version() {
    let fixture = OperatorAndBank::with(&[]).await;
    let bank = &fixture.bank;
    for prefix in ["", "/v1"] {
        bank.get(&format!("{prefix}/mgmts/orgs?search_timestamp=0"))
            .send()
            .await
            .assert_ok();
        let provider_path = format!("{prefix}/mgmts/statistics/provider");
        bank.post(&provider_path, &fixture.provider())
            .send()
            .await
            .assert_ok();
        bank.request(Method::POST, &format!("{prefix}{TOKEN}"))
            .body(bank.form(bank.secret()))
            .send()
            .await
            .assert_ok();
    }

    for prefix in ["/v2", "/v10", "/v1.1", "/V1"] {
        bank.get(&format!("{prefix}/mgmts/orgs?search_timestamp=0"))
            .send()
            .await
            .assert_refused(400, "40003", prefix);
    }

    for path in [
        "/",
        "/v1",
        "/mgmt/services",
        "/v1/mgmts/orgs/",
        "/v1/portal/v1/status",
        "/metrics",
        "/v1/mgmts/status",
    ] {
        bank.get(path)
            .send()
            .await
            .assert_refused(404, "40401", "no API");
    }
}

#[tokio::test]
async fn a_wrong_method_is_told_the_right_one() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    for (method, path, allowed) in [
        (Method::POST, ORGS, "GET"),
        (Method::GET, PROVIDER, "POST"),
        (Method::DELETE, ORGS, "GET"),
    ] {
        let reply = bank.request(method, path).send().await;
        reply.assert_refused(405, "40501", allowed);
        assert_eq!(reply.header("allow"), Some(allowed));
    }
}

#[tokio::test]
async fn the_transaction_id_is_required_well_formed_and_may_repeat() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;

    bank.get(ORGS)
        .without("x-api-tran-id")
        .send()
        .await
        .assert_refused(400, "40002", "x-api-tran-id is missing");

    for bad in [
        "",
        "a1test0000S00000000000001",
        "A1TEST0000S000000000000012",
        "A1-1",
    ] {
        bank.get(ORGS)
            .header("x-api-tran-id", bad)
            .send()
            .await
            .assert_refused(400, "40002", "x-api-tran-id");
    }

    let tran_id = "A1TEST0000S00000000000001";
    for _ in 0..2 {
        let reply = bank.get(ORGS).header("x-api-tran-id", tran_id).send().await;
        assert_eq!(reply.code(), "00000");
    }

    let logged = portal.get(&format!("/transactions/{tran_id}")).await;
    assert_eq!(list(&logged.assert_ok()).len(), 2);
}

#[tokio::test]
async fn the_checks_come_in_order_and_the_body_last() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let ip_list = json!({ "ip_list": ["127.0.0.1"] });
    let ca = portal.join(with(org("ZCTEST0000", "06"), ip_list)).await;
    let wrong_address = ca.with_http(bank.connecting_from(2).http);
    let wrong_certificate = ca.with_http(bank.http.clone());
    let body = json!([]);

    // Each request passes one more check than the one before it.
    let calls = [
        (
            wrong_address
                .request(Method::PUT, PROVIDER)
                .without("x-api-tran-id")
                .without("authorization"),
            "40501",
        ),
        (
            wrong_address
                .post(PROVIDER, &body)
                .without("x-api-tran-id")
                .without("authorization"),
            "40002",
        ),
        (
            wrong_address.post(PROVIDER, &body).without("authorization"),
            "40101",
        ),
        (wrong_address.post(PROVIDER, &body), "40102"),
        (wrong_certificate.post(PROVIDER, &body), "40103"),
        (ca.post(PROVIDER, &body), "40104"),
        (bank.post(PROVIDER, &body), "40001"),
    ];
    for (call, code) in calls {
        assert_eq!(call.send().await.code(), code);
    }
}

#[tokio::test]
async fn a_database_fault_is_50001_and_never_an_empty_success() {
    let fixture = OperatorAndBank::with(&[]).await;
    fixture
        .portal
        .sql("ALTER TABLE report_summary RENAME TO elsewhere")
        .await;

    fixture
        .bank
        .post(PROVIDER, &fixture.provider())
        .send()
        .await
        .assert_refused(500, "50001", "again later");
    assert_eq!(
        fixture.slots().await.len(),
        0,
        "what was written before the fault must be rolled back"
    );

    fixture
        .portal
        .sql("ALTER TABLE portal_state RENAME TO away")
        .await;
    eventually("the node stops serving from its cache", async || {
        fixture.bank.ask_token().send().await.code() == "server_error"
    })
    .await;
    fixture
        .bank
        .get(ORGS)
        .send()
        .await
        .assert_refused(500, "50001", "again later");

    let ready = async || {
        let url = format!("{}/readyz", fixture.portal.admin_url);
        let response = fixture.portal.http.get(url).send().await.unwrap();
        response.status()
    };
    assert_eq!(ready().await, 503);

    fixture
        .portal
        .sql("ALTER TABLE away RENAME TO portal_state")
        .await;
    fixture.bank.get(ORGS).send().await.assert_ok();
    assert_eq!(ready().await, 200);
}

#[tokio::test]
async fn a_401_repeats_its_code_in_www_authenticate() {
    let portal = TestPortal::start().await;
    let bank = portal
        .join(with(bank(), json!({ "ip_list": ["127.0.0.1"] })))
        .await;
    let report = json!({});
    for (call, challenge) in [
        (
            bank.post(PROVIDER, &report)
                .header("authorization", "Bearer wrong"),
            r#"Bearer error="invalid_token", rsp_code="40101""#,
        ),
        (
            bank.connecting_from(2).post(PROVIDER, &report),
            r#"Bearer rsp_code="40102""#,
        ),
        (
            bank.post(MYDATA, &report),
            r#"Bearer error="insufficient_scope", rsp_code="40104""#,
        ),
    ] {
        assert_eq!(
            call.send().await.header("www-authenticate"),
            Some(challenge)
        );
    }
}

#[test]
fn the_schema_of_org_code_allows_only_what_the_server_does() {
    let schema =
        &document("portal")["components"]["schemas"]["MydataCounterpart"]["properties"]["org_code"];
    assert_eq!(violation("portal", schema, &json!(BANK)), None);
    for refused in ["a1test0000", "A1TEST"] {
        assert!(
            violation("portal", schema, &json!(refused)).is_some(),
            "{refused}"
        );
    }
}
