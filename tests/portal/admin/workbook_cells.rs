//! Numbers, dates and formulas: what a cell shows, or a refusal that names it.

use rust_xlsxwriter::{Format, Formula};

use super::workbooks::sheet_with;
use super::{assert_refused, read, warnings};
use crate::support::*;

/// A workbook whose B2, under `field`, is a number with a format.
fn number_cell(field: &str, number: f64, format: &str) -> Vec<u8> {
    sheet_with(&[&format!("org_code|{field}"), BANK], |sheet| {
        let format = Format::new().set_num_format(format);
        sheet
            .write_number_with_format(1, 1, number, &format)
            .unwrap();
    })
}

/// The same with a formula, as a script writes it: the workbook asks to be calculated when it is opened.
fn formula_cell(field: &str, formula: Formula) -> Vec<u8> {
    sheet_with(&[&format!("org_code|{field}"), BANK], |sheet| {
        sheet.write_formula(1, 1, formula).unwrap();
    })
}

#[test]
fn a_number_reads_as_its_format_shows_it() {
    for (field, number, format, value) in [
        ("serial_num", 123_456_789.0, "0000000000", "0123456789"),
        (
            "serial_num",
            1_111_111_111.0,
            "000-00-00000",
            "111-11-11111",
        ),
        ("serial_num", 1_234_567_891.0, "#,##0", "1234567891"),
        ("cp_code", 1.0, "\"C\"00000000000", "C00000000001"),
        ("org_regno", 123_456_789.0, "000-00-00000", "012-34-56789"),
        (
            "corp_regno",
            1_101_111_234_567.0,
            "0.00E+00",
            "1101111234567",
        ),
        ("org_type", 3.0, "00", "03"),
        ("reports_from", 20_251_214.0, "0000-00-00", "20251214"),
        (
            "reports_from",
            46_005.75,
            "yyyy\"년\" m\"월\" d\"일\" h:mm",
            "20251214",
        ),
    ] {
        let rows = read(number_cell(field, number, format));
        assert_eq!(
            rows.map(|rows| rows[0][field].clone()),
            Ok(value.into()),
            "{format}"
        );
    }
}

#[test]
fn a_number_whose_meaning_cannot_be_known_is_refused_with_its_cell() {
    for (field, number, format, cause) in [
        ("serial_num", 46_005.0, "m-d", "is the date \"2025-12-14\""),
        ("address", 46_005.0, "yyyy-mm-dd", "is the date"),
        (
            "serial_num",
            1_234_567_891.0,
            "yyyy-mm-dd",
            "is the number \"1234567891\", formatted as",
        ),
        (
            "reports_from",
            20_251_214.0,
            "yyyy-mm-dd",
            "is the number \"20251214\", formatted as",
        ),
        (
            "np_time_list",
            0.25,
            "h:mm",
            "is the number \"0.25\", formatted as a time",
        ),
        (
            "cert_oid",
            2.999,
            "0.0",
            "is the number \"2.999\", which its format shows as something else",
        ),
    ] {
        let expected = format!("row 2, column B: {field} {cause}");
        assert_refused(number_cell(field, number, format), &expected);
    }
}

#[test]
fn a_placeholder_for_a_formulas_result_is_refused() {
    for field in ["ip_list", "org_name", "serial_num", "private_line"] {
        let expected =
            format!("row 2, column B: {field} is a formula with no result; open the file");
        assert_refused(formula_cell(field, Formula::new("C2")), &expected);
    }
}

#[test]
fn every_cell_of_an_array_formula_lacks_a_result() {
    let file = sheet_with(&["org_code|serial_num", BANK, MEMBER], |sheet| {
        sheet.write_array_formula(1, 1, 2, 1, "D2:D3").unwrap();
    });
    assert_refused(
        file,
        "row 3, column B: serial_num is a formula with no result",
    );
}

#[test]
fn a_result_that_a_script_has_supplied_is_used_with_a_warning() {
    let file = formula_cell("ip_list", Formula::new("C2").set_result("192.0.2.10"));
    assert_eq!(read(&file).unwrap()[0]["ip_list"], json!(["192.0.2.10"]));
    let warning = &warnings(&file)[0];
    assert!(
        warning.contains("no spreadsheet has calculated, such as in B2"),
        "{warning}"
    );
}

#[test]
fn a_formula_in_an_offices_own_column_needs_no_result() {
    let file = formula_cell("번호", Formula::new("ROW()-1"));
    assert_eq!(read(file), Ok(json!([{ "org_code": BANK }])));
}
