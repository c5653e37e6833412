//! From bytes to text, in the encodings that Korean spreadsheets and editors write.

use encoding_rs::{EUC_KR, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The text, with every line ended by `\n`. The error continues "the file …".
pub fn text(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("is UTF-32; save it as UTF-8".into());
    }
    let marked = Encoding::for_bom(bytes).map(|(encoding, length)| (encoding, &bytes[length..]));
    let (encoding, bytes) = marked.unwrap_or_else(|| (guess(bytes), bytes));
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
        let lossy = encoding.decode_without_bom_handling(bytes).0;
        let line = lossy
            .split('\u{fffd}')
            .next()
            .unwrap_or_default()
            .matches('\n')
            .count()
            + 1;
        return Err(format!(
            "is not UTF-8, UTF-16 or CP949 text at line {line}; save it as UTF-8"
        ));
    };
    // DOS tools end a file with Ctrl-Z, and some writers pad it with zeros.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("is neither text nor an XLSX workbook".into());
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16 every ASCII character has a zero byte, on the side that tells the byte order.
    let zeros = |side: usize| {
        bytes
            .iter()
            .take(4096)
            .skip(side)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    match std::str::from_utf8(bytes) {
        _ if odd > even * 2 + 1 => UTF_16LE,
        _ if even > odd * 2 + 1 => UTF_16BE,
        Ok(_) => UTF_8,
        // Several Korean characters in good UTF-8 before the damage are no accident: read as CP949, they would
        // come out as other characters with no error.
        Err(error)
            if bytes[..error.valid_up_to()]
                .iter()
                .filter(|byte| **byte >= 0xE0)
                .count()
                >= 3 =>
        {
            UTF_8
        }
        // encoding_rs's EUC-KR is the whole of CP949.
        Err(_) => EUC_KR,
    }
}
