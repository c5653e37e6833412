//! Text and bytes as other programs encode them.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

/// Little-endian, as on Windows, and without a byte-order mark.
pub(crate) fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub(crate) fn cp949(text: &str) -> Vec<u8> {
    let (bytes, ..) = encoding_rs::EUC_KR.encode(text);
    bytes.into()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
