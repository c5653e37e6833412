//! The spellings that a cell of an organisation file may have.

use super::{assert_refused, read};
use crate::support::*;

/// A CSV file with one row, which has `cell` in the column `field`.
fn file(field: &str, cell: &str) -> String {
    format!(
        "org_code,{field}\n{BANK},\"{}\"\n",
        cell.replace('"', "\"\"")
    )
}

#[track_caller]
fn assert_means(field: &str, spellings: &[&str], value: impl Into<Value>) {
    let value = value.into();
    for spelling in spellings {
        assert_eq!(
            read(file(field, spelling)).map(|rows| rows[0][field].clone()),
            Ok(value.clone()),
            "{spelling}"
        );
    }
}

#[test]
fn a_code_is_known_by_number_or_by_name() {
    assert_means(
        "org_type",
        &[
            "03",
            "3",
            "3.0",
            "０３",
            "'03",
            "=\"03\"",
            "마이데이터 사업자",
            "03: 마이데이터사업자",
        ],
        "03",
    );
    assert_means("org_type", &["정보제공자(중계기관 이용)"], "02");
    assert_means("auth_type", &["1", "통합인증", "통합인증만 제공"], "01");
    assert_means("industry", &["INVEST", "금융투자", "증권"], "invest");
    assert_means(
        "relay_org_code",
        &["zwtest0000", "ＺＷＴＥＳＴ００００"],
        RELAY,
    );
}

#[test]
fn a_name_from_another_table_or_of_two_codes_is_refused() {
    for (field, name) in [
        ("org_type", "통합인증만 제공"),
        ("org_type", "정보제공자"),
        ("auth_type", "마이데이터사업자"),
    ] {
        assert_refused(file(field, name), "not one of 01");
    }
}

#[test]
fn yes_and_no_have_their_usual_spellings() {
    assert_means("is_rcv_org", &["true", "TRUE", "Y", "yes", "1", "예"], true);
    assert_means(
        "is_rcv_org",
        &["false", "N", "no", "0", "아니오", "아니요"],
        false,
    );
}

#[test]
fn registration_numbers_come_with_or_without_dashes() {
    assert_means(
        "org_regno",
        &["123-45-67891", "1234567891", "123 45 67891", "123–45–67891"],
        "123-45-67891",
    );
    assert_means(
        "corp_regno",
        &[
            "110111-1234567",
            "1101111234567",
            "1,101,111,234,567",
            "1.101111234567E+12",
        ],
        "1101111234567",
    );
}

#[test]
fn a_date_may_have_any_spelling_with_one_meaning() {
    let spellings = [
        "20210925",
        "2021-09-25",
        "2021.9.25.",
        "2021/09/25 00:00",
        "2021년 9월 25일",
        "25 Sep 2021",
        "9/25/2021",
    ];
    assert_means("reports_from", &spellings, "20210925");
    assert_means("reports_from", &["2021-09-24T15:00:00Z"], "20210925");

    for unclear in ["01/02/2021", "21.09.05", "2021-02-30"] {
        assert_refused(file("reports_from", unclear), "not a date with one meaning");
    }
    assert_refused(
        file("reports_from", "44444"),
        "if it means 2021-09-05, write that",
    );
}

#[test]
fn a_joiner_within_text_stays() {
    assert_means("address", &["\u{200e}👩\u{200d}🔬"], "👩\u{200d}🔬");
}

#[test]
fn a_cell_may_hold_several_values() {
    let addresses =
        [", ", ",", ";", "\n", " ", " | "].map(|between| format!("192.0.2.1{between}192.0.2.2"));
    assert_means(
        "ip_list",
        &addresses.each_ref().map(String::as_str),
        vec!["192.0.2.1", "192.0.2.2"],
    );
    let hours = [
        "0000:0300 2100:2400",
        "00:00~03:00, 21:00 - 24:00",
        "0:00~3:00;2100-2400",
    ];
    assert_means("np_time_list", &hours, vec!["0000:0300", "2100:2400"]);
}

#[test]
fn hours_keep_to_the_standard() {
    for (hours, cause) in [
        ("2200:0330", "covers 5.5 hours"),
        ("2200:0600 0530:0700", "overlap"),
        ("2215:0600", "on half hours"),
        ("0~30", "not a range"),
        ("0000:0200 0300:0500 0600:0800 0900:1100", "more than 3"),
    ] {
        assert_refused(file("np_time_list", hours), cause);
    }
}

#[test]
fn what_has_lost_its_meaning_is_refused_with_the_cause() {
    for (field, cell, cause) in [
        (
            "corp_regno",
            "1.10111E+12",
            "row 2, column B: corp_regno is \"1.10111E+12\", a number that a spreadsheet",
        ),
        ("corp_regno", "1101110000000", "rounded"),
        ("serial_num", "1,23457E+11", "rounded"),
        ("org_regno", "123456789", "leading zero"),
        ("address", "#REF!", "a spreadsheet's error"),
        ("org_name", "????", "wrong encoding"),
        ("org_name", &"가".repeat(21), "63 bytes"),
        ("ip_list", "192.0.2.0/24", "not one IPv4 address"),
        ("domain", "ftp://bank.example", "only https and http"),
    ] {
        assert_refused(file(field, cell), cause);
    }
    assert_refused(r#"{"corp_regno": 1.10111E+12}"#, "may have lost digits");
}
