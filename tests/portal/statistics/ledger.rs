//! Who owes a report, and where each stands.

use super::fixture::*;
use crate::support::*;

#[tokio::test]
async fn the_standards_example_is_received_and_each_side_has_its_own_deadline() {
    let fixture = StatisticsFixture::new(&[]).await;
    let states = async |time| {
        fixture.portal.set_time(time);
        let ledger = fixture.week("").await;
        let states: Vec<_> = list(&ledger)
            .iter()
            .map(|entry| text(&entry["state"]))
            .collect();
        states.join(" ")
    };
    fixture.send(&fixture.mydata()).await;

    assert_eq!(
        states("2021-09-12T23:59:59").await,
        "pending received pending pending"
    );
    assert_eq!(
        states("2021-09-13T00:00:00").await,
        "missing received pending pending"
    );

    fixture.send(&scheduled(fixture.mydata())).await;
    fixture.send(&fixture.provider()).await;
    assert_eq!(
        states("2021-09-13T23:59:59").await,
        "late received pending received"
    );
    assert_eq!(
        states("2021-09-14T00:00:00").await,
        "late received missing received"
    );

    let days = fixture.report("by=day").await;
    let expected: Value = (5..12)
        .map(|day| json!([format!("202109{day:02}")]))
        .collect();
    assert_eq!(pick_each(&days, &["key"]), expected);
}

#[tokio::test]
async fn a_week_across_new_year_is_over_at_15_utc_on_saturday() {
    let fixture = StatisticsFixture::new(&[]).await;
    let report = for_week(fixture.mydata(), "20220102");
    fixture.portal.set_time("2022-01-01T14:59:59Z");

    send(&fixture.operator, &report)
        .await
        .assert_refused(400, "40001", "in the future");

    fixture.portal.set_time("2022-01-01T15:00:00Z");
    fixture.send(&report).await;
    let totals = fixture.report("by=day").await;
    assert_eq!(totals[0]["key"], "20211226");
    assert_eq!(totals[6]["key"], "20220101");

    let ledger = fixture
        .portal
        .get("/statistics/weeks/20220102")
        .await
        .assert_ok();
    let entry = &ledger[1];
    assert_eq!(entry["state"], "received");
    assert_eq!(entry["deadline"], "2022-01-03T00:00:00+09:00");
}

#[tokio::test]
async fn a_replacement_keeps_the_earlier_version_and_its_punctuality_and_a_repeat_changes_nothing()
{
    let fixture = StatisticsFixture::new(&[]).await;
    let first = send(&fixture.operator, &fixture.mydata()).await;
    fixture.portal.clock.advance(3 * DAY);
    let mut second = with_slot(fixture.mydata(), 0, 0, json!({ "success_api_cnt": 111 }));
    fixture.send(&second).await;
    second["stat_date_list"].as_array_mut().unwrap().reverse();
    fixture.send(&second).await;

    let ledger = fixture.week("").await;
    let entry = &ledger[1];
    assert_eq!(entry["state"], "received");
    assert_eq!(entry["current"]["version"], 2);
    assert_eq!(entry["current"]["slots"], 14);
    assert_eq!(entry["current"]["success_api_cnt"], 254);
    assert_eq!(entry["current"]["deviation_count"], 1);
    let earlier = json!([[NOW, first.header("x-api-tran-id"), 154, 14]]);
    assert_eq!(
        pick_each(
            &entry["earlier_versions"],
            &["received_at", "tran_id", "success_api_cnt", "fail_api_cnt"]
        ),
        earlier
    );
}

#[tokio::test]
async fn different_reports_for_one_key_sent_at_once_leave_exactly_one_current_and_whole() {
    let fixture = StatisticsFixture::new(&[]).await;
    let all_slots = |count: usize| {
        let figures = json!({ "success_api_cnt": count.to_string() });
        let mut report = fixture.mydata();
        for day in 0..7 {
            for slot in 0..2 {
                report = with_slot(report, day, slot, figures.clone());
            }
        }
        report
    };
    let reports: Vec<_> = (1..=6).map(all_slots).collect();
    futures_util::future::join_all(reports.iter().map(|report| fixture.send(report))).await;

    let ledger = fixture.week("").await;
    let entry = &ledger[1];
    assert_eq!(
        pick_each(&entry["earlier_versions"], &["version"]),
        json!([[5], [4], [3], [2], [1]])
    );

    let total = entry["current"]["success_api_cnt"].as_u64().unwrap();
    let slots = fixture.week("/slots?format=json").await;
    assert_eq!(
        pick_each(&slots, &["success_api_cnt"]),
        json!(vec![[total / 14]; 14])
    );

    let totals = fixture.report("").await;
    assert_eq!(pick_each(&totals, &["success_api_cnt"]), json!([[total]]));
}

