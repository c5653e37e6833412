//! A file that is not what its name claims is told what it is.

use super::workbooks::zipped;
use super::{assert_refused, read};
use crate::support::*;

#[test]
fn a_web_page_is_named_in_any_encoding() {
    let page =
        "\n<HTML><body><table>\n<tr><th>기관코드</th></tr>\n<tr><td>A1TEST0000</td></tr></table>";
    let advice = "the file is a web page (HTML); open it, and save it as plain .xlsx or CSV";
    assert_refused(page, advice);
    assert_refused(cp949(page), advice);
    assert_refused(utf16(page), advice);
    assert_refused(
        "<!-- list.jsp -->\n<table border=1><tr><td>org_code",
        advice,
    );
}

#[test]
fn a_title_in_angle_brackets_is_no_markup() {
    assert_eq!(
        read("<붙임 1>\norg_code\nA1TEST0000"),
        Ok(json!([{ "org_code": BANK }]))
    );
}

#[test]
fn other_formats_are_named_by_their_first_bytes() {
    let encrypted = utf16("EncryptedPackage");
    let compound = |content: &[u8]| [b"\xD0\xCF\x11\xE0", content].concat();
    for (file, name) in [
        (
            b"<?xml version=\"1.0\"?>\n<Workbook>".to_vec(),
            "an XML Spreadsheet 2003 file",
        ),
        (b"MIME-Version: 1.0\n".to_vec(), "a web page (MHTML)"),
        (b"%PDF-1.7\n".to_vec(), "a PDF document, not a table"),
        (
            b"\x9B DRMONE \x01\x02".to_vec(),
            "document-security software",
        ),
        (b"\x1F\x8B\x08\x00".to_vec(), "a compressed archive"),
        (compound(b"Workbook"), "the old .xls format"),
        (compound(&encrypted), "a password-protected workbook"),
        (compound(b"HWP Document File"), "a Hangul (HWP) document"),
    ] {
        assert_refused(file, name);
    }
}

#[test]
fn a_zip_file_is_named_by_its_parts() {
    for (part, name) in [
        ("content.xml", "an OpenDocument file"),
        ("xl/workbook.bin", "a binary workbook (.xlsb)"),
        ("word/document.xml", "a Word document"),
        ("Contents/content.hpf", "a Hangul (HWP) document"),
        ("orgs.csv", "unpack it"),
    ] {
        assert_refused(zipped([(part.into(), Vec::new())]), name);
    }
}
