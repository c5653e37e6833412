//! What is done to every cell, whatever its column: trimming, splitting, and noticing that it was spoilt.
//!
//! Every error continues a sentence that starts with the field's name.

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::standard::field::Field;
use crate::standard::fields::NP_TIME;
use crate::standard::quote;

/// Gets a cell's text, trimmed, composed and not empty.
pub(super) type Cleaner = fn(&str, &Field) -> Result<Value, String>;

/// What comes along unseen when text is pasted from a page or a messenger. Joiners are not among it: they
/// change how text is drawn.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'
            ..='\u{202e}' | '\u{2060}' | '\u{feff}'
    )
}

pub(super) fn is_blank(text: &str) -> bool {
    text.chars()
        .all(|character| character.is_whitespace() || is_invisible(character))
}

/// A name without what people vary: case, width, spaces and punctuation.
pub(super) fn fold(text: &str) -> String {
    text.nfkc()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Full-width digits and letters as ASCII, every dash as `-`, and no spaces.
pub(super) fn compact(text: &str) -> String {
    let dash = |character| {
        if matches!(character, '\u{2010}'..='\u{2015}' | '\u{2212}') {
            '-'
        } else {
            character
        }
    };
    text.nfkc()
        .filter(|character| !character.is_whitespace())
        .map(dash)
        .collect()
}

/// Cleans one value. Null stands for an empty cell.
pub(super) fn one(cell: Value, field: &Field, clean: Cleaner) -> Result<Value, String> {
    let text = match cell {
        Value::Null => String::new(),
        Value::String(text) => text,
        // JSON's `1.10111E+12` would otherwise pass for thirteen good digits.
        Value::Number(number)
            if number.is_f64() && number.as_f64().is_some_and(|number| number >= 1e9) =>
        {
            return Err(format!(
                "is the floating-point number {number}, which may have lost digits; write it as a string"
            ));
        }
        Value::Array(_) | Value::Object(_) => {
            return Err("is a list or an object, not one value".into());
        }
        other => other.to_string(),
    };
    let text: String = text.replace(is_invisible, "").trim().nfc().collect();
    // `="0123"` is how some exports keep Excel from reading a number.
    let text = text
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| inner.bytes().all(|b| b.is_ascii_digit()))
        .unwrap_or(&text);
    let exact = whole_number(text).filter(|_| !field.secret);
    let text = exact.as_deref().unwrap_or(text);
    match lost(text).filter(|_| !field.secret) {
        Some(cause) => Err(format!("is {}, {cause}", quote(text))),
        None if text.is_empty() => Ok(Value::Null),
        None => clean(text, field),
    }
}

/// The digits of a long number in scientific notation, if it still shows every one of them.
fn whole_number(text: &str) -> Option<String> {
    let (mantissa, exponent) = text.split_once("E+").or_else(|| text.split_once("e+"))?;
    let (first, rest) = mantissa.split_once('.')?;
    // Excel keeps 15 digits, and makes up the others.
    let is_whole =
        first.len() == 1 && (9..15).contains(&rest.len()) && exponent.parse() == Ok(rest.len());
    Some([first, rest].concat())
        .filter(|digits| is_whole && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Why a value no longer means what it did, if a program on the way has spoilt it.
fn lost(text: &str) -> Option<&'static str> {
    const ERRORS: [&str; 7] = [
        "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!",
    ];
    if (text.contains("E+") || text.contains("e+")) && text.replace(',', ".").parse::<f64>().is_ok()
    {
        Some(
            "a number that a spreadsheet has rounded; format the column as text and enter it again",
        )
    } else if ERRORS.contains(&text) || text.starts_with("####") {
        Some("a spreadsheet's error, not a value")
    } else if text.contains('\u{fffd}') || text.contains("??") {
        Some("text whose characters were lost to a wrong encoding; save the original as UTF-8")
    } else {
        None
    }
}

/// The items of a list: plain, in wire form (`{"ip": …}`), or several in one cell.
pub(super) fn several(cell: Value, item: &Field) -> Result<Vec<Value>, String> {
    let unwrap = |value: Value| match value {
        Value::Object(mut wire) => wire
            .remove(item.name)
            .filter(|_| wire.is_empty())
            .ok_or_else(|| format!("has an object that is not {{\"{}\": …}}", item.name)),
        plain => Ok(plain),
    };
    match cell {
        Value::Array(items) => items.into_iter().map(unwrap).collect(),
        Value::String(text) => Ok(split(&text, item).into_iter().map(Value::from).collect()),
        other => Ok(vec![unwrap(other)?]),
    }
}

pub(super) fn split(text: &str, item: &Field) -> Vec<String> {
    const SEPARATORS: [char; 6] = [',', ';', '|', '，', '；', '、'];
    let mut items: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let mut first = true;
        for piece in word.split_inclusive(SEPARATORS) {
            let starts_link = piece
                .split_once("://")
                .is_some_and(|(scheme, _)| !scheme.contains(['/', '=', '?']));
            let dangling = |last: &str| last.ends_with(['~', '-']) || piece.starts_with(['~', '-']);
            match items.last_mut() {
                // A link may hold a comma of its own, and a range of hours may have spaces around its dash.
                Some(last) if last.contains("://") && !first && !starts_link => {
                    last.push_str(piece)
                }
                Some(last) if item.name == NP_TIME.name && dangling(last) => last.push_str(piece),
                _ => items.push(piece.into()),
            }
            first = false;
        }
    }
    items
        .iter()
        .map(|item| item.trim_end_matches(SEPARATORS).to_owned())
        .collect()
}
