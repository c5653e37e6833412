//! From a reply's bytes to UTF-8: undoing a compression that was not asked for, and another character set.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{EUC_KR, Encoding};
use flate2::read::{DeflateDecoder, GzDecoder, ZlibDecoder};
use hyper::header::CONTENT_ENCODING;
use serde::de::IgnoredAny;

use super::failure::Failure;
use super::transport::Reply;
use crate::standard::{DeviationKind, Deviations, quote};

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
/// The first byte of a Brotli stream whose window may take a gigabyte. HTTP's `br` does not have that form.
const LARGE_WINDOW_BROTLI: u8 = 0x11;
/// The most that HTTP's `zstd` allows (RFC 9659).
const MAX_ZSTD_WINDOW: u64 = 8 << 20;
/// A server and its proxy may each compress.
const MAX_CODINGS: usize = 2;

/// The body in UTF-8, of at most `max_bytes` once it is unpacked.
pub(super) fn body<'r>(
    reply: &'r Reply,
    max_bytes: usize,
    deviations: &mut Deviations,
) -> Result<Cow<'r, [u8]>, Failure> {
    let mut body = Cow::Borrowed(reply.body.as_slice());
    for coding in codings(reply).iter().rev().take(MAX_CODINGS) {
        deviations.note(DeviationKind::Compressed, "body");
        // A proxy may have unpacked it, and left the header.
        if is_whole_json(&body) {
            break;
        }
        body = unpack(coding, &body, max_bytes)?.into();
    }

    if std::str::from_utf8(&body).is_err() {
        deviations.note(DeviationKind::NotUtf8, "body");
        body = to_utf8(&body).into_bytes().into();
    }

    // JSON shows where it ends, so it does not matter how the connection did.
    if let Some(error) = &reply.end_error {
        if !is_whole_json(&body) {
            return Err(Failure::new(format!("the reply broke off: {error}")));
        }
        deviations.note(DeviationKind::UncleanEnd, "body");
    }
    Ok(body)
}

/// In the order in which they were applied.
fn codings(reply: &Reply) -> Vec<String> {
    let mut codings = Vec::new();
    for header in reply.headers.get_all(CONTENT_ENCODING) {
        let names = String::from_utf8_lossy(header.as_bytes()).to_ascii_lowercase();
        codings.extend(names.split(',').map(|name| name.trim().to_owned()));
    }
    // Some servers put the character set or `none` there, which is no compression.
    codings.retain(|name| {
        let is_character_set = Encoding::for_label(name.as_bytes()).is_some();
        !is_character_set && !matches!(name.as_str(), "" | "identity" | "none" | "cp949" | "ms949")
    });
    if codings.is_empty() && reply.body.starts_with(GZIP_SIGNATURE) {
        codings.push("gzip".into());
    }
    codings
}

fn unpack(coding: &str, packed: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
    let mut unpacked = Vec::new();
    let read = decoder(coding, packed).and_then(|decoder| {
        decoder
            .take(max_bytes as u64 + 1)
            .read_to_end(&mut unpacked)
    });
    // A server that flushes its compressor and does not finish it leaves out only the checksum.
    if let Err(error) = read
        && !(error.kind() == io::ErrorKind::UnexpectedEof && is_whole_json(&unpacked))
    {
        let coding = quote(coding);
        return Err(Failure::new(format!(
            "the reply is compressed as {coding}, and can't be unpacked: {error}"
        )));
    }
    if unpacked.len() > max_bytes {
        return Err(Failure::too_large(max_bytes));
    }
    Ok(unpacked)
}

fn decoder<'p>(coding: &str, packed: &'p [u8]) -> io::Result<Box<dyn Read + 'p>> {
    Ok(match coding {
        // Servers mix these names up, and some leave out the wrapper, so the bytes decide.
        "gzip" | "x-gzip" | "deflate" => match packed {
            _ if packed.starts_with(GZIP_SIGNATURE) => Box::new(GzDecoder::new(packed)),
            _ if has_zlib_header(packed) => Box::new(ZlibDecoder::new(packed)),
            _ => Box::new(DeflateDecoder::new(packed)),
        },
        "br" if packed.first() != Some(&LARGE_WINDOW_BROTLI) => {
            Box::new(brotli_decompressor::Decompressor::new(packed, 4096))
        }
        "zstd" => {
            let decoder = ruzstd::decoding::StreamingDecoder::new_with_max_window_size(
                packed,
                MAX_ZSTD_WINDOW,
            );
            Box::new(decoder.map_err(io::Error::other)?)
        }
        _ => {
            return Err(io::Error::other(
                "the portal does not know that compression",
            ));
        }
    })
}

/// RFC 1950: the method is 8, and the first two bytes are a multiple of 31.
fn has_zlib_header(packed: &[u8]) -> bool {
    let [first, second, ..] = *packed else {
        return false;
    };
    first & 0x0f == 8 && u16::from_be_bytes([first, second]).is_multiple_of(31)
}

/// Goes by the bytes, since such servers declare any character set.
///
/// What is not CP949 either, such as a message that was cut within a character, gets replacement characters. That can't
/// change a value that the portal uses, because each of those is checked to be ASCII.
fn to_utf8(body: &[u8]) -> String {
    if let Some((encoding, _)) = Encoding::for_bom(body) {
        return encoding.decode_with_bom_removal(body).0.into_owned();
    }
    // encoding_rs's EUC-KR is the whole of CP949.
    let text = EUC_KR.decode_without_bom_handling_and_without_replacement(body);
    text.unwrap_or_else(|| String::from_utf8_lossy(body))
        .into_owned()
}

fn is_whole_json(body: &[u8]) -> bool {
    let text = String::from_utf8_lossy(body);
    serde_json::from_str::<IgnoredAny>(text.trim_start_matches('\u{feff}')).is_ok()
}