#[tokio::test]
async fn a_report_is_owed_for_each_week_with_an_active_day_from_reports_from_on() {
    let portal = TestPortal::start().await;
    let owing_from = |code, day| with(org(code, "01"), json!({ "reports_from": day }));
    portal
        .apply(json!([
            owing_from("A1SATU0000", "20210911"),
            owing_from("A1SUND0000", "20210912"),
            bank(),
            operator()
        ]))
        .await
        .assert_ok();
    let service = portal.service(OPERATOR, "가계부").await;
    portal
        .delete(&format!("/services/{service}"))
        .await
        .assert_ok();
    portal
        .post(&format!("/orgs/{BANK}/suspend"), json!({}))
        .await
        .assert_ok();
    portal.set_time("2021-10-02T23:00");
    portal
        .post(&format!("/orgs/{BANK}/resume"), json!({}))
        .await
        .assert_ok();

    for (week, expected) in [
        ("20210801", ""),
        ("20210912", "ZMTEST0000 A1SATU0000 A1TEST0000"),
        ("20210919", "ZMTEST0000 A1SATU0000 A1SUND0000 A1TEST0000"),
        ("20210926", "A1SATU0000 A1SUND0000"),
        ("20211003", "A1SATU0000 A1SUND0000 A1TEST0000"),
    ] {
        let both_types = expected
            .split_whitespace()
            .flat_map(|code| [json!([code, "1"]), json!([code, "2"])]);
        let ledger = portal
            .get(&format!("/statistics/weeks/{week}"))
            .await
            .assert_ok();
        assert_eq!(
            pick_each(&ledger, &["org_code", "type"]),
            both_types.collect::<Value>(),
            "{week}"
        );
    }
}

#[tokio::test]
async fn a_refused_attempt_shows_with_its_cause_under_the_report_that_it_was_meant_to_be() {
    let fixture = StatisticsFixture::new(&[]).await;
    let refused = send(&fixture.operator, &with_wrong_day_count(fixture.mydata())).await;

    let ledger = fixture.week("").await;
    assert_eq!(
        pick_each(&ledger, &["refusals/0/rsp_code"]),
        json!([[null], ["40001"], [null], [null]])
    );
    let expected = json!([[
        refused.header("x-api-tran-id"),
        "stat_date_cnt is 3, stat_date_list has 7"
    ]]);
    assert_eq!(
        pick_each(&ledger[1]["refusals"], &["tran_id", "cause"]),
        expected
    );
}

#[tokio::test]
async fn a_report_that_is_not_owed_shows_once_it_is_tried_and_is_never_missing() {
    let fixture = StatisticsFixture::new(&[]).await;
    let early = for_week(fixture.provider(), "20210704");
    let ledger = async || {
        let entries = fixture
            .portal
            .get("/statistics/weeks/20210704")
            .await
            .assert_ok();
        pick_each(
            &entries,
            &["org_code", "expected", "state", "refusals/0/rsp_code"],
        )
    };
    send(&fixture.bank, &with_wrong_day_count(early.clone())).await;

    assert_eq!(ledger().await, json!([[BANK, false, "pending", "40001"]]));

    fixture.send(&early).await;
    assert_eq!(ledger().await, json!([[BANK, false, "late", "40001"]]));
}

#[tokio::test]
async fn a_relays_refusals_show_newest_first_under_its_members_and_never_under_a_non_member() {
    let fixture = StatisticsFixture::new(&[]).await;
    let relay = fixture.portal.join(relay()).await;
    fixture.portal.apply(member()).await.assert_ok();
    let of_member = with(fixture.provider(), json!({ "org_code": MEMBER }));
    send(&relay, &with_wrong_day_count(of_member)).await;
    send(&relay, &fixture.provider()).await;

    let ledger = fixture.week("").await;
    let found = pick_each(
        &ledger,
        &["org_code", "refusals/0/rsp_code", "refusals/1/rsp_code"],
    );
    assert_eq!(found[3], json!([BANK, null, null]));
    assert_eq!(found[5], json!([MEMBER, "40303", "40001"]));
}

#[tokio::test]
async fn reports_are_kept_for_ever_unless_a_retention_is_set() {
    let fixture = StatisticsFixture::new(&[]).await;
    for week in ["20210905", WEEK] {
        fixture.send(&for_week(fixture.mydata(), week)).await;
    }
    fixture.portal.clock.advance(3650 * DAY);

    let outcome = run_job(&fixture.portal, "purge").await;
    assert!(outcome.ends_with("reports 0"));

    fixture.portal.set_time("2021-10-12");
    let portal = fixture
        .portal
        .restart(&["--no-scheduler", "--keep-statistics=30d"])
        .await;
    assert!(run_job(&portal, "purge").await.ends_with("reports 1"));

    portal
        .get("/statistics/weeks/20210905")
        .await
        .assert_refused(404, "not_found", "no longer kept");

    let totals = portal
        .get("/statistics/report?from=20210905&by=week")
        .await
        .assert_ok();
    assert_eq!(pick_each(&totals, &["key"]), json!([[WEEK]]));
}
