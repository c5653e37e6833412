//! XLSX files: which sheet is read.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Chart, ChartType, ExcelDateTime, Format, Workbook, Worksheet};

use super::{assert_refused, read, warnings};
use crate::support::*;

/// A sheet of notes, then the table with cells of Excel's own types.
pub(super) fn workbook() -> Workbook {
    let mut workbook = Workbook::new();
    let notes = workbook.add_worksheet().set_name("안내").unwrap();
    notes.write(0, 0, "작성 요령").unwrap();

    let sheet = workbook.add_worksheet().set_name("기관").unwrap();
    let headers = [
        "기관코드",
        "기관구분",
        "법인등록번호",
        "전용선 여부",
        "통계 시작일",
        "주소",
    ];
    let day = ExcelDateTime::from_ymd(2021, 9, 5).unwrap();
    let format = Format::new().set_num_format("m/d/yy");
    sheet.write(0, 1, "참여기관").unwrap();
    sheet.write_row(2, 1, headers).unwrap();
    sheet.write(4, 1, BANK).unwrap();
    sheet.write(4, 2, 1).unwrap();
    sheet.write(4, 3, 1_101_111_234_567.0).unwrap();
    sheet.write(4, 4, true).unwrap();
    sheet
        .write_datetime_with_format(4, 5, day, &format)
        .unwrap();
    workbook
}

/// A workbook with one sheet. `rows` are its texts from A1 on, separated by `|`, and `finish` does the rest.
pub(super) fn sheet_with(rows: &[&str], finish: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    fill(sheet, rows);
    finish(sheet);
    workbook.save_to_buffer().unwrap()
}

fn fill(sheet: &mut Worksheet, rows: &[&str]) {
    for (index, row) in (0..).zip(rows) {
        sheet.write_row(index, 0, row.split('|')).unwrap();
    }
}

/// A ZIP file with these names and contents.
pub(super) fn zipped(parts: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut packed = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in parts {
        packed.start_file(name, stored).unwrap();
        packed.write_all(&bytes).unwrap();
    }
    packed.finish().unwrap().into_inner()
}

/// The workbook with each of its parts changed, or left out.
pub(super) fn repacked(
    workbook: &[u8],
    change: impl Fn(&str, Vec<u8>) -> Option<Vec<u8>>,
) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut parts = Vec::new();
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).unwrap();
        let mut bytes = Vec::new();
        part.read_to_end(&mut bytes).unwrap();
        let name = part.enclosed_name().unwrap().to_string_lossy().into_owned();
        if let Some(bytes) = change(&name, bytes) {
            parts.push((name, bytes));
        }
    }
    zipped(parts)
}

/// A workbook with a visible sheet 올해, and another named 작년.
fn two_sheets(visible: &[&str], other: &[&str], is_other_hidden: bool) -> Vec<u8> {
    let mut workbook = Workbook::new();
    fill(workbook.add_worksheet().set_name("올해").unwrap(), visible);
    let sheet = workbook.add_worksheet().set_name("작년").unwrap();
    fill(sheet.set_hidden(is_other_hidden), other);
    workbook.save_to_buffer().unwrap()
}

#[test]
fn the_sheet_with_the_table_is_read_with_its_numbers_and_dates() {
    let mut workbook = workbook();
    let mut chart = Chart::new(ChartType::Bar);
    chart.add_series().set_values(("기관", 4, 2, 4, 2));
    workbook
        .add_chartsheet()
        .insert_chart(0, 0, &chart)
        .unwrap();
    let file = workbook.save_to_buffer().unwrap();
    let row = json!({
        "org_code": BANK,
        "org_type": "01",
        "corp_regno": "1101111234567",
        "private_line": true,
        "reports_from": "20210905",
        "address": null,
    });
    assert_eq!(read(&file), Ok(json!([row])));
    assert_eq!(
        warnings(&file)[0],
        "sheet \"안내\" is not read; only \"기관\" is"
    );
}

