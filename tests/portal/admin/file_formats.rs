//! Formats, encodings and layouts of organisation files: each variant reads as the clean file does.

use unicode_normalization::UnicodeNormalization;

use super::{assert_refused, read, warnings};
use crate::support::*;

const CLEAN: &str =
    "org_code,org_type,org_name,industry\nA1TEST0000,01,㈜똠방은행,bank\nZWTEST0000,04,한울중계,\n";

fn expected() -> Value {
    json!([
        { "org_code": BANK, "org_type": "01", "org_name": "㈜똠방은행", "industry": "bank" },
        { "org_code": RELAY, "org_type": "04", "org_name": "한울중계", "industry": null },
    ])
}

#[track_caller]
fn assert_reads_as_clean(file: impl AsRef<[u8]>) {
    assert_eq!(
        read(&file),
        Ok(expected()),
        "{:?}",
        String::from_utf8_lossy(file.as_ref())
    );
}

fn with_header(header: &str) -> String {
    let (_, rows) = CLEAN.split_once('\n').unwrap();
    format!("{header}\n{rows}")
}

#[test]
fn every_format_is_read_in_every_encoding_with_every_line_end() {
    let yaml = "# org_code, org_name\n\
        - org_code: A1TEST0000\n  org_type: 01\n  org_name: ㈜똠방은행\n  industry: bank\n\
        - {org_code: ZWTEST0000, org_type: 4, org_name: 한울중계, industry: }\n";
    let tables = [",", ";", "\t", "|"].map(|delimiter| CLEAN.replace(',', delimiter));
    let mut files = tables.to_vec();
    files.push(format!("{:#}", expected()));
    files.push(yaml.into());

    for file in files {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let file = file.replace('\n', end);
            let (cp949, ..) = encoding_rs::EUC_KR.encode(&file);
            assert_reads_as_clean(cp949);
            for text in [format!("\u{feff}{file}"), file] {
                let utf16_le: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let utf16_be: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                assert_reads_as_clean(utf16_le);
                assert_reads_as_clean(utf16_be);
                assert_reads_as_clean(text);
            }
        }
    }
}

#[test]
fn lines_above_the_header_are_skipped() {
    let titles = [
        "참여기관 현황,,,\n,,,",
        "[붙임 1] 현황",
        "기준일: 2021-09-05",
        "- 현황 -",
        "\"현황\" 9월",
        "sep=,",
        "\n",
        "# exported, by hand, today",
        "# org_code,org_type,org_name,industry",
    ];
    for title in titles {
        let file = format!("{title}\n{CLEAN}");
        assert_reads_as_clean(&file);
        assert_eq!(warnings(&file), Vec::<String>::new());
    }
    assert_reads_as_clean(format!("sep=;\n{}", CLEAN.replace(',', ";")));
    assert_reads_as_clean(format!("sep=^\n{}", CLEAN.replace(',', "^")));
}

#[test]
fn empty_rows_comments_and_repeated_headers_are_no_entries() {
    for filler in [
        "",
        ",,,",
        " ,\u{3000},,",
        "# the relays",
        "org_code,org_type,org_name,industry",
    ] {
        assert_reads_as_clean(CLEAN.replace("\nZW", &format!("\n{filler}\nZW")));
    }
    assert_reads_as_clean(CLEAN.replace('\n', ",,\n"));
}

