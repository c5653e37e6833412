//! Files for scripts and for spreadsheets.

use calamine::{Data, Reader, Xlsx};

use super::fixture::*;
use crate::support::*;

const RSP_AVG_COLUMN: usize = 9;

async fn with_both_reports() -> StatisticsFixture {
    let fixture = StatisticsFixture::new(&[]).await;
    fixture.send(&fixture.mydata()).await;
    fixture.send(&fixture.provider()).await;
    fixture
}

#[tokio::test]
async fn a_week_is_a_row_for_each_slot_of_the_reports_in_force() {
    let fixture = with_both_reports().await;
    let replacement = with_slot(fixture.provider(), 6, 1, json!({ "fail_api_cnt": "5" }));
    fixture.send(&replacement).await;

    let csv = cli_text(&fixture.portal, &["stats", "export", WEEK]).await;
    let service = &fixture.service;
    let lines: Vec<_> = csv.assert_ok().lines().collect();
    assert!(lines[0].starts_with(
        "side,type,stat_date,provider_org_code,client_id,api_type,tm_slot,\
         success_api_cnt,fail_api_cnt,"
    ));
    assert_eq!(
        lines[1],
        format!("mydata,2,20210905,{BANK},{service},BA01,00,11,1,120,1440,15,{OPERATOR}")
    );
    assert_eq!(
        lines[28..],
        [format!(
            "provider,2,20210911,{BANK},{service},BA01,01,11,5,,,,{OPERATOR}"
        )]
    );

    let json = fixture
        .portal
        .cli(&["stats", "export", WEEK, "--side", "provider"])
        .await
        .json();
    assert_eq!(list(&json).len(), 14);
    assert_eq!(json[13]["tm_slot"], "01");
    assert_eq!(json[13]["fail_api_cnt"], 5);
    assert_eq!(json[13]["rsp_avg"], Value::Null);

    let printed = fixture
        .portal
        .cli(&["stats", "export", "20210905"])
        .await
        .json();
    assert_eq!(printed, json!([]));

    fixture
        .portal
        .cli(&["stats", "export", WEEK, "--out", "week.xlsx"])
        .await
        .assert_failed("write CSV");
}

#[tokio::test]
async fn a_csv_with_names_opens_right_in_excel_and_a_name_stays_text() {
    let fixture = with_both_reports().await;
    for name in ["=1+1", "+은행", "-은행, \"본점\"", "@은행"] {
        fixture
            .portal
            .patch(&format!("/orgs/{BANK}"), json!({ "org_name": name }))
            .await
            .assert_ok();
        for (path, column) in [
            (format!("weeks/{WEEK}/slots?names=true"), 13),
            ("report?format=csv".into(), 1),
        ] {
            let reply = fixture.portal.get(&format!("/statistics/{path}")).await;
            let content_type = reply.header("content-type").unwrap();
            assert!(content_type.starts_with("text/csv"), "{path}");
            assert!(reply.bytes.starts_with("\u{feff}".as_bytes()), "{path}");

            let mut reader = csv::Reader::from_reader(reply.bytes.as_slice());
            let first_row = reader.records().next().unwrap().unwrap();
            assert_eq!(first_row[column], format!("'{name}"), "{path}");
        }
        let slots = fixture.week("/slots?names=true&format=json").await;
        assert_eq!(slots[0]["provider_name"], name);
    }
}

#[tokio::test]
async fn a_workbook_has_numbers_as_numbers_and_codes_and_names_as_text() {
    let fixture = with_both_reports().await;
    fixture
        .portal
        .patch(&format!("/orgs/{BANK}"), json!({ "org_name": "=㈜은행" }))
        .await
        .assert_ok();
    for (by, column, expected) in [("provider", 1, "=㈜은행"), ("slot", 0, "00")] {
        let output = cli_text(
            &fixture.portal,
            &["stats", "report", "--by", by, "--out", "r.xlsx"],
        )
        .await;
        assert_shows(output.assert_ok(), "wrote r.xlsx");
        let mut workbook: Xlsx<_> =
            calamine::open_workbook(fixture.portal.home.join("r.xlsx")).unwrap();
        let sheet = workbook.worksheet_range("report").unwrap();
        assert_eq!(sheet[(1, column)], Data::String(expected.into()));
        assert_eq!(sheet[(1, RSP_AVG_COLUMN)], Data::Float(120.0));
        assert!(workbook.worksheet_formula("report").unwrap().is_empty());
    }
}
