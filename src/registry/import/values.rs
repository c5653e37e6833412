//! From a value as someone typed it to the one spelling that is stored. Each public function is a `Normaliser`.

use std::net::{Ipv4Addr, SocketAddrV4};

use serde_json::Value;

use super::cause::{CellCause, CellResult};
use super::cells::{comparison_key, is_all_digits, narrow_without_spaces};
use crate::registry::domain::parse_domain;
use crate::standard::field::{Field, ValueCause};
use crate::standard::{FromText, OrgCode};

/// Text that must stay as it is, since something is compared with it.
pub(super) fn verbatim(text: &str, field: &Field) -> CellResult<Value> {
    // pandas writes a column of numbers like this if one of its cells is empty.
    if let Some(digits) = text.strip_suffix(".0")
        && digits.len() > 4
        && is_all_digits(digits)
        && !field.secret
    {
        return Err(CellCause::FloatText { value: text.into() }.into());
    }
    field.validate(text)?;
    Ok(text.into())
}

/// A name or an address: any run of spaces or line breaks is one space.
pub(super) fn prose(text: &str, field: &Field) -> CellResult<Value> {
    let words: Vec<_> = text.split_whitespace().collect();
    verbatim(&words.join(" "), field)
}

pub(super) fn org_code(text: &str, _: &Field) -> CellResult<Value> {
    let code = OrgCode::from_text(&narrow_without_spaces(text).to_ascii_uppercase())?;
    Ok(code.as_str().into())
}

/// A code, with or without its leading zero, or its Korean name, or both. `synonyms` are further names of codes.
pub(super) fn code(
    text: &str,
    choices: &[(&str, &str)],
    synonyms: &[(&str, &str)],
) -> CellResult<Value> {
    if choices.iter().any(|(code, _)| *code == text) {
        return Ok(text.into());
    }
    for (code, name) in choices.iter().chain(synonyms) {
        if means_code(text, code, name) {
            return Ok((*code).into());
        }
    }
    let legend: Vec<_> = choices
        .iter()
        .map(|(code, korean)| format!("{code} {korean}"))
        .collect();
    let cause = ValueCause::NotOneOf {
        value: text.into(),
        choices: legend.join(", "),
    };
    Err(cause.into())
}

fn means_code(text: &str, code: &str, name: &str) -> bool {
    if let Ok(number) = narrow_without_spaces(text)
        .trim_start_matches('\'')
        .parse::<f64>()
    {
        return code.parse() == Ok(number);
    }
    let code = comparison_key(code);
    let name = comparison_key(name);
    let spellings = [format!("{code}{name}"), format!("{name}{code}"), code, name];
    spellings.contains(&comparison_key(text))
}

pub(super) fn flag(text: &str, _: &Field) -> CellResult<Value> {
    const YES: [&str; 11] = [
        "true", "t", "yes", "y", "1", "1.0", "o", "○", "예", "네", "참",
    ];
    const NO: [&str; 9] = [
        "false",
        "f",
        "no",
        "n",
        "0",
        "0.0",
        "아니오",
        "아니요",
        "거짓",
    ];
    let word = narrow_without_spaces(text).to_lowercase();
    if YES.contains(&word.as_str()) {
        return Ok(true.into());
    }
    if NO.contains(&word.as_str()) {
        return Ok(false.into());
    }
    let cause = ValueCause::NotOneOf {
        value: text.into(),
        choices: "true, false, Y, N, 예, 아니오".into(),
    };
    Err(cause.into())
}

/// The `length` digits of a registration number, however they were grouped.
fn digits(text: &str, length: usize) -> Result<String, CellCause> {
    let digits = narrow_without_spaces(text)
        .trim_start_matches('\'')
        .trim_end_matches(".0")
        .replace(['-', ','], "");
    let found = digits.len();
    let value = text.into();
    if !is_all_digits(&digits) {
        return Err(CellCause::NotDigits { value, length });
    }
    if found + 1 == length {
        return Err(CellCause::OneDigitShort {
            value,
            found,
            length,
        });
    }
    if found != length {
        return Err(CellCause::WrongDigitCount {
            value,
            found,
            length,
        });
    }
    Ok(digits)
}

pub(super) fn business_number(text: &str, _: &Field) -> CellResult<Value> {
    let digits = digits(text, 10)?;
    Ok(format!("{}-{}-{}", &digits[..3], &digits[3..5], &digits[5..]).into())
}

pub(super) fn corporate_number(text: &str, _: &Field) -> CellResult<Value> {
    let digits = digits(text, 13)?;
    // After the registry office (4) and the kind (2) comes a serial number, which is never zero.
    if digits.ends_with("0000000") {
        return Err(CellCause::Rounded { value: text.into() }.into());
    }
    Ok(digits.into())
}

pub(super) fn domain(text: &str, field: &Field) -> CellResult<Value> {
    // Parsed only to check it. It is stored as it was written.
    parse_domain(text)?;
    verbatim(text, field)
}

pub(super) fn url(text: &str, field: &Field) -> CellResult<Value> {
    if url::Url::parse(text).is_err() || text.contains(' ') {
        let value = text.into();
        let example = field.example;
        return Err(CellCause::NotUrl { value, example }.into());
    }
    verbatim(text, field)
}

pub(super) fn address(text: &str, _: &Field) -> CellResult<Value> {
    match narrow_without_spaces(text).parse::<Ipv4Addr>() {
        Ok(address) => Ok(address.to_string().into()),
        Err(_) => Err(CellCause::NotAddress { value: text.into() }.into()),
    }
}

/// An address with or without a port.
pub(super) fn server_address(text: &str, field: &Field) -> CellResult<Value> {
    match narrow_without_spaces(text).parse::<SocketAddrV4>() {
        Ok(with_port) => Ok(with_port.to_string().into()),
        Err(_) => address(text, field),
    }
}