#[test]
fn headers_are_known_in_any_case_in_korean_and_in_any_order() {
    assert_reads_as_clean(with_header("ORG_CODE,Org Type,orgName, industry "));
    assert_reads_as_clean(with_header(
        "기관코드,기관 구분*,기관명(필수),업권 (industry)",
    ));
    let reversed = CLEAN
        .lines()
        .map(|line| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n");
    assert_reads_as_clean(reversed.collect::<String>());
}

#[test]
fn stray_spaces_quotes_and_decomposed_hangul_change_nothing() {
    assert_reads_as_clean(CLEAN.replace(',', " \u{3000},\u{a0} "));
    assert_reads_as_clean(CLEAN.replace("한울", "한\u{200b}울"));

    let cells_quoted = CLEAN.replace(',', "\", \"").replace('\n', "\"\n\"");
    assert_reads_as_clean(format!("\"{cells_quoted}\""));

    let decomposed: String = with_header("기관코드,기관구분,기관명,업권").nfd().collect();
    assert_reads_as_clean(decomposed);
}

#[test]
fn a_table_may_have_a_single_column() {
    for title in ["", "기준일: 9월 5일\n"] {
        let codes = read(format!("{title}org_code\n{BANK}\n\n{RELAY}"));
        assert_eq!(
            codes,
            Ok(json!([{ "org_code": BANK }, { "org_code": RELAY }]))
        );
    }
}

#[test]
fn a_quote_that_would_swallow_rows_or_vanish_is_refused() {
    assert_refused(
        "org_code,address\n\nA1TEST0000,\"서울\nZWTEST0000,부산\n",
        "quote in row 3 that is never closed",
    );
    assert_refused(
        "org_code,address\nA1TEST0000,\"서울\nZWTEST0000,\"부산\"\n",
        "quote in row 2 that does not close",
    );
    assert_refused(
        "org_code\torg_name\nA1TEST0000\t\"새\" 은행\n",
        "quote in row 2 that does not close",
    );
    assert_eq!(
        read("주소,기관명\n \"a, \"\"b\"\"\nc\",5\" x"),
        Ok(json!([{ "address": "a, \"b\" c", "org_name": "5\" x" }]))
    );
}

#[test]
fn no_column_is_dropped_silently() {
    assert_refused(
        "org_code,org_nmae\n",
        "row 1, column B is \"org_nmae\", which is no field; did you mean org_name?",
    );
    assert_refused("org_code,기관명,org_name\n", "org_name is given already");
    assert_refused("기관명,기관코드(중계기관)\n", "which is no field");
    assert_refused(
        "org_code,\nA1TEST0000,x\n",
        "row 2, column B has a value but no header",
    );
    assert_refused("org_code,services\nA1TEST0000,모아\n", "use service apply");
    assert_refused(
        "ip_cnt,ip_list\n2,192.0.2.1\n",
        "ip_list has 1 items, but its count says \"2\"",
    );
    assert_refused(
        r#"{"org_code": "A1TEST0000", "domian": "a.example"}"#,
        "did you mean domain?",
    );
}

#[test]
fn json_is_a_list_one_entry_or_a_whole_reply() {
    let entry = json!({ "org_code": BANK, "ip_cnt": "1", "ip_list": [{ "ip": "192.0.2.1" }] });
    let reply = |count| json!({ "rsp_code": "00000", "org_cnt": count, "org_list": [entry] });
    for file in [json!([entry]), entry.clone(), reply("1")] {
        assert_eq!(
            read(file.to_string()),
            Ok(json!([{ "org_code": BANK, "ip_list": ["192.0.2.1"] }]))
        );
    }
    assert_refused(reply("2").to_string(), "org_cnt");
}

#[test]
fn yaml_scalars_are_read_as_written() {
    assert_eq!(
        read("serial_num: 0012\norg_name: no"),
        Ok(json!([{ "serial_num": "0012", "org_name": "no" }]))
    );
}

#[test]
fn a_damaged_file_is_refused_with_the_cause() {
    assert_refused([CLEAN.as_bytes(), b"\xff"].concat(), "at line 4");
    assert_refused(b"\xD0\xCF\x11\xE0 old", "save it as plain .xlsx");
    assert_refused("[{\"org_code\": ", "not valid JSON");
    assert_refused("{\"org_name\": \"a\", \"org_name\": \"b\"}", "given twice");
    assert_refused("- org_name: a\n  ip_list:\n - [", "not valid YAML");
    assert_refused(
        "// a remark\n[{\n\"ip_list\": [\n]}]",
        "is not JSON or YAML",
    );
    assert_refused("A1TEST0000,01\n", "no row of headers");
}

#[test]
fn text_that_an_export_has_put_into_a_formula_is_that_text() {
    let file = "=\"기관명\",serial_num,ip_list,address\n\
        \"=\"\"가온, \"\"\"\"새\"\"\"\" 은행\"\"\",=\"011-11-11111\",=\"192.0.2.1 192.0.2.2\",'=\"a\"\n";
    let expected = json!([{
        "org_name": "가온, \"새\" 은행",
        "serial_num": "011-11-11111",
        "ip_list": ["192.0.2.1", "192.0.2.2"],
        "address": "=\"a\"",
    }]);
    assert_eq!(read(file), Ok(expected));
}