#[test]
fn a_second_table_is_refused() {
    let mut workbook = workbook();
    workbook
        .add_worksheet()
        .write_row(0, 0, ["org_code", "org_type", "org_name"])
        .unwrap();
    assert_refused(workbook.save_to_buffer().unwrap(), "keep one");
}

#[test]
fn a_sheet_that_is_missing_or_cut_off_is_not_skipped() {
    let whole = workbook().save_to_buffer().unwrap();
    let missing = repacked(&whole, |name, bytes| {
        (!name.ends_with("sheet1.xml")).then_some(bytes)
    });
    assert_refused(missing, "sheet \"안내\" is damaged");

    let cut_off = repacked(&whole, |name, mut bytes| {
        if name.ends_with("sheet2.xml") {
            bytes.truncate(bytes.len() - 220);
        }
        Some(bytes)
    });
    assert_refused(cut_off, "sheet \"기관\" is damaged");
}

#[test]
fn a_problem_is_located_by_excels_row_and_column() {
    let mut workbook = workbook();
    let sheet = workbook.worksheet_from_name("기관").unwrap();
    sheet.write(4, 3, 1.2345678901234567e17).unwrap();
    assert_refused(
        workbook.save_to_buffer().unwrap(),
        "row 5, column D: corp_regno",
    );
}

#[test]
fn a_hidden_sheet_is_never_read() {
    let wider = ["기관코드|기관명|IP목록", "A1TEST0000|누리은행|192.0.2.1"];
    let file = two_sheets(&["기관코드|IP목록", "A1TEST0000|192.0.2.77"], &wider, true);
    assert_eq!(
        read(&file),
        Ok(json!([{ "org_code": BANK, "ip_list": ["192.0.2.77"] }]))
    );
    assert_eq!(
        warnings(&file),
        ["sheet \"작년\" is hidden, and is not read"]
    );

    for visible in [&["표지"][..], &[]] {
        assert_refused(
            two_sheets(visible, &wider, true),
            "only table is on the hidden sheet \"작년\"",
        );
    }
}

#[test]
fn a_list_of_contacts_is_no_second_table_but_a_copy_with_office_columns_is() {
    let table = [
        "기관코드|기관명|IP목록|비고",
        "A1TEST0000|누리은행|192.0.2.1|",
    ];
    let contacts = ["기관코드|기관명|담당자|연락처"];
    assert_eq!(
        read(two_sheets(&table, &contacts, false)).unwrap()[0]["org_code"],
        BANK
    );
    assert_refused(two_sheets(&table, &table, false), "keep one");
}

#[test]
fn a_workbook_with_no_known_header_is_called_a_workbook() {
    assert_refused(
        sheet_with(&["품목|수량", "볼펜|3"], |_| {}),
        "is a workbook, but no sheet has a row of headers such as org_code (기관코드), org_type (기관구분), \
         org_name (기관명); sheet \"Sheet1\" starts with \"품목\"",
    );
}

#[test]
fn contacts_a_guide_and_a_list_of_codes_are_passed_over_wherever_they_stand() {
    let table = ["기관코드|IP목록", "A1TEST0000|192.0.2.1"];
    let expected = json!([{ "org_code": BANK, "ip_list": ["192.0.2.1"] }]);
    for other in [
        &[
            "기관코드|기관명|담당자|전화",
            "A1TEST0000|누리은행|아무개|1",
        ][..],
        &[
            "항목|설명",
            "기관코드|종합포털이 발급한 기관코드",
            "기관명|등기된 이름",
        ],
        &["기관구분|업권|인증방식", "01|은행|03"],
    ] {
        assert_eq!(read(two_sheets(&table, other, false)), Ok(expected.clone()));
        assert_eq!(read(two_sheets(other, &table, false)), Ok(expected.clone()));
    }
}

#[test]
fn a_wider_table_on_a_later_sheet_is_not_chosen_over_the_first() {
    let example = ["기관코드|기관명|IP목록", "A1DEMO0000|예시은행|192.0.2.9"];
    for first in ["기관코드|IP목록", "기관코드|허용 IP"] {
        assert_refused(
            two_sheets(&[first, "A1TEST0000|192.0.2.1"], &example, false),
            "keep one",
        );
    }
}
