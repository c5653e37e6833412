//! Each cell of the table of who may call what.

use crate::support::*;

/// One letter for each of 지원-001 to 006: `y` if the client is authorised to call it, else `n`.
/// A client that gets no token has only the first letter.
async fn rights(client: Client) -> String {
    let token = client.ask_token().send().await;
    if token.status != 200 {
        token.assert_refused(400, "unauthorized_client", "may not call");
        return "n".into();
    }
    let client = Client {
        token: text(&token.body["access_token"]).into(),
        ..client
    };
    let get = |name: &str| client.get(&format!("/v1/mgmts/{name}?search_timestamp=0"));
    let mut row = "y".to_owned();
    for call in [
        get("orgs"),
        get("services"),
        client.post(MYDATA, &json!({})),
        client.post(PROVIDER, &json!({})),
        get("orgs_for_ca"),
    ] {
        let reply = call.send().await;
        row.push(match (reply.status, reply.code()) {
            (200, "00000") | (400, "40001") => 'y',
            (401, "40104") => 'n',
            other => panic!("{other:?}"),
        });
    }
    row
}

#[tokio::test]
async fn each_type_may_call_just_what_the_table_says() {
    let portal = TestPortal::start().await;
    let table = [
        ("01", false, "yyynyn"),
        ("01", true, "yyyyyn"),
        ("03", false, "yynynn"),
        ("03", true, "yynynn"),
        ("04", false, "yyyyyn"),
        ("05", false, "yynnny"),
        ("06", true, "yynnny"),
        ("99", true, "yynynn"),
        ("99", false, "n"),
    ];
    for (index, (org_type, is_rcv_org, expected)) in table.into_iter().enumerate() {
        let org = with(
            org(&format!("ZZTEST000{index}"), org_type),
            json!({ "is_rcv_org": is_rcv_org }),
        );
        let client = portal.enrol(org).await;
        assert_eq!(
            rights(client).await,
            expected,
            "type {org_type}, is_rcv_org {is_rcv_org}"
        );
    }
}

#[tokio::test]
async fn neither_a_relays_member_nor_the_portal_gets_credentials() {
    let portal = TestPortal::start().await;
    portal.apply(json!([member(), relay()])).await.assert_ok();

    portal
        .post(&format!("/orgs/{MEMBER}/credentials"), json!({}))
        .await
        .assert_refused(409, "conflict", "behind a relay");
    portal
        .post(&format!("/orgs/{PORTAL}/credentials"), json!({}))
        .await
        .assert_refused(409, "conflict", "the portal itself");
}

#[tokio::test]
async fn a_relay_reports_only_for_its_type_02_members_and_for_their_services_if_they_receive() {
    let portal = TestPortal::start().await;
    let relay = portal.join(relay()).await;
    let bank_using_relay = with(bank(), json!({ "relay_org_code": RELAY }));
    let other_relays_member = with(
        org("D1TEST0001", "02"),
        json!({ "relay_org_code": "ZWTEST0001" }),
    );
    portal
        .apply(json!([
            with(member(), json!({ "is_rcv_org": true })),
            bank_using_relay,
            operator(),
            other_relays_member,
            org("ZWTEST0001", "04")
        ]))
        .await
        .assert_ok();
    let own = portal.service(MEMBER, "수신").await;
    let foreign = portal.service(OPERATOR, "모아").await;

    relay
        .post(PROVIDER, &provider_report(MEMBER, OPERATOR, &foreign))
        .send()
        .await
        .assert_ok();
    for other in [BANK, "D1TEST0001", RELAY] {
        relay
            .post(PROVIDER, &provider_report(other, OPERATOR, &foreign))
            .send()
            .await
            .assert_refused(403, "40303", "not a type 02 member");
    }
    let without_org_code = super::unset(provider_report(MEMBER, OPERATOR, &foreign), "/org_code");
    relay
        .post(PROVIDER, &without_org_code)
        .send()
        .await
        .assert_refused(400, "40001", "org_code is missing");

    relay
        .post(MYDATA, &mydata_report(&own, BANK))
        .send()
        .await
        .assert_ok();
    relay
        .post(MYDATA, &mydata_report(&foreign, BANK))
        .send()
        .await
        .assert_refused(400, "40001", "client_id");

    portal
        .patch(&format!("/orgs/{MEMBER}"), json!({ "is_rcv_org": false }))
        .await
        .assert_ok();
    relay
        .post(MYDATA, &mydata_report(&own, BANK))
        .send()
        .await
        .assert_refused(400, "40001", "is_rcv_org");
}

#[tokio::test]
async fn a_provider_that_becomes_an_operator_loses_the_services_secrets_at_once() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    bank.get("/v1/mgmts/services?search_timestamp=0")
        .send()
        .await
        .assert_ok();
    portal
        .patch(&format!("/orgs/{BANK}"), json!({ "org_type": "03" }))
        .await
        .assert_ok();

    bank.get("/v1/mgmts/services?search_timestamp=0")
        .send()
        .await
        .assert_refused(401, "40104", "org_type 03");
}
