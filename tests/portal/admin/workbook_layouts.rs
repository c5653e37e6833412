//! Merged cells, and what is hidden or struck out.

use mydata_portal::registry::import::SERVICE;
use rust_xlsxwriter::{FilterCondition, Format, Worksheet};

use super::workbooks::sheet_with;
use super::{assert_refused, read, read_as, warnings};
use crate::support::*;

/// Merges an area such as `B2:B3`, which then shows `text`.
fn merge(sheet: &mut Worksheet, area: &str, text: &str) {
    let position = |cell: &str| {
        let row: u32 = cell[1..].parse().unwrap();
        (row - 1, u16::from(cell.as_bytes()[0] - b'A'))
    };
    let (first, last) = area.split_once(':').unwrap();
    let (first_row, first_column) = position(first);
    let (last_row, last_column) = position(last);
    sheet
        .merge_range(
            first_row,
            first_column,
            last_row,
            last_column,
            text,
            &Format::new(),
        )
        .unwrap();
}

#[test]
fn a_merged_cells_value_holds_for_all_its_rows() {
    let file = sheet_with(&["기관코드|IP목록", BANK, MEMBER, RELAY], |sheet| {
        merge(sheet, "B2:B3", "192.0.2.10");
        // LibreOffice can keep a value under a merge, where nobody sees it.
        sheet.write(2, 1, "192.0.2.99").unwrap();
    });
    let expected = json!([
        [BANK, ["192.0.2.10"]],
        [MEMBER, ["192.0.2.10"]],
        [RELAY, null]
    ]);
    assert_eq!(
        pick_each(&read(file).unwrap(), &["org_code", "ip_list"]),
        expected
    );
}

#[test]
fn rows_under_one_merged_code_are_one_organisation() {
    let rows = [
        "기관코드|기관명|IP목록",
        "|누리은행|192.0.2.1",
        "||192.0.2.2",
        "ZWTEST0000|한울|192.0.2.3",
    ];
    let file = sheet_with(&rows, |sheet| merge(sheet, "A2:A3", BANK));
    let expected = json!([
        { "org_code": BANK, "org_name": "누리은행", "ip_list": ["192.0.2.1", "192.0.2.2"] },
        { "org_code": RELAY, "org_name": "한울", "ip_list": ["192.0.2.3"] },
    ]);
    assert_eq!(read(file), Ok(expected));
}

#[test]
fn rows_under_one_merged_name_stay_apart_if_they_differ_in_more_than_a_list() {
    let rows = ["기관명|업권|IP목록", "|은행|192.0.2.1", "|카드|192.0.2.2"];
    let file = sheet_with(&rows, |sheet| merge(sheet, "A2:A3", "누리금융"));
    let expected = json!([
        ["누리금융", "bank", ["192.0.2.1"]],
        ["누리금융", "card", ["192.0.2.2"]]
    ]);
    assert_eq!(
        pick_each(&read(file).unwrap(), &["org_name", "industry", "ip_list"]),
        expected
    );
}

#[test]
fn an_owner_may_be_merged_over_its_services_and_a_service_over_its_callbacks() {
    let rows = [
        "기관코드|서비스명|콜백 URL",
        "||https://a.example",
        "||https://b.example",
        "|둘|https://c.example",
    ];
    let file = sheet_with(&rows, |sheet| {
        merge(sheet, "A2:A4", OPERATOR);
        merge(sheet, "B2:B3", "하나");
    });
    let expected = json!([
        [OPERATOR, "하나", ["https://a.example", "https://b.example"]],
        [OPERATOR, "둘", ["https://c.example"]],
    ]);
    let services = read_as(&SERVICE, file).unwrap();
    assert_eq!(
        pick_each(
            &services,
            &["org_code", "service_name", "redirect_uri_list"]
        ),
        expected
    );
}

#[test]
fn headers_may_be_grouped_over_two_rows_under_a_merged_title() {
    let rows = [
        "",
        "",
        "|IP목록|시리얼넘버|기관코드|성명|주소",
        "A1TEST0000|192.0.2.11|7|ZWTEST0000|아무개|서울",
    ];
    let file = sheet_with(&rows, |sheet| {
        merge(sheet, "A1:F1", "참여기관 현황");
        merge(sheet, "A2:A3", "기관코드");
        merge(sheet, "B2:C2", "접속 정보");
        sheet.write(1, 3, "중계기관").unwrap();
        merge(sheet, "E2:F2", "담당자");
    });
    let expected = json!({ "org_code": BANK, "ip_list": ["192.0.2.11"], "serial_num": "7", "relay_org_code": RELAY });
    assert_eq!(read(&file), Ok(json!([expected])));
    assert_eq!(
        warnings(&file),
        ["row 3 has columns that are no fields, and are ignored: \"담당자 성명\", \"담당자 주소\""]
    );
}

