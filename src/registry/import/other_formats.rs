//! Recognising the files that can't be read, so that the message says what they are, whatever their name claims.

use super::cause::FileCause;
use crate::standard::problem::Bilingual;

/// The container of Office's old formats, of encrypted workbooks, and of Hangul documents.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
/// How document-security (DRM) products in Korean offices start the files that they encrypt.
const DRM_SIGNATURES: [&[u8]; 4] = [
    b"\x9B DRMONE",
    b"SCDSA",
    b"<DOCUMENT SAFER",
    b"<## NASCA DRM",
];
/// gzip, 7-Zip, RAR, ALZ and EGG.
const ARCHIVE_SIGNATURES: [&[u8]; 5] = [
    b"\x1F\x8B",
    b"7z\xBC\xAF",
    b"Rar!\x1A",
    b"ALZ\x01",
    b"EGGA\x00",
];
const IMAGE_SIGNATURES: [&[u8]; 2] = [b"\x89PNG", b"\xFF\xD8\xFF"];
/// How much of a text's start is searched for markup.
const MARKUP_SEARCH_BYTES: usize = 4096;

/// A format that a spreadsheet opens.
fn other_format(korean: &'static str, english: &'static str) -> Option<FileCause> {
    let format = Bilingual::new(korean, english);
    Some(FileCause::OtherFormat { format })
}

fn no_table(korean: &'static str, english: &'static str) -> Option<FileCause> {
    let format = Bilingual::new(korean, english);
    Some(FileCause::NoTable { format })
}

fn hangul_document() -> Option<FileCause> {
    no_table("한글(HWP) 문서", "a Hangul (HWP) document")
}

fn contains(bytes: &[u8], wanted: &[u8]) -> bool {
    bytes.windows(wanted.len()).any(|window| window == wanted)
}

pub(super) fn by_signature(bytes: &[u8]) -> Option<FileCause> {
    let starts_with_any =
        |signatures: &[&[u8]]| signatures.iter().any(|start| bytes.starts_with(start));
    if bytes.starts_with(COMPOUND_FILE) {
        return compound_file(bytes);
    }
    if starts_with_any(&DRM_SIGNATURES) {
        return other_format(
            "문서보안(DRM)으로 암호화된 파일",
            "encrypted by document-security software (DRM)",
        );
    }
    if starts_with_any(&ARCHIVE_SIGNATURES) {
        return Some(FileCause::Archive);
    }
    if starts_with_any(&IMAGE_SIGNATURES) {
        return no_table("그림", "a picture");
    }
    if bytes.starts_with(b"%PDF-") {
        return no_table("PDF 문서", "a PDF document");
    }
    None
}

fn compound_file(bytes: &[u8]) -> Option<FileCause> {
    let has_stream = |name: &str| {
        let utf16: Vec<_> = name.encode_utf16().flat_map(u16::to_le_bytes).collect();
        contains(bytes, &utf16)
    };
    if contains(bytes, b"HWP Document File") {
        return hangul_document();
    }
    if has_stream("EncryptedPackage") {
        return other_format("암호가 걸린 통합 문서", "a password-protected workbook");
    }
    if has_stream("WordDocument") {
        return no_table("Word 문서", "a Word document");
    }
    other_format(
        "옛 형식(.xls)의 통합 문서",
        "a workbook in the old .xls format",
    )
}

/// A ZIP file that is no XLSX workbook, by the names of its parts.
pub(super) fn by_parts(has_part: impl Fn(&str) -> bool) -> FileCause {
    let known = if has_part("xl/workbook.bin") {
        other_format("바이너리 통합 문서(.xlsb)", "a binary workbook (.xlsb)")
    } else if has_part("content.xml") {
        other_format(
            "OpenDocument 파일(.ods 등)",
            "an OpenDocument file, such as .ods",
        )
    } else if has_part("index/document.iwa") {
        other_format("Apple Numbers 파일", "an Apple Numbers file")
    } else if has_part("contents/content.hpf") {
        hangul_document()
    } else if has_part("word/document.xml") {
        no_table("Word 문서", "a Word document")
    } else if has_part("ppt/presentation.xml") {
        no_table("PowerPoint 문서", "a PowerPoint presentation")
    } else {
        None
    };
    known.unwrap_or(FileCause::Archive)
}

/// Web applications offer these for download under the name `.xls`. A table's title, such as `<붙임 1>`, is none.
pub(super) fn by_markup(text: &str) -> Option<FileCause> {
    let start = crate::standard::cut(text.trim_start(), MARKUP_SEARCH_BYTES).to_ascii_lowercase();
    if start.starts_with("mime-version:") {
        return other_format("웹 페이지(MHTML)", "a web page (MHTML)");
    }
    if !start.starts_with('<') {
        return None;
    }
    let html_tags = [
        "<!doctype html",
        "<html",
        "<head",
        "<body",
        "<meta",
        "<style",
        "<table",
    ];
    if start.contains("<workbook") {
        return other_format("XML 스프레드시트 2003 파일", "an XML Spreadsheet 2003 file");
    }
    if html_tags.iter().any(|tag| start.contains(tag)) {
        return other_format("웹 페이지(HTML)", "a web page (HTML)");
    }
    if start.starts_with("<?xml") {
        return no_table("XML 문서", "an XML document");
    }
    None
}
