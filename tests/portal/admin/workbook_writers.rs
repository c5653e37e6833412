//! Workbooks as other programs write them, built from their XML.

use super::workbooks::zipped;
use super::{assert_refused, read, warnings};
use crate::support::*;

/// What Excel writes after it has calculated.
const CALCULATED: &str = r#"<calcPr calcId="191029"/>"#;

/// The parts of a workbook whose first row is `org_code` and `field`, and whose second is the bank and `cell`.
#[derive(Default)]
struct Parts<'a> {
    field: &'a str,
    cell: &'a str,
    settings: &'a str,
    styles: &'a str,
    strings: &'a str,
    after_rows: &'a str,
}

impl Parts<'_> {
    /// No row or cell says where it is, and the sheet's path is absolute and in other capitals, as the format allows.
    fn pack(&self) -> Vec<u8> {
        let Self {
            field,
            cell,
            settings,
            styles,
            strings,
            after_rows,
        } = self;
        let text =
            |text: &str| format!(r#"<x:c t="inlineStr"><x:is><x:t>{text}</x:t></x:is></x:c>"#);
        let header = text("org_code") + &text(field);
        let code = text(BANK);
        let rows = format!("<x:row>{header}</x:row><x:row>{code}{cell}</x:row>");
        let link = r#"<Relationship Id="a" Type="r/worksheet" Target="/xl/Sheets/One.xml"/>"#;
        let parts = [
            (
                "xl/workbook.xml",
                format!(
                    r#"<workbook><sheets><sheet name="표" r:id="a"/></sheets>{settings}</workbook>"#
                ),
            ),
            (
                "xl/_rels/workbook.xml.rels",
                format!("<Relationships>{link}</Relationships>"),
            ),
            (
                "xl/styles.xml",
                format!("<styleSheet>{styles}</styleSheet>"),
            ),
            ("xl/sharedStrings.xml", format!("<sst>{strings}</sst>")),
            (
                "xl\\sheets\\one.xml",
                format!("<x:worksheet><x:sheetData>{rows}</x:sheetData>{after_rows}</x:worksheet>"),
            ),
        ];
        zipped(parts.map(|(name, xml)| (name.to_owned(), xml.into_bytes())))
    }

    #[track_caller]
    fn assert_reads_as(&self, value: impl Into<Value>) {
        let file = self.pack();
        let rows = read(&file);
        assert_eq!(
            rows.map(|rows| rows[0][self.field].clone()),
            Ok(value.into())
        );
        assert_eq!(warnings(&file), Vec::<String>::new());
    }
}

/// As Hancom Cell stores a style or a font that has an extension of its own.
fn stored_twice(xml: &str) -> String {
    format!(
        r#"<mc:AlternateContent><mc:Choice Requires="hs">{xml}</mc:Choice><mc:Fallback>{xml}</mc:Fallback></mc:AlternateContent>"#
    )
}

