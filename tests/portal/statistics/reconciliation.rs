//! Comparing the operators' reports with the providers'.

use mydata_portal::admin_client::AdminClient;
use mydata_portal::simulator::{Plan, Scheme, Traffic};
use mydata_portal::standard::{Industry, Secret, Week};

use super::fixture::*;
use crate::support::*;

#[tokio::test]
async fn exactly_the_differences_planted_in_a_simulated_week_are_found_the_largest_first() {
    let portal = portal_with_long_timeouts(&[]).await;
    let week = WEEK.parse::<Week>().unwrap();
    let mut plan = Plan::new(week.day(0));
    let relay = plan.relay("중계");
    let bank = plan.provider("제공자", Industry::Bank, None);
    plan.provider("제공자", Industry::Insu, None);
    let card = plan.provider("제공자", Industry::Card, Some(relay.as_str()));
    plan.operator("사업자", &["하나", "둘"]);
    let admin = AdminClient::new(&portal.admin_url, Secret::new(&portal.key), None).unwrap();
    let scheme = Scheme::start(&admin, plan, Traffic::new(2), || ())
        .await
        .unwrap();
    let first = scheme.services[0].client_id.clone();
    let second = scheme.services[1].client_id.clone();
    for (provider, service, lost_calls) in [(&bank, &first, 5), (&card, &second, 40)] {
        let key = (week, provider.parse().unwrap(), service.clone());
        scheme.traffic.lock().miscounts.insert(key, lost_calls);
    }
    scheme.report_week(week).await.unwrap();

    let found = portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs"))
        .await
        .assert_ok();
    assert_eq!(found["matched_count"], 10);
    assert_eq!(found["within_tolerance_count"], 0);
    assert_eq!(found["mismatched_count"], 2);
    assert_eq!(found["one_sided_count"], 0);
    let expected = json!([[card, second, "2", 80], [bank, first, "2", 10]]);
    assert_eq!(
        pick_each(
            &found["mismatches"],
            &["provider_org_code", "client_id", "type", "difference"]
        ),
        expected
    );

    let pair = portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs/{bank}/{first}"))
        .await
        .assert_ok();
    let slots = ["BA01", "BA02"].map(|api| json!(["20210908", api, "success_api_cnt"]));
    assert_eq!(
        pick_each(&pair[1]["differences"], &["stat_date", "api_type", "field"]),
        json!(slots)
    );

    let limited = portal
        .get(&format!("/statistics/weeks/{WEEK}/pairs?limit=1"))
        .await
        .assert_ok();
    assert_eq!(
        pick_each(&limited["mismatches"], &["difference"]),
        json!([[80]])
    );
    assert_eq!(limited["mismatched_count"], 2);
}

#[tokio::test]
async fn a_missing_report_is_no_mismatch_but_an_empty_one_is_and_a_replacement_fixes_it() {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.send(&fixture.mydata()).await;

    let pairs = fixture.week("/pairs").await;
    assert_eq!(pairs["matched_count"], 0);
    assert_eq!(pairs["within_tolerance_count"], 0);
    assert_eq!(pairs["mismatched_count"], 0);
    assert_eq!(pairs["one_sided_count"], 1);

    fixture.send(&scheduled(emptied(fixture.provider()))).await;
    let pairs = fixture.week("/pairs").await;
    assert_eq!(
        pick_each(&pairs["one_sided"], &["mydata_calls", "provider_calls"]),
        json!([[168, null]])
    );

    fixture.send(&emptied(fixture.provider())).await;
    let pairs = fixture.week("/pairs").await;
    assert_eq!(
        pick_each(&pairs["mismatches"], &["mydata_calls", "provider_calls"]),
        json!([[168, 0]])
    );

    fixture.send(&fixture.provider()).await;
    let pairs = fixture.week("/pairs").await;
    assert_eq!(pairs["matched_count"], 1);
    assert_eq!(pairs["within_tolerance_count"], 0);
    assert_eq!(pairs["mismatched_count"], 0);
    assert_eq!(pairs["one_sided_count"], 0);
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
    let third_day = counterpart(&mut report, 2).as_object_mut().unwrap();
    third_day.remove("consent_new");
    fixture.send(&fixture.mydata()).await;
    fixture.send(&report).await;

    let path = format!("/pairs/{BANK}/{}", fixture.service);
    let pairs = fixture.week(&path).await;
    let pair = &pairs[0];
    assert_eq!(pair["state"], "mismatched");
    assert_eq!(pair["mydata_calls"], 168);
    assert_eq!(pair["provider_calls"], 168);
    assert_eq!(pair["difference"], 11);
    let expected = json!([
        ["20210906", null, "consent_own", 40, 47],
        ["20210905", "00", "success_api_cnt", 11, 9],
        ["20210905", "00", "fail_api_cnt", 1, 3],
    ]);
    assert_eq!(
        pick_each(
            &pair["differences"],
            &["stat_date", "tm_slot", "field", "mydata", "provider"]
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
            let figures = json!({ "success_api_cnt": count.to_string() });
            fixture.send(&with_slot(report, 3, 0, figures)).await;
        }
        let pairs = fixture.week("/pairs").await;
        assert_eq!(
            pairs[format!("{state}_count")],
            1,
            "{mydata} and {provider}"
        );
    }
}
