//! `/portal/v1`: a participant's own figures, and nobody else's.

use super::fixture::*;
use crate::support::*;

/// Beside the fixture's two, a relay with its member and a second operator. The first operator's report disagrees with
/// the bank's, and the second's with the member's; the relay has also made a deviation and been refused.
async fn four_parties() -> (StatisticsFixture, Client, Client, String) {
    let fixture = StatisticsFixture::new(&[]).await;
    let (relay, other) = (
        fixture.portal.join(relay()).await,
        fixture.portal.join(org("ZMOTHR0000", "03")).await,
    );
    fixture.portal.apply(member()).await.assert_ok();
    let service = fixture.portal.service(&other.code, "자산관리").await;
    let of_member = with_slot(
        provider_report(MEMBER, &other.code, &service),
        0,
        0,
        json!({ "fail_api_cnt": 4 }),
    );
    fixture.send(&fixture.mydata()).await;
    fixture
        .send(&with_slot(
            fixture.provider(),
            2,
            1,
            json!({ "success_api_cnt": "6" }),
        ))
        .await;
    send(&other, &mydata_report(&service, MEMBER))
        .await
        .assert_ok();
    send(&relay, &of_member).await.assert_ok();
    assert_eq!(
        send(&relay, &with(of_member, json!({ "stat_date_cnt": "3" })))
            .await
            .status,
        400
    );
    (fixture, relay, other, service)
}

async fn own(client: &Client, path: &str) -> Value {
    client
        .get(&format!("/portal/v1/{path}"))
        .send()
        .await
        .assert_ok()
}

#[tokio::test]
async fn each_sees_only_its_own_ledger_deviations_and_mismatches() {
    let (fixture, relay, other, _) = four_parties().await;
    let (first, second) = (
        json!([[BANK, OPERATOR, "5"]]),
        json!([[MEMBER, other.code, "3"]]),
    );
    for (client, code, mismatches) in [
        (&fixture.bank, BANK, &first),
        (&fixture.operator, OPERATOR, &first),
        (&relay, MEMBER, &second),
        (&other, &other.code, &second),
    ] {
        let is_relay = client.code == RELAY;
        let ledger = pick_each(
            &own(client, "ledger").await["report_list"],
            "org_code state refusal_cnt",
        );
        assert_eq!(
            ledger,
            json!([
                [code, "pending", "0"],
                [code, "received", if is_relay { "1" } else { "0" }]
            ])
        );
        let deviations = pick_each(
            &own(client, "deviations").await["deviation_list"],
            "org_code kind",
        );
        assert_eq!(
            deviations,
            if is_relay {
                json!([[RELAY, "native_value"]])
            } else {
                json!([])
            }
        );
        let found = own(client, &format!("mismatches?inquiry_date={WEEK}")).await;
        assert_eq!(
            &pick_each(
                &found["mismatch_list"],
                "provider_org_code operator_org_code difference"
            ),
            mismatches
        );
    }
}

#[tokio::test]
async fn only_a_party_sees_a_pairs_slots() {
    let (fixture, relay, other, service) = four_parties().await;
    let path =
        format!("differences?inquiry_date={WEEK}&provider_org_code={MEMBER}&client_id={service}");
    for party in [&relay, &other] {
        let found = pick_each(
            &own(party, &path).await["difference_list"],
            "stat_date field mydata provider",
        );
        assert_eq!(found, json!([["20210905", "fail_api_cnt", "1", "4"]]));
    }
    for stranger in [&fixture.bank, &fixture.operator] {
        stranger
            .get(&format!("/portal/v1/{path}"))
            .send()
            .await
            .assert_refused(401, "40104", "not a party");
    }
}

#[tokio::test]
async fn naming_the_wrong_owner_of_a_service_does_not_make_that_one_a_party() {
    let (fixture, _, other, _) = four_parties().await;
    fixture
        .send(&with_slot(
            provider_report(BANK, &other.code, &fixture.service),
            0,
            0,
            json!({ "fail_api_cnt": "9" }),
        ))
        .await;
    assert_eq!(
        pick_each(
            &own(&other, "mismatches").await["mismatch_list"],
            "provider_org_code"
        ),
        json!([[MEMBER]])
    );
    assert_eq!(
        pick_each(
            &own(&fixture.operator, "mismatches").await["mismatch_list"],
            "difference"
        ),
        json!([["8"]])
    );
}

#[tokio::test]
async fn each_needs_a_token_and_a_sunday() {
    let fixture = StatisticsFixture::new(&[]).await;
    for path in ["ledger", "deviations", "mismatches", "differences"] {
        assert_eq!(
            fixture
                .bank
                .get(&format!("/portal/v1/{path}"))
                .without("authorization")
                .send()
                .await
                .status,
            401
        );
    }
    fixture
        .bank
        .get("/portal/v1/ledger?inquiry_date=20210911")
        .send()
        .await
        .assert_refused(400, "40001", "not a Sunday");
}
