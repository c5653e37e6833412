//! `/portal/v1`: a participant's own figures, and nobody else's.

use super::fixture::*;
use crate::support::*;

/// The fixture's operator and bank, a relay with its member, and a second operator.
///
/// The first operator's report disagrees with the bank's, and the second's with the member's. The
/// relay has also sent a deviation and had a report refused.
struct FourParties {
    fixture: StatisticsFixture,
    relay: Client,
    other_operator: Client,
    other_service: String,
}

async fn four_parties() -> FourParties {
    let fixture = StatisticsFixture::new(&[]).await;
    let relay = fixture.portal.join(relay()).await;
    let other_operator = fixture.portal.join(org("ZMOTHR0000", "03")).await;
    // A bank, since the reports are about BA01.
    fixture.portal.apply(org(MEMBER, "02")).await.assert_ok();
    let other_service = fixture
        .portal
        .service(&other_operator.code, "자산관리")
        .await;

    let of_bank = with_slot(fixture.provider(), 2, 1, json!({ "success_api_cnt": "6" }));
    fixture.send(&fixture.mydata()).await;
    fixture.send(&of_bank).await;

    let of_other_operator = mydata_report(&other_service, MEMBER);
    let of_member = provider_report(MEMBER, &other_operator.code, &other_service);
    let of_member = with_slot(of_member, 0, 0, json!({ "fail_api_cnt": 4 }));
    send(&other_operator, &of_other_operator).await.assert_ok();
    send(&relay, &of_member).await.assert_ok();
    let refused = send(&relay, &with_wrong_day_count(of_member)).await;
    assert_eq!(refused.status, 400);

    FourParties {
        fixture,
        relay,
        other_operator,
        other_service,
    }
}

async fn get_own(client: &Client, path: &str) -> Value {
    client
        .get(&format!("/portal/v1/{path}"))
        .send()
        .await
        .assert_ok()
}

#[tokio::test]
async fn each_sees_only_its_own_ledger_deviations_and_mismatches() {
    let FourParties {
        fixture,
        relay,
        other_operator,
        ..
    } = four_parties().await;
    let first = json!([[BANK, OPERATOR, "5"]]);
    let second = json!([[MEMBER, other_operator.code, "3"]]);

    for (client, code, mismatches) in [
        (&fixture.bank, BANK, &first),
        (&fixture.operator, OPERATOR, &first),
        (&relay, MEMBER, &second),
        (&other_operator, &other_operator.code, &second),
    ] {
        let is_relay = client.code == RELAY;
        let ledger = get_own(client, "ledger").await;
        let refusals = if is_relay { "1" } else { "0" };
        assert_eq!(
            pick_each(
                &ledger["report_list"],
                &["org_code", "state", "refusal_cnt"]
            ),
            json!([[code, "pending", "0"], [code, "received", refusals]])
        );

        let deviations = get_own(client, "deviations").await;
        let expected = if is_relay {
            json!([[RELAY, "native_value"]])
        } else {
            json!([])
        };
        assert_eq!(
            pick_each(&deviations["deviation_list"], &["org_code", "kind"]),
            expected
        );
        let found = get_own(client, &format!("mismatches?inquiry_date={WEEK}")).await;
        assert_eq!(
            &pick_each(
                &found["mismatch_list"],
                &["provider_org_code", "operator_org_code", "difference"]
            ),
            mismatches
        );
    }
}

#[tokio::test]
async fn only_a_party_sees_a_pairs_slots() {
    let FourParties {
        fixture,
        relay,
        other_operator,
        other_service,
    } = four_parties().await;
    let pair = format!("provider_org_code={MEMBER}&client_id={other_service}");
    let path = format!("differences?inquiry_date={WEEK}&{pair}");

    for party in [&relay, &other_operator] {
        let found = get_own(party, &path).await;
        assert_eq!(
            pick_each(
                &found["difference_list"],
                &["stat_date", "field", "mydata", "provider"]
            ),
            json!([["20210905", "fail_api_cnt", "1", "4"]])
        );
    }

    for third_party in [&fixture.bank, &fixture.operator] {
        third_party
            .get(&format!("/portal/v1/{path}"))
            .send()
            .await
            .assert_refused(401, "40104", "not a party");
    }
}

#[tokio::test]
async fn naming_the_wrong_owner_of_a_service_does_not_make_that_one_a_party() {
    let FourParties {
        fixture,
        other_operator,
        ..
    } = four_parties().await;
    let with_wrong_owner = provider_report(BANK, &other_operator.code, &fixture.service);
    let with_wrong_owner = with_slot(with_wrong_owner, 0, 0, json!({ "fail_api_cnt": "9" }));

    fixture.send(&with_wrong_owner).await;

    let found = get_own(&other_operator, "mismatches").await;
    assert_eq!(
        pick_each(&found["mismatch_list"], &["provider_org_code"]),
        json!([[MEMBER]])
    );

    let found = get_own(&fixture.operator, "mismatches").await;
    assert_eq!(
        pick_each(&found["mismatch_list"], &["difference"]),
        json!([["8"]])
    );
}

#[tokio::test]
async fn each_needs_a_token_and_a_sunday() {
    let fixture = StatisticsFixture::new(&[]).await;
    for path in ["ledger", "deviations", "mismatches", "differences"] {
        let reply = fixture
            .bank
            .get(&format!("/portal/v1/{path}"))
            .without("authorization")
            .send()
            .await;
        assert_eq!(reply.status, 401);
    }
    fixture
        .bank
        .get("/portal/v1/ledger?inquiry_date=20210911")
        .send()
        .await
        .assert_refused(400, "40001", "not a Sunday");
}

#[tokio::test]
async fn each_addition_is_logged_under_its_own_id() {
    let fixture = StatisticsFixture::new(&[]).await;
    for name in [
        "status",
        "ledger",
        "deviations",
        "mismatches",
        "differences",
    ] {
        let tran_id = format!("{BANK}S{}", name.to_uppercase());
        let request = fixture.bank.get(&format!("/portal/v1/{name}"));
        request.header("x-api-tran-id", &tran_id).send().await;

        let logged = fixture
            .portal
            .get(&format!("/transactions/{tran_id}"))
            .await;
        assert_eq!(logged.assert_ok()[0]["api"], format!("portal-{name}"));
    }
}
