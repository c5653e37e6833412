//! From bytes to text, in the encodings that Korean spreadsheets and editors write.

use encoding_rs::{EUC_KR, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::cause::FileCause;

const UTF_32_MARKS: [&[u8]; 2] = [b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"];

/// The text, with every line ended by `\n`.
pub(super) fn text(bytes: &[u8]) -> Result<String, FileCause> {
    if UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
        return Err(FileCause::Utf32);
    }
    let (encoding, content) = match Encoding::for_bom(bytes) {
        Some((encoding, mark_length)) => (encoding, &bytes[mark_length..]),
        None => (guess(bytes), bytes),
    };
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(content) else {
        let line = first_bad_line(encoding, content);
        return Err(FileCause::UnknownEncoding { line });
    };
    // DOS tools end a file with Ctrl-Z, and some writers pad it with zeros.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(FileCause::Binary);
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn first_bad_line(encoding: &'static Encoding, content: &[u8]) -> usize {
    let (lossy, _) = encoding.decode_without_bom_handling(content);
    let good_start = lossy.split('\u{fffd}').next().unwrap_or_default();
    good_start.matches('\n').count() + 1
}

/// The encoding of text that has no byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16 every ASCII character has a zero byte, on the side that tells the byte order.
    let sample = &bytes[..bytes.len().min(4096)];
    let count_zeros = |offset: usize| {
        let every_other = sample.iter().skip(offset).step_by(2);
        every_other.filter(|byte| **byte == 0).count()
    };
    let even_zeros = count_zeros(0);
    let odd_zeros = count_zeros(1);
    if odd_zeros > even_zeros * 2 + 1 {
        return UTF_16LE;
    }
    if even_zeros > odd_zeros * 2 + 1 {
        return UTF_16BE;
    }
    let Err(error) = std::str::from_utf8(bytes) else {
        return UTF_8;
    };
    // Several Korean characters in good UTF-8 before the damage are no accident. Read as CP949, they would come out as
    // other characters with no error.
    let good_start = &bytes[..error.valid_up_to()];
    // A byte from 0xE0 up starts a character of three or more bytes, as every Korean one is.
    let long_characters = good_start.iter().filter(|byte| **byte >= 0xE0).count();
    if long_characters >= 3 {
        return UTF_8;
    }
    // encoding_rs's EUC-KR is the whole of CP949.
    EUC_KR
}