#[test]
fn a_field_that_is_split_into_before_and_after_is_refused() {
    let rows = ["", "|변경 전|변경 후", "A1TEST0000|192.0.2.1|192.0.2.2"];
    let file = sheet_with(&rows, |sheet| {
        merge(sheet, "A1:A2", "기관코드");
        merge(sheet, "B1:C1", "IP목록");
    });
    assert_refused(
        file,
        "\"IP목록 변경 전\", which is no field; did you mean IP목록?",
    );
}

#[test]
fn a_group_that_may_change_a_names_meaning_is_never_dropped_in_silence() {
    let file = |group| {
        sheet_with(
            &[
                "기본 정보",
                "기관코드|도메인|IP",
                "A1TEST0000|api.example|192.0.2.1",
            ],
            |sheet| merge(sheet, "B1:C1", group),
        )
    };
    let server =
        json!({ "org_code": BANK, "domain": "api.example", "domain_ip_list": ["192.0.2.1"] });
    assert_eq!(read(file("API 서버")), Ok(json!([server])));
    assert_refused(
        file("중계기관 정보"),
        "\"중계기관 정보 IP\", which is no field",
    );
    assert_eq!(warnings(file("접속 정보")), Vec::<String>::new());
    assert_eq!(
        warnings(file("재해복구")),
        [
            "row 2, column B stands under \"재해복구\", and is read as domain",
            "row 2, column C stands under \"재해복구\", and is read as ip_list",
        ]
    );
}

#[test]
fn a_note_that_is_merged_beside_the_header_takes_no_row_into_it() {
    let file = sheet_with(
        &["기관코드|기관명", "A1TEST0000|누리은행"],
        |sheet| merge(sheet, "C1:C2", "작성 요령"),
    );
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": BANK, "org_name": "누리은행" }]))
    );
}

#[test]
fn a_header_that_is_merged_over_columns_holds_for_them_all() {
    let file = |row| {
        sheet_with(&["", row], |sheet| {
            merge(sheet, "A1:B1", "기관명");
            merge(sheet, "C1:D1", "IP목록");
        })
    };
    let expected = json!([{ "org_name": "누리은행", "ip_list": ["192.0.2.1", "192.0.2.2"] }]);
    assert_eq!(read(file("|누리은행|192.0.2.1|192.0.2.2")), Ok(expected));
    assert_refused(
        file("누리|은행||"),
        "row 2, column A: org_name has different values",
    );
}

#[test]
fn a_subtitle_across_the_table_and_a_footnote_are_skipped_with_a_warning() {
    let rows = ["기관코드|기관명", "", "A1TEST0000|누리은행", "※ 9월 기준"];
    let file = sheet_with(&rows, |sheet| merge(sheet, "A2:B2", "은행권"));
    assert_eq!(
        read(&file),
        Ok(json!([{ "org_code": BANK, "org_name": "누리은행" }]))
    );
    assert_eq!(
        warnings(&file),
        [
            "row 2 is a comment, and is skipped",
            "row 4 is a comment, and is skipped"
        ]
    );
}

#[test]
fn hidden_and_filtered_rows_and_hidden_columns_are_read_with_a_warning() {
    let rows = [
        "기관코드|기관명|주소",
        "A1TEST0000|가|서울",
        "D1TEST0000|나|부산",
        "ZWTEST0000|다|서울",
    ];
    let file = sheet_with(&rows, |sheet| {
        sheet.autofilter(0, 0, 3, 2).unwrap();
        sheet
            .filter_column(2, &FilterCondition::new().add_list_filter("서울"))
            .unwrap();
        sheet.set_row_hidden(3).unwrap();
        sheet.set_column_hidden(1).unwrap();
    });
    assert_eq!(list(&read(&file).unwrap()).len(), 3);
    let expected = [
        "row 1, column B is hidden, but is read as org_name; delete the column if it is not meant",
        "row 3 is hidden or filtered out, but is read like any other; delete it if it is not meant",
        "row 4 is hidden or filtered out, but is read like any other; delete it if it is not meant",
    ];
    assert_eq!(warnings(&file), expected);
}

#[test]
fn a_row_or_a_part_of_a_cell_that_is_struck_out_is_read_with_a_warning() {
    let struck = Format::new().set_font_strikethrough();
    let file = sheet_with(&["기관코드|IP목록", "", MEMBER], |sheet| {
        sheet
            .write_row_with_format(1, 0, [BANK, "192.0.2.1"], &struck)
            .unwrap();
        let addresses = [(&struck, "192.0.2.2"), (&Format::new(), " 192.0.2.3")];
        sheet.write_rich_string(2, 1, &addresses).unwrap();
    });
    let addresses = pick_each(&read(&file).unwrap(), &["ip_list"]);
    assert_eq!(
        addresses,
        json!([[["192.0.2.1"]], [["192.0.2.2", "192.0.2.3"]]])
    );
    let expected = [
        "row 2 is struck out, but is read like any other; delete it if it is not meant",
        "row 3, column B has text that is struck out, but is read like the rest; delete it if it is not meant",
    ];
    assert_eq!(warnings(&file), expected);
}
