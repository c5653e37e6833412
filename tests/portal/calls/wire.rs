//! What the portal sends, and where.

use std::collections::{BTreeMap, HashSet};

use mydata_portal::registry::ApiVersion;
use mydata_portal::standard::Api;

use crate::support::*;

#[tokio::test]
async fn calls_have_the_methods_headers_and_bodies_of_the_standard() {
    let portal = portal_with_long_timeouts(&[]).await;
    let not_a_member = |_: &Received| {
        respond(
            200,
            json!({ "rsp_code": "00000", "rsp_msg": "성공", "is_member": "false" }),
        )
    };
    let (mock, operator) = Mock::institution(&portal, operator(), not_a_member).await;
    inquire(&portal, json!({})).await.assert_ok();
    resend(&portal, OPERATOR, json!({})).await.assert_ok();

    let [token, consents, resend_request] = &mock.received()[..] else {
        panic!("{:?}", mock.received())
    };
    assert_eq!(token.line, "POST /mgmts/oauth/2.0/token");
    assert_eq!(
        token.header("content-type"),
        "application/x-www-form-urlencoded"
    );

    let form: BTreeMap<_, _> = url::form_urlencoded::parse(token.body.as_bytes()).collect();
    let outbound = &operator.credentials["outbound"];
    let expected = json!({
        "grant_type": "client_credentials",
        "scope": "manage",
        "client_id": outbound["client_id"],
        "client_secret": outbound["client_secret"],
    });
    assert_eq!(json!(form), expected);

    assert_eq!(consents.line, "POST /v1/mgmts/consents");
    assert_eq!(
        consents.header("content-type"),
        "application/json; charset=UTF-8"
    );
    assert_eq!(consents.header("authorization"), "Bearer opaque/Token+1");
    assert_eq!(
        consents.body,
        json!({ "org_code": OPERATOR, "user_ci": CI }).to_string()
    );
    assert_eq!(
        resend_request.line,
        "GET /v1/mgmts/req-statistics?org_code=ZMTEST0000&org_type=01&inquiry_date=20210912&type=0"
    );

    let ids = HashSet::from(
        [token, consents, resend_request].map(|request| request.header("x-api-tran-id")),
    );
    assert_eq!(ids.len(), 3);

    for id in ids {
        let is_alphanumeric = id
            .bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
        assert_eq!(id.len(), 25, "{id}");
        assert!(id.starts_with("ZPAAAA0000P"), "{id}");
        assert!(is_alphanumeric, "{id}");
        let transactions = portal.get(&format!("/transactions/{id}")).await.assert_ok();
        assert_eq!(transactions[0]["direction"], "outbound");
    }
}

#[tokio::test]
async fn paths_carry_the_api_version_but_for_the_token_and_the_list_of_apis() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = register_and_serve(&portal, bank()).await;

    for (version, prefix) in [
        (ApiVersion::V1, "/v1"),
        (ApiVersion::V2, "/v2"),
        (ApiVersion::Unversioned, ""),
    ] {
        server.behaviour.lock().version = version;
        portal
            .patch(&format!("/orgs/{BANK}"), json!({ "api_version": version }))
            .await
            .assert_ok();
        assert_eq!(ask_status(&portal, BANK).await["availability"], "01");
        assert_eq!(
            requests_to(&server, Api::Status).pop().unwrap(),
            format!("{prefix}/mgmts/status?org_code={BANK}")
        );
        portal
            .post(&format!("/orgs/{BANK}/apis"), json!({}))
            .await
            .assert_ok();
        let apis_path = requests_to(&server, Api::Apis).pop().unwrap();
        assert!(apis_path.starts_with("/bank/apis?"));
    }
    assert_eq!(requests_to(&server, Api::InstitutionToken), [TOKEN]);
}

#[tokio::test]
async fn a_member_is_called_with_its_relays_version() {
    let portal = portal_with_long_timeouts(&[]).await;
    let server = serve_relay(&portal, member()).await;
    server.behaviour.lock().version = ApiVersion::V2;
    portal
        .patch(&format!("/orgs/{RELAY}"), json!({ "api_version": "v2" }))
        .await
        .assert_ok();

    ask_status(&portal, MEMBER).await;
    assert_eq!(
        requests_to(&server, Api::Status),
        [format!("/v2/mgmts/status?org_code={MEMBER}")]
    );
}

#[tokio::test]
async fn the_list_of_apis_is_asked_for_as_the_pds_service_and_kept() {
    let portal = portal_with_long_timeouts(&[]).await;
    let offer = json!({
        "rsp_code": "00000",
        "rsp_msg": "성공",
        "version": "v2",
        "min_version": "v1",
        "api_cnt": "1",
        "api_list": [{ "api_code": "BA01", "api_uri": "/accounts" }],
    });
    let (mock, _) = Mock::institution(&portal, bank(), move |_| respond(200, offer.clone())).await;
    let path = format!("/orgs/{BANK}/apis");

    portal
        .get(&path)
        .await
        .assert_refused(404, "not_found", "has not listed its APIs yet");

    let outcome = run_job(&portal, "list-apis").await;
    assert_eq!(outcome, "1 call: 1 done, 0 to be retried, 0 failed");

    let services = portal.get("/services").await.assert_ok();
    let pds = &services[0];
    let call = mock.received().remove(0);
    assert_eq!(pds["org_code"], PORTAL);
    assert_eq!(
        call.line,
        format!(
            "GET /bank/apis?org_code={BANK}&client_id={}",
            text(&pds["client_id"])
        )
    );
    assert_eq!(call.header("authorization"), "");

    let kept = portal.get(&path).await.assert_ok();
    assert_eq!(kept["version"], "v2");
    assert_eq!(kept["min_version"], "v1");
    assert_eq!(kept["api_list"][0]["api_uri"], "/accounts");
}

#[tokio::test]
async fn an_empty_object_accepts_a_request_to_resend_with_a_deviation() {
    let portal = portal_with_long_timeouts(&[]).await;
    let _server = Mock::institution(&portal, operator(), |_| respond(200, json!({}))).await;

    let calls = resend(&portal, OPERATOR, json!({})).await.assert_ok();
    assert_eq!(calls[0]["state"], "done");
    let deviations = portal.get("/deviations").await.assert_ok();
    let recorded = pick_each(&deviations, &["api", "kind", "path"]);
    for field in ["rsp_code", "rsp_msg"] {
        let expected = json!(["지원-104", "missing_field", field]);
        assert!(list(&recorded).contains(&expected), "{recorded}");
    }
}

#[tokio::test]
async fn a_consent_is_printed_without_the_fields_that_it_lacks() {
    let portal = portal_with_long_timeouts(&[]).await;
    let consents = json!([
        { "consent_date": "20260201" },
        { "org_code": BANK, "consent_end_date": "20270201", "scope": "bank.list" },
        { "org_code": BANK },
    ]);
    let reply = json!({ "is_member": "true", "service_list": [{ "consent_list": consents }] });
    let _server =
        Mock::institution(&portal, operator(), move |_| respond(200, reply.clone())).await;

    let output = run(
        command(&portal.home).args(["call", "consents"]),
        CI.as_bytes(),
    )
    .await;
    let expected = [
        "ZMTEST0000 기관 ZMTEST0000: member",
        "  (no service named)",
        "    (no provider named), from 20260201",
        "    A1TEST0000, until 20270201: list of assets",
        "    A1TEST0000",
    ];
    assert_eq!(output.assert_ok().lines().collect::<Vec<_>>(), expected);
}