#[test]
fn what_hancom_cell_stores_twice_counts_once() {
    let plain = stored_twice(r#"<xf numFmtId="0"><alignment horizontal="distributed"/></xf>"#);
    let fonts = format!(
        "<fonts>{}<font><strike/></font><font/></fonts>",
        stored_twice("<font/>")
    );
    let styles = format!(
        r#"{fonts}<cellXfs>{plain}<xf numFmtId="31"/><xf numFmtId="1" fontId="2"/></cellXfs>"#
    );
    let strings = format!(
        "<si><r><t>누리</t></r>{}</si>",
        stored_twice("<r><t>은행</t></r>")
    );
    for (field, cell, value) in [
        ("reports_from", r#"<c s="1"><v>46005</v></c>"#, "20251214"),
        (
            "serial_num",
            r#"<c s="2"><v>1234567891</v></c>"#,
            "1234567891",
        ),
        ("org_name", r#"<c t="s"><v>0</v></c>"#, "누리은행"),
    ] {
        let parts = Parts {
            field,
            cell,
            styles: &styles,
            strings: &strings,
            ..Parts::default()
        };
        parts.assert_reads_as(value);
    }
}

#[test]
fn a_formula_that_a_spreadsheet_has_calculated_is_its_result() {
    for (field, cell, value) in [
        (
            "address",
            r#"<c t="str"><f>C2</f><v>서울</v></c>"#,
            json!("서울"),
        ),
        ("address", r#"<c t="str"><f>""</f><v></v></c>"#, Value::Null),
        (
            "private_line",
            r#"<c t="b"><f>1=2</f><v>0</v></c>"#,
            json!(false),
        ),
        (
            "serial_num",
            r#"<c><f t="shared" si="0"/><v>1.234567891E9</v></c>"#,
            json!("1234567891"),
        ),
    ] {
        Parts {
            field,
            cell,
            settings: CALCULATED,
            ..Parts::default()
        }
        .assert_reads_as(value);
    }
}

#[test]
fn a_formula_without_a_result_is_refused_however_it_was_written() {
    for (cell, settings) in [
        ("<c><f>C2</f></c>", CALCULATED),
        ("<c><f>C2</f><v/></c>", CALCULATED),
        (r#"<c t="str"><f>C2</f></c>"#, CALCULATED),
        (
            r#"<c t="str"><f>C2</f><v/></c>"#,
            r#"<calcPr fullCalcOnLoad="1"/>"#,
        ),
        ("<c><f>C2</f><v>0.0</v></c>", ""),
        (
            "<c><f>C2</f><v>0</v></c>",
            r#"<calcPr calcMode="manual" calcOnSave="0"/>"#,
        ),
    ] {
        let parts = Parts {
            field: "ip_list",
            cell,
            settings,
            ..Parts::default()
        };
        assert_refused(
            parts.pack(),
            "row 2, column B: ip_list is a formula with no result",
        );
    }
}

#[test]
fn an_error_of_any_name_is_refused() {
    let cell = r#"<c t="e"><f>C:C</f><v>#SPILL!</v></c>"#;
    let parts = Parts {
        field: "address",
        cell,
        settings: CALCULATED,
        ..Parts::default()
    };
    assert_refused(parts.pack(), "\"#SPILL!\", a spreadsheet's error");
}

#[test]
fn dates_may_count_from_1904_or_be_iso_text() {
    let styles = r#"<cellXfs><xf numFmtId="14"/></cellXfs>"#;
    for (cell, settings) in [
        ("<c><v>44543</v></c>", r#"<workbookPr date1904="1"/>"#),
        ("<c><v>46004.999999999</v></c>", ""),
        (r#"<c t="d"><v>2025-12-14T20:00:00Z</v></c>"#, ""),
    ] {
        let parts = Parts {
            field: "reports_from",
            cell,
            settings,
            styles,
            ..Parts::default()
        };
        parts.assert_reads_as("20251214");
    }
}

#[test]
fn text_is_unescaped_and_has_no_phonetic_guide() {
    let strings =
        "<si><t>A&amp;B_x000D_\n<![CDATA[<빌딩>]]>&#32;3층</t><rPh><t>에이</t></rPh></si>";
    let parts = Parts {
        field: "address",
        cell: r#"<c t="s"><v>0</v></c>"#,
        strings,
        ..Parts::default()
    };
    parts.assert_reads_as("A&B <빌딩> 3층");
}

#[test]
fn a_merge_over_the_whole_sheet_costs_no_more_than_its_cells() {
    let after_rows = r#"<mergeCells><mergeCell ref="B2:XFD1048576"/></mergeCells>"#;
    let parts = Parts {
        field: "serial_num",
        cell: "<c><v>7</v></c>",
        after_rows,
        ..Parts::default()
    };
    parts.assert_reads_as("7");
}

#[test]
fn a_formula_that_gives_zero_is_refused_whoever_saved_it_unless_it_means_no() {
    let cell = "<c><f>C2</f><v>0</v></c>";
    let parts = |field| Parts {
        field,
        cell,
        settings: CALCULATED,
        ..Parts::default()
    };
    assert_refused(
        parts("serial_num").pack(),
        "serial_num is a formula that gives 0",
    );
    parts("private_line").assert_reads_as(false);
}

#[test]
fn a_number_that_is_none_matters_only_in_a_field() {
    let parts = |field| Parts {
        field,
        cell: "<c><v>NaN</v></c>",
        ..Parts::default()
    };
    assert_refused(parts("serial_num").pack(), "\"NaN\", a spreadsheet's error");
    assert_eq!(
        read(parts("비고").pack()),
        Ok(json!([{ "org_code": BANK }]))
    );
}
