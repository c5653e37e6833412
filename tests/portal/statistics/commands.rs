//! `stats`, for people and for scripts.

use tempfile::TempDir;

use super::fixture::*;
use crate::support::*;

#[tokio::test]
async fn the_ledger_reconciliation_and_report_are_shown_as_tables_and_as_json() {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.send(&fixture.mydata()).await;
    let fewer_successes = json!({ "success_api_cnt": "6" });
    fixture
        .send(&with_slot(fixture.provider(), 2, 1, fewer_successes))
        .await;
    let miscounted = with_wrong_day_count(scheduled(fixture.provider()));
    send(&fixture.bank, &miscounted).await;
    let service = &fixture.service;

    for case in [
        OutputCase {
            args: "stats week 20210912",
            table_shows: "2 received, 0 late, 2 pending, 0 missing",
            json_pointer: "/0/client_id",
            json_value: json!(service),
        },
        OutputCase {
            args: "stats week 20210912 --state pending --org A1TEST0000",
            table_shows: "40001 stat_date_cnt is 3",
            json_pointer: "/0/side",
            json_value: json!("provider"),
        },
        OutputCase {
            args: "stats reconcile 20210912",
            table_shows: "가계부 2 168 163 5",
            json_pointer: "/mismatches/0/provider_org_code",
            json_value: json!(BANK),
        },
        OutputCase {
            args: &format!("stats reconcile {WEEK} --provider {BANK} --service {service}"),
            table_shows: "20210907 BA01 01 success_api_cnt 11 6",
            json_pointer: "/0/differences/0/provider",
            json_value: json!(6),
        },
        OutputCase {
            args: "stats report --by industry",
            table_shows: "bank 은행 168 91.67% 21 7 40 120.0 15.0",
            json_pointer: "/0/calls",
            json_value: json!(168),
        },
    ] {
        case.assert_output(&fixture.portal).await;
    }

    let weekday = fixture.portal.cli(&["stats", "week", "20210915"]).await;
    weekday.assert_usage_error();
    assert!(
        weekday.stderr.contains("not a Sunday such as 20210912"),
        "{weekday:?}"
    );
}

/// Runs `stats validate` in an empty folder, with no portal.
async fn validate(flags: &[&str], body: impl AsRef<[u8]>) -> CommandOutput {
    let home = TempDir::new().unwrap();
    let mut validate = command(home.path());
    validate.args(["stats", "validate", "-"]).args(flags);
    run(&mut validate, body.as_ref()).await
}

/// The paths of the problems in a report that `stats validate` must refuse.
async fn problem_paths(report: &Value) -> Value {
    let output = validate(&["--json"], report.to_string()).await;
    output.assert_failed("would refuse");
    let found: Value = output.stdout.parse().unwrap();
    pick_each(&found["problems"], &["path"])
}

#[tokio::test]
async fn validate_tells_the_side_and_passes_a_deviation_unless_it_is_strict() {
    for (report, side) in [
        (mydata_report("id", BANK), "mydata"),
        (provider_report(BANK, OPERATOR, "id"), "provider"),
    ] {
        let found = validate(&["--json", "--strict"], report.to_string())
            .await
            .json();
        assert_eq!(found["valid"], true);
        assert_eq!(found["side"], json!(side));
        assert_eq!(found["slots"], 14);
        let with_bom = format!("\u{feff}{report}");
        let output = validate(&[], &with_bom).await;
        assert_shows(
            output.assert_ok(),
            "deviation: body starts with a byte-order mark",
        );
        validate(&["--strict"], &with_bom)
            .await
            .assert_failed("would refuse");
    }
}

#[tokio::test]
async fn validate_lists_every_problem() {
    let mut report = with_slot(
        mydata_report("id", BANK),
        1,
        1,
        json!({ "fail_api_cnt": "-1", "rsp_avg": "slow" }),
    );
    report["stat_date_list"][2]["org_cnt"] = "3".into();
    report["stat_date_list"][4]["stat_date"] = "20210912".into();
    let slot = "stat_date_list[1].org_list[0].api_type_list[0].tm_slot_list[1]";
    let expected = [
        [format!("{slot}.fail_api_cnt")],
        [format!("{slot}.rsp_avg")],
        ["stat_date_list[2].org_cnt".into()],
        ["stat_date_list[4].stat_date".into()],
    ];

    assert_eq!(problem_paths(&report).await, json!(expected));
}

#[tokio::test]
async fn validate_gives_no_index_that_an_unreadable_day_has_shifted() {
    let mut report = mydata_report("id", BANK);
    report["stat_date_list"][0]["stat_date"] = "Sunday".into();
    report["stat_date_list"][4]["stat_date"] = "20210912".into();

    let paths = problem_paths(&report).await;
    assert_eq!(
        paths,
        json!([
            ["stat_date_list[0].stat_date"],
            ["stat_date_list[].stat_date"]
        ])
    );
}

#[tokio::test]
async fn validate_finds_a_service_with_two_owners_as_the_portal_does() {
    let fixture = StatisticsFixture::new(&[]).await;
    let mut report = fixture.provider();
    counterpart(&mut report, 3)["org_code"] = PORTAL.into();
    let path = "stat_date_list[3].mydata_svc_list[0].org_code";

    assert_eq!(problem_paths(&report).await, json!([[path]]));

    send(&fixture.bank, &report)
        .await
        .assert_refused(400, "40001", path);
}

#[tokio::test]
async fn validate_names_the_cause_if_a_file_is_not_utf8_json() {
    for (body, cause) in [
        (&b"\xff\xfe{\0}\0"[..], "is not UTF-8"),
        (b"{\"type\":", "is not valid JSON"),
        (b"[]", "is not a JSON object"),
    ] {
        validate(&[], body).await.assert_failed(cause);
    }
}

#[tokio::test]
async fn the_week_is_the_portals_latest_unless_one_is_given() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let operator = portal.join(operator()).await;
    let report = mydata_report(&portal.service(OPERATOR, "모아").await, BANK);
    operator.post(MYDATA, &report).send().await.assert_ok();

    for name in ["week", "reconcile", "export"] {
        let latest = portal.cli(&["stats", name]).await;
        assert_eq!(latest.stderr, "The latest week is 20210912.\n");
        assert_eq!(
            latest.json(),
            portal.cli(&["stats", name, WEEK]).await.json()
        );
        assert_ne!(
            latest.json(),
            portal.cli(&["stats", name, "20210905"]).await.json()
        );
    }
}
