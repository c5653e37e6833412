//! 지원-103, asked at once rather than queued.

use mydata_portal::simulator::Fault;

use crate::support::*;

#[tokio::test]
async fn answers_are_merged_with_names_and_a_failed_operator_is_shown_as_failed() {
    let portal = portal_with_long_timeouts(&[]).await;
    portal
        .apply(json!([bank(), org("ZMTEST0003", "03")]))
        .await
        .assert_ok();
    let server = register_and_serve(&portal, operator()).await;
    let client_id = portal.service(OPERATOR, "가계부").await;
    add_customer(&server, &client_id);
    register_and_serve(&portal, org("ZMTEST0001", "03")).await;
    let failing = register_and_serve(&portal, org("ZMTEST0002", "03")).await;
    failing.set_faults([Fault::Fail]);

    let inquiry = inquire(&portal, json!({})).await.assert_ok();

    let operators = &inquiry["operators"];
    assert_eq!(
        pick_each(operators, &["outcome"]),
        json!([["member"], ["not_member"], ["failed"], ["failed"]])
    );
    assert_eq!(operators[3]["cause"], "ZMTEST0003 has no domain");
    assert_eq!(operators[3]["services"], Value::Null);

    let service = &operators[0]["services"][0];
    let consent = &service["consents"][0];
    assert_eq!(service["service_name"], "가계부");
    assert_eq!(consent["provider_name"], format!("기관 {BANK}"));
    assert_eq!(consent["consent_date"], "20210901");
    let scopes = &consent["scopes"];
    assert!(text(&scopes[0]["korean"]).contains("수신"), "{scopes}");
    assert_eq!(scopes[1], json!({ "scope": "own.scope" }));
}

#[tokio::test]
async fn each_deviation_of_a_reply_is_understood_and_recorded() {
    let portal = portal_with_long_timeouts(&[]).await;
    let cases = [
        (Fault::NativeValues, "native_value"),
        (Fault::NoTranId, "tran_id_not_echoed"),
        (Fault::WrongContentType, "content_type"),
        (Fault::NoRspCode, "missing_field"),
        (Fault::WrongCounts, "count_mismatch"),
        (Fault::IsoDates, "date_format"),
        (Fault::EpochDates, "date_format"),
        (Fault::NonMember200, "non_member_error"),
        (Fault::NonMember404, "non_member_error"),
    ];
    for (number, (fault, kind)) in cases.iter().enumerate() {
        let server = register_and_serve(&portal, org(&format!("ZMTEST000{number}"), "03")).await;
        server.set_faults([*fault]);
        if *kind != "non_member_error" {
            add_customer(&server, "service");
        }
    }

    let found = inquire(&portal, json!({})).await.assert_ok();
    assert_eq!(list(&found["operators"]).len(), cases.len());

    for (operator, (fault, kind)) in list(&found["operators"]).iter().zip(cases) {
        let consent = &operator["services"][0]["consents"][0];
        if kind == "non_member_error" {
            assert_eq!(operator["outcome"], "not_member", "{fault}");
            assert_eq!(consent["consent_date"], Value::Null, "{fault}");
            assert_eq!(consent["consent_end_date"], Value::Null, "{fault}");
        } else {
            assert_eq!(operator["outcome"], "member", "{fault}");
            assert_eq!(consent["consent_date"], "20210901", "{fault}");
            assert_eq!(consent["consent_end_date"], "20220831", "{fault}");
        }

        let path = format!("/deviations?org_code={}", text(&operator["org_code"]));
        let recorded = portal.get(&path).await.assert_ok();
        assert!(
            list(&recorded)
                .iter()
                .any(|deviation| deviation["kind"] == kind),
            "{fault}: {recorded}"
        );
    }
}

#[tokio::test]
async fn a_reply_without_a_clear_meaning_is_never_taken_for_no_consents() {
    let portal = portal_with_long_timeouts(&[]).await;
    let replies = [
        (200, json!({ "rsp_code": "00000" })),
        (200, json!({ "rsp_code": "50001", "is_member": "false" })),
        (
            200,
            json!({ "rsp_code": "00000", "is_member": "true", "service_list": "none" }),
        ),
        (
            200,
            json!({ "is_member": "true", "service_cnt": "1", "services": [] }),
        ),
        (
            200,
            json!({ "is_member": "true", "service_list": [{ "consent_cnt": "2" }] }),
        ),
        (
            200,
            json!({ "is_member": "false", "service_list": [{ "consent_list": [{ "org_code": BANK }] }] }),
        ),
        (
            200,
            json!({ "is_member": "true", "service_cnt": "2", "service_list": [] }),
        ),
        (200, json!({ "is_member": "true", "services": [{}] })),
        (
            200,
            json!({ "is_member": "true", "service_list": [{ "consents": [{}] }] }),
        ),
        (404, json!({ "rsp_code": "40401" })),
        (500, json!({ "rsp_code": "40403" })),
    ];
    let mut mocks = Vec::new();
    for (number, (status, body)) in replies.into_iter().enumerate() {
        let operator = org(&format!("ZMTEST{number:04}"), "03");
        let answer = move |_: &Received| respond(status, body.clone());
        mocks.push(Mock::institution(&portal, operator, answer).await);
    }

    let inquiry = inquire(&portal, json!({})).await.assert_ok();
    assert_eq!(
        pick_each(&inquiry["operators"], &["outcome"]),
        json!(vec![["failed"]; 11])
    );
}

#[tokio::test]
async fn one_deadline_ends_the_whole_inquiry() {
    let portal = portal_with_long_timeouts(&["--inquiry-timeout=300ms"]).await;
    let server = register_and_serve(&portal, operator()).await;
    server.set_faults([Fault::Hang]);

    let found = inquire(&portal, json!({})).await.assert_ok();
    assert_eq!(
        pick_each(&found["operators"], &["outcome", "cause"]),
        json!([["failed", "no answer within 300ms"]])
    );
}

#[tokio::test]
async fn the_audit_trail_says_who_asked_and_a_bad_ci_is_not_repeated() {
    let portal = portal_with_long_timeouts(&[]).await;
    inquire(&portal, json!({})).await.assert_ok();

    let entries = portal.get("/audit?action=consents.").await.assert_ok();
    assert_eq!(
        pick_each(&entries, &["action", "at"]),
        json!([["consents.ask", NOW]])
    );
    let keys = portal.get("/keys").await.assert_ok();
    assert_eq!(entries[0]["actor"], keys[0]["name"]);

    let refused = inquire(&portal, json!({ "user_ci": format!("{CI} !") })).await;
    refused.assert_refused(400, "invalid", "user_ci");
    assert!(!format!("{entries}{}", refused.body).contains(&CI[..12]));
}
