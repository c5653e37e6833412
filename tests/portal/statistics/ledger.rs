//! Who owes a report, and where each stands.

use super::fixture::*;
use crate::support::*;

#[tokio::test]
async fn the_standards_example_is_received_and_each_side_has_its_own_deadline() {
    let fixture = StatisticsFixture::new(&[]).await;
    let states = async |time| {
        fixture.portal.set_time(time);
        list(&fixture.week("").await)
            .iter()
            .map(|entry| text(&entry["state"]))
            .collect::<Vec<_>>()
            .join(" ")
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
    let days = pick_each(&fixture.report("by=day").await, "key");
    assert_eq!(
        days,
        (5..12)
            .map(|day| json!([format!("202109{day:02}")]))
            .collect::<Value>()
    );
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
    assert_eq!(
        pick(&fixture.report("by=day").await, "0/key 6/key"),
        json!(["20211226", "20220101"])
    );
    let entry = fixture
        .portal
        .get("/statistics/weeks/20220102")
        .await
        .assert_ok()[1]
        .clone();
    assert_eq!(
        pick(&entry, "state deadline"),
        json!(["received", "2022-01-03T00:00:00+09:00"])
    );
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

    let entry = fixture.week("").await[1].clone();
    let current =
        "state current/version current/slots current/success_api_cnt current/deviation_count";
    assert_eq!(pick(&entry, current), json!(["received", 2, 14, 254, 1]));
    let earlier = json!([[NOW, first.header("x-api-tran-id"), 154, 14]]);
    assert_eq!(
        pick_each(
            &entry["earlier_versions"],
            "received_at tran_id success_api_cnt fail_api_cnt"
        ),
        earlier
    );
}

#[tokio::test]
async fn different_reports_for_one_key_sent_at_once_leave_exactly_one_current_and_whole() {
    let fixture = StatisticsFixture::new(&[]).await;
    let all_slots = |count: usize| {
        let figures = json!({ "success_api_cnt": count.to_string() });
        (0..14).fold(fixture.mydata(), |report, at| {
            with_slot(report, at / 2, at % 2, figures.clone())
        })
    };
    let reports: Vec<_> = (1..=6).map(all_slots).collect();
    futures_util::future::join_all(reports.iter().map(|report| fixture.send(report))).await;

    let entry = fixture.week("").await[1].clone();
    assert_eq!(
        pick_each(&entry["earlier_versions"], "version"),
        json!([[5], [4], [3], [2], [1]])
    );
    let total = entry["current"]["success_api_cnt"].as_u64().unwrap();
    assert_eq!(
        pick_each(&fixture.week("/slots?format=json").await, "success_api_cnt"),
        json!(vec![[total / 14]; 14])
    );
    assert_eq!(
        pick_each(&fixture.report("").await, "success_api_cnt"),
        json!([[total]])
    );
}

#[tokio::test]
async fn a_report_is_owed_for_each_week_with_an_active_day_from_reports_from_on() {
    let portal = TestPortal::start().await;
    let from = |code, day| with(org(code, "01"), json!({ "reports_from": day }));
    portal
        .apply(json!([
            from("A1SATU0000", "20210911"),
            from("A1SUND0000", "20210912"),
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
            pick_each(&ledger, "org_code type"),
            both_types.collect::<Value>(),
            "{week}"
        );
    }
}

#[tokio::test]
async fn a_refused_attempt_shows_with_its_cause_under_the_report_that_it_was_meant_to_be() {
    let fixture = StatisticsFixture::new(&[]).await;
    let refused = send(
        &fixture.operator,
        &with(fixture.mydata(), json!({ "stat_date_cnt": "3" })),
    )
    .await;
    let ledger = fixture.week("").await;
    assert_eq!(
        pick_each(&ledger, "refusals/0/rsp_code"),
        json!([[null], ["40001"], [null], [null]])
    );
    let expected = json!([[
        refused.header("x-api-tran-id"),
        "stat_date_cnt is 3, stat_date_list has 7"
    ]]);
    assert_eq!(pick_each(&ledger[1]["refusals"], "tran_id cause"), expected);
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
        pick_each(&entries, "org_code expected state refusals/0/rsp_code")
    };
    send(
        &fixture.bank,
        &with(early.clone(), json!({ "stat_date_cnt": "3" })),
    )
    .await;
    assert_eq!(ledger().await, json!([[BANK, false, "pending", "40001"]]));
    fixture.send(&early).await;
    assert_eq!(ledger().await, json!([[BANK, false, "late", "40001"]]));
}

#[tokio::test]
async fn a_relays_refusals_show_newest_first_under_its_members_and_never_under_a_stranger() {
    let fixture = StatisticsFixture::new(&[]).await;
    let relay = fixture.portal.join(relay()).await;
    fixture.portal.apply(member()).await.assert_ok();
    send(
        &relay,
        &with(
            fixture.provider(),
            json!({ "org_code": MEMBER, "stat_date_cnt": "3" }),
        ),
    )
    .await;
    send(&relay, &fixture.provider()).await;
    let found = pick_each(
        &fixture.week("").await,
        "org_code refusals/0/rsp_code refusals/1/rsp_code",
    );
    assert_eq!(
        pick(&found, "3 5"),
        json!([[BANK, null, null], [MEMBER, "40303", "40001"]])
    );
}

#[tokio::test]
async fn reports_are_kept_for_ever_unless_a_retention_is_set() {
    let fixture = StatisticsFixture::new(&[]).await;
    for week in ["20210905", WEEK] {
        fixture.send(&for_week(fixture.mydata(), week)).await;
    }
    fixture.portal.clock.advance(3650 * DAY);
    assert!(
        run_job(&fixture.portal, "purge")
            .await
            .ends_with("reports 0")
    );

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
    assert_eq!(
        pick_each(
            &portal
                .get("/statistics/report?from=20210905&by=week")
                .await
                .assert_ok(),
            "key"
        ),
        json!([[WEEK]])
    );
}
