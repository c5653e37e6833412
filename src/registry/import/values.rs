//! From a value as someone typed it to the one spelling that is stored. Each function is a `Cleaner`.

use std::net::{Ipv4Addr, SocketAddrV4};

use serde_json::Value;

use super::cells::{compact, fold};
use crate::registry::base_url;
use crate::standard::field::Field;
use crate::standard::{OrgCode, quote};

/// Text that must stay as it is, since something is compared with it.
pub(super) fn verbatim(text: &str, field: &Field) -> Result<Value, String> {
    field.check(text).map(|()| text.into())
}

/// A name or an address: any run of spaces or line breaks is one space.
pub(super) fn prose(text: &str, field: &Field) -> Result<Value, String> {
    verbatim(
        &text.split_whitespace().collect::<Vec<_>>().join(" "),
        field,
    )
}

pub(super) fn org_code(text: &str, _: &Field) -> Result<Value, String> {
    compact(text)
        .to_ascii_uppercase()
        .parse::<OrgCode>()
        .map(|code| code.as_str().into())
}

/// A code, with or without its leading zero, or its Korean name, or both. `synonyms` are further names of codes.
pub(super) fn code(
    text: &str,
    choices: &[(&str, &str)],
    synonyms: &[(&str, &str)],
) -> Result<Value, String> {
    if choices.iter().any(|(code, _)| *code == text) {
        return Ok(text.into());
    }
    let (number, folded) = (
        compact(text).trim_start_matches('\'').parse::<f64>().ok(),
        fold(text),
    );
    let means = |(code, name): &&(&str, &str)| match number {
        Some(number) => code.parse() == Ok(number),
        None => [
            fold(code),
            fold(name),
            fold(code) + &fold(name),
            fold(name) + &fold(code),
        ]
        .contains(&folded),
    };
    choices
        .iter()
        .chain(synonyms)
        .find(means)
        .map(|(code, _)| (*code).into())
        .ok_or_else(|| {
            let legend: Vec<_> = choices
                .iter()
                .map(|(code, korean)| format!("{code} {korean}"))
                .collect();
            format!("is {}, not one of {}", quote(text), legend.join(", "))
        })
}

pub(super) fn flag(text: &str, _: &Field) -> Result<Value, String> {
    match compact(text).to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "o" | "○" | "예" | "네" | "참" => {
            Ok(true.into())
        }
        "false" | "f" | "no" | "n" | "0" | "0.0" | "아니오" | "아니요" | "거짓" => {
            Ok(false.into())
        }
        _ => Err(format!(
            "is {}, not one of true, false, Y, N, 예, 아니오",
            quote(text)
        )),
    }
}

/// The digits of a registration number, however they were grouped.
fn digits(text: &str, length: usize) -> Result<String, String> {
    let plain = compact(text);
    let digits = plain
        .trim_start_matches('\'')
        .trim_end_matches(".0")
        .replace(['-', ','], "");
    match digits.len() {
        _ if !digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(format!("is {}, not {length} digits", quote(text)))
        }
        found if found == length => Ok(digits),
        found if found + 1 == length => Err(format!(
            "is {} with {found} digits, not {length}; was a leading zero lost?",
            quote(text)
        )),
        found => Err(format!(
            "is {} with {found} digits, not {length}",
            quote(text)
        )),
    }
}

pub(super) fn business_number(text: &str, _: &Field) -> Result<Value, String> {
    digits(text, 10)
        .map(|digits| format!("{}-{}-{}", &digits[..3], &digits[3..5], &digits[5..]).into())
}

pub(super) fn corporate_number(text: &str, _: &Field) -> Result<Value, String> {
    // After the registry office (4) and the kind (2) comes a serial number, which is never zero.
    match digits(text, 13)? {
        digits if digits.ends_with("0000000") => Err(format!(
            "is {}, a number that a spreadsheet has rounded",
            quote(text)
        )),
        digits => Ok(digits.into()),
    }
}

pub(super) fn domain(text: &str, field: &Field) -> Result<Value, String> {
    base_url(text)?;
    verbatim(text, field)
}

pub(super) fn link(text: &str, field: &Field) -> Result<Value, String> {
    match url::Url::parse(text) {
        Ok(_) if !text.contains(' ') => verbatim(text, field),
        _ => Err(format!(
            "has {}, not a URL such as {}",
            quote(text),
            field.example
        )),
    }
}

pub(super) fn address(text: &str, _: &Field) -> Result<Value, String> {
    let address = compact(text)
        .parse::<Ipv4Addr>()
        .map(|address| address.to_string().into());
    address.map_err(|_| {
        format!(
            "has {}, not one IPv4 address such as 192.0.2.1",
            quote(text)
        )
    })
}

pub(super) fn server_address(text: &str, field: &Field) -> Result<Value, String> {
    compact(text).parse::<SocketAddrV4>().map_or_else(
        |_| address(text, field),
        |address| Ok(address.to_string().into()),
    )
}
