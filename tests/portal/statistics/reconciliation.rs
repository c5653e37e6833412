//! Holding the two sides against each other.

use mydata_portal::admin_client::AdminClient;
use mydata_portal::simulator::{Plan, Scheme, Traffic};
use mydata_portal::standard::{Industry, Secret, Week};

use super::fixture::*;
use crate::support::*;

const COUNTS: &str = "matched_count within_tolerance_count mismatched_count one_sided_count";

#[tokio::test]
async fn exactly_the_differences_planted_in_a_simulated_week_are_found_the_largest_first() {
    let (portal, week) = (
        portal_with_long_timeouts(&[]).await,
        WEEK.parse::<Week>().unwrap(),
    );
    let mut plan = Plan::new(week.day(0));
    let relay = plan.relay("중계");
    let [bank, _, card] = [
        (Industry::Bank, None),
        (Industry::Insu, None),
        (Industry::Card, Some(relay.as_str())),
    ]
    .map(|(industry, relay)| plan.provider("제공자", industry, relay));
    plan.operator("사업자", &["하나", "둘"]);
    let admin = AdminClient::new(&portal.admin_url, Secret::new(&portal.key), None).unwrap();
    let scheme = Scheme::start(&admin, plan, Traffic::new(2), || ())
        .await
        .unwrap();
    let [first, second] = [0, 1].map(|index| scheme.services[index].client_id.clone());
    let planted = [(&bank, &first, 5), (&card, &second, 40)];
    let miscounts =
        planted.map(|(code, service, lost)| ((week, code.parse().unwrap(), service.clone()), lost));
    scheme.traffic.lock().miscounts.extend(miscounts);
    scheme.report_week(week).await.unwrap();

    let found = portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs"))
        .await
        .assert_ok();
    assert_eq!(pick(&found, COUNTS), json!([10, 0, 2, 0]));
    let expected = json!([[card, second, "2", 80], [bank, first, "2", 10]]);
    assert_eq!(
        pick_each(
            &found["mismatches"],
            "provider_org_code client_id type difference"
        ),
        expected
    );
    let pair = portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs/{bank}/{first}"))
        .await
        .assert_ok();
    let slots = ["BA01", "BA02"].map(|api| json!(["20210908", api, "success_api_cnt"]));
    assert_eq!(
        pick_each(&pair[1]["differences"], "stat_date api_type field"),
        json!(slots)
    );
    let cut = portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs?limit=1"))
        .await
        .assert_ok();
    assert_eq!(
        (
            pick_each(&cut["mismatches"], "difference"),
            &cut["mismatched_count"]
        ),
        (json!([[80]]), &json!(2))
    );
}

#[tokio::test]
async fn silence_is_no_mismatch_but_a_report_without_the_calls_is_and_a_replacement_mends_it() {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.send(&fixture.mydata()).await;
    assert_eq!(
        pick(&fixture.week("/pairs").await, COUNTS),
        json!([0, 0, 0, 1])
    );
    fixture.send(&scheduled(emptied(fixture.provider()))).await;
    assert_eq!(
        pick_each(
            &fixture.week("/pairs").await["one_sided"],
            "mydata_calls provider_calls"
        ),
        json!([[168, null]])
    );
    fixture.send(&emptied(fixture.provider())).await;
    assert_eq!(
        pick_each(
            &fixture.week("/pairs").await["mismatches"],
            "mydata_calls provider_calls"
        ),
        json!([[168, 0]])
    );
    fixture.send(&fixture.provider()).await;
    assert_eq!(
        pick(&fixture.week("/pairs").await, COUNTS),
        json!([1, 0, 0, 0])
    );
}

#[tokio::test]
async fn gaps_do_not_cancel_out_and_consents_are_compared_where_both_sides_give_them() {
    let fixture = StatisticsFixture::new(&[]).await;
    let mut report = with_slot(
        fixture.provider(),
        0,
        0,
        json!({ "success_api_cnt": "9", "fail_api_cnt": "3" }),
    );
    counterpart(&mut report, 1)["consent_own"] = "47".into();
    counterpart(&mut report, 2)
        .as_object_mut()
        .unwrap()
        .remove("consent_new");
    fixture.send(&fixture.mydata()).await;
    fixture.send(&report).await;
    let pair = fixture
        .week(&format!("/pairs/{BANK}/{}", fixture.service))
        .await[0]
        .clone();
    assert_eq!(
        pick(&pair, "state mydata_calls provider_calls difference"),
        json!(["mismatched", 168, 168, 11])
    );
    let expected = json!([
        ["20210906", null, "consent_own", 40, 47],
        ["20210905", "00", "success_api_cnt", 11, 9],
        ["20210905", "00", "fail_api_cnt", 1, 3],
    ]);
    assert_eq!(
        pick_each(
            &pair["differences"],
            "stat_date tm_slot field mydata provider"
        ),
        expected
    );
    fixture
        .portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs/{BANK}/other"))
        .await
        .assert_refused(404, "not_found", "other");
}

#[tokio::test]
async fn a_gap_within_either_tolerance_is_tolerated_up_to_and_including_the_limit() {
    let fixture =
        StatisticsFixture::new(&["--tolerance-absolute=2", "--tolerance-relative=1%"]).await;
    for (mydata, provider, state) in [
        (10, 10, "matched"),
        (10, 12, "within_tolerance"),
        (10, 13, "mismatched"),
        (1000, 990, "within_tolerance"),
        (990, 1000, "within_tolerance"),
        (1000, 989, "mismatched"),
    ] {
        for (report, count) in [(fixture.mydata(), mydata), (fixture.provider(), provider)] {
            fixture
                .send(&with_slot(
                    report,
                    3,
                    0,
                    json!({ "success_api_cnt": count.to_string() }),
                ))
                .await;
        }
        assert_eq!(
            fixture.week("/pairs").await[format!("{state}_count")],
            1,
            "{mydata} and {provider}"
        );
    }
}
