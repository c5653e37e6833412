//! `stats report`.

use super::fixture::*;
use crate::support::*;

#[tokio::test]
async fn the_mean_is_weighted_by_calls_and_the_deviation_is_of_all_calls_together() {
    let fixture = StatisticsFixture::new(&[]).await;
    let slot = |calls: u32, mean: u32, deviation: u32| {
        json!({
            "success_api_cnt": calls,
            "fail_api_cnt": 0,
            "rsp_avg": mean,
            "rsp_total": calls * mean,
            "rsp_stdev": deviation,
        })
    };
    let report = with_slot(fixture.mydata(), 0, 0, slot(90, 100, 40));
    let report = with_slot(report, 0, 1, slot(10, 200, 40));
    fixture.send(&report).await;

    // 40² within the slots, and 0.9 × 10² + 0.1 × 90² = 30² between them.
    let totals = fixture.report("by=day").await;
    assert_eq!(totals[0]["calls"], 100);
    assert_eq!(totals[0]["rsp_avg"], json!(110.0));
    assert_eq!(totals[0]["rsp_stdev"], json!(50.0));
}

#[tokio::test]
async fn consents_in_force_are_a_level_and_the_sides_are_never_added() {
    let fixture = StatisticsFixture::new(&[]).await;
    let mut last = fixture.mydata();
    counterpart(&mut last, 6)["consent_own"] = "55".into();
    for report in [
        last,
        for_week(fixture.mydata(), "20210905"),
        scheduled(fixture.mydata()),
        fixture.provider(),
    ] {
        fixture.send(&report).await;
    }

    for (query, expected) in [
        ("from=20210905", json!([[504, 42, 55, 120.0]])),
        (
            "from=20210905&type=2&by=week",
            json!([[168, 21, 40, 120.0], [168, 21, 55, 120.0]]),
        ),
        ("type=1", json!([[168, null, null, 120.0]])),
        ("side=provider", json!([[168, 21, 40, null]])),
        ("to=20210829", json!([])),
    ] {
        let totals = fixture.report(query).await;
        assert_eq!(
            pick_each(&totals, &["calls", "consent_new", "consent_own", "rsp_avg"]),
            expected,
            "{query}"
        );
    }
    fixture
        .portal
        .get("/statistics/report?from=20210919")
        .await
        .assert_refused(400, "invalid", "which is after to");
}

#[tokio::test]
async fn sums_of_the_standards_largest_values_do_not_overflow() {
    let fixture = StatisticsFixture::new(&[]).await;
    let largest = "9999999999";
    let slot = |slot| {
        json!({
            "tm_slot": slot,
            "success_api_cnt": largest,
            "fail_api_cnt": largest,
            "rsp_avg": "999999",
            "rsp_total": "999999999999999",
            "rsp_stdev": "999999",
        })
    };
    let api = |number| {
        json!({
            "api_type": format!("X{number:03}"),
            "tm_slot_cnt": "2",
            "tm_slot_list": [slot("00"), slot("01")],
        })
    };
    let apis: Value = (0..999).map(api).collect();
    let figures = json!({ "consent_new": largest, "api_type_cnt": "999", "api_type_list": apis });
    let mut report = fixture.mydata();
    for day in 0..7 {
        let place = counterpart(&mut report, day);
        *place = with(place.take(), figures.clone());
    }
    // The response times of the two types together are beyond 64 bits.
    for report in [
        scheduled(report.clone()),
        report,
        emptied(fixture.provider()),
    ] {
        fixture.send(&report).await;
    }

    // Days × APIs × slots × (successes and failures) × the largest count.
    let calls = 7 * 999 * 2 * 2 * 9_999_999_999_u64;
    let totals = fixture.report("").await;
    let row = &totals[0];
    assert_eq!(row["calls"], 2 * calls);
    assert_eq!(row["success_rate"], 0.5);
    assert_eq!(row["consent_new"], 7 * 9_999_999_999_u64);
    assert_eq!(row["rsp_avg"].as_f64().unwrap().round(), 50_000.0);
    assert_eq!(row["rsp_stdev"].as_f64().unwrap().round(), 999_999.0);

    let pairs = fixture.week("/pairs").await;
    assert_eq!(pairs["mismatches"][0]["mydata_calls"], calls);
}
