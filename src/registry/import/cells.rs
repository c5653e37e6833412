//! What is done to every cell, whatever its column: trimming, splitting, and noticing that it was damaged.

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::cause::{CellCause, CellResult};
use crate::standard::field::Field;
use crate::standard::fields::NP_TIME;

/// Turns a cell's text into the value to store. The text is trimmed, in Unicode NFC, and not empty.
pub(super) type Normaliser = fn(&str, &Field) -> CellResult<Value>;

const SEPARATORS: [char; 6] = [',', ';', '|', '，', '；', '、'];

/// The invisible characters that come with text pasted from a page or a messenger. Joiners are not among them,
/// since they change how text is drawn.
fn is_invisible(character: char) -> bool {
    let is_bidi_override = ('\u{202a}'..='\u{202e}').contains(&character);
    is_bidi_override
        || matches!(
            character,
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}'
        )
}

pub(super) fn is_blank(text: &str) -> bool {
    text.chars()
        .all(|character| character.is_whitespace() || is_invisible(character))
}

pub(super) fn is_all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Normalises a name for comparison: ignores case, character width, spaces and punctuation.
pub(super) fn comparison_key(text: &str) -> String {
    text.nfkc()
        .filter(|character| character.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Full-width digits and letters as ASCII, every dash as `-`, and no spaces.
pub(super) fn narrow_without_spaces(text: &str) -> String {
    let plain_dash = |character| match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        other => other,
    };
    text.nfkc()
        .filter(|character| !character.is_whitespace())
        .map(plain_dash)
        .collect()
}

/// Reads one value. The result is null for an empty cell.
pub(super) fn read_value(cell: Value, field: &Field, normalise: Normaliser) -> CellResult<Value> {
    let visible = cell_as_text(cell)?.replace(is_invisible, "");
    let composed: String = visible.trim().nfc().collect();
    // Pasted from an export, a number may still have the formula that kept its leading zeros.
    let digits = text_formula(&composed).filter(|text| is_all_digits(text));
    let mut text = digits.unwrap_or(composed);
    // Secrets skip the checks for damage, since their error messages quote the value.
    if !field.secret {
        if let Some(digits) = exact_digits(&text) {
            text = digits;
        }
        check_undamaged(&text)?;
    }
    if text.is_empty() {
        return Ok(Value::Null);
    }
    normalise(&text, field)
}

fn cell_as_text(cell: Value) -> Result<String, CellCause> {
    match cell {
        Value::Null => Ok(String::new()),
        Value::String(text) => Ok(text),
        // JSON's `1.10111E+12` would otherwise pass for thirteen good digits.
        Value::Number(number) if number.is_f64() && number.as_f64() >= Some(1e9) => {
            Err(CellCause::FloatingPoint { number })
        }
        Value::Array(_) | Value::Object(_) => Err(CellCause::NotOneValue),
        other => Ok(other.to_string()),
    }
}

/// The text in a formula such as `="0123"`, which is how exports keep Excel from reading a number or a date.
pub(super) fn text_formula(formula: &str) -> Option<String> {
    let inner = formula.strip_prefix("=\"")?.strip_suffix('"')?;
    // A lone quote would end the text, as in `="a"&"b"`.
    let is_one_text = !inner.replace("\"\"", "").contains('"');
    is_one_text.then(|| inner.replace("\"\"", "\""))
}

/// The digits of a long number in scientific notation, if it still shows every one of them.
fn exact_digits(text: &str) -> Option<String> {
    let (mantissa, exponent) = text.split_once("E+").or_else(|| text.split_once("e+"))?;
    let (first, rest) = mantissa.split_once('.')?;
    // Excel keeps 15 digits, and makes up the others.
    let is_whole =
        first.len() == 1 && (9..15).contains(&rest.len()) && exponent.parse() == Ok(rest.len());
    let digits = [first, rest].concat();
    (is_whole && is_all_digits(&digits)).then_some(digits)
}

/// Refuses a value that a spreadsheet or another program has corrupted.
fn check_undamaged(text: &str) -> Result<(), CellCause> {
    const SPREADSHEET_ERRORS: [&str; 7] = [
        "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!",
    ];
    let has_exponent = text.contains("E+") || text.contains("e+");
    if has_exponent && text.replace(',', ".").parse::<f64>().is_ok() {
        return Err(CellCause::Scientific { value: text.into() });
    }
    if SPREADSHEET_ERRORS.contains(&text) || text.starts_with("####") {
        return Err(CellCause::SpreadsheetError { value: text.into() });
    }
    if text.contains('\u{fffd}') || text.contains("??") {
        return Err(CellCause::Garbled { value: text.into() });
    }
    Ok(())
}

/// The items of a list: plain, in wire form (`{"ip": …}`), or several in one cell.
pub(super) fn list_items(cell: Value, item: &Field) -> CellResult<Vec<Value>> {
    match cell {
        Value::Array(items) => items
            .into_iter()
            .map(|value| plain_item(value, item))
            .collect(),
        Value::String(text) => Ok(split(&text, item).into_iter().map(Value::from).collect()),
        other => Ok(vec![plain_item(other, item)?]),
    }
}

/// Takes the value out of `{"ip": …}`.
fn plain_item(value: Value, item: &Field) -> CellResult<Value> {
    let Value::Object(mut members) = value else {
        return Ok(value);
    };
    match members.remove(item.name) {
        Some(inner) if members.is_empty() => Ok(inner),
        _ => Err(CellCause::WrongItemObject { item: item.name }.into()),
    }
}

/// Splits one cell's text into items, at spaces and at separators.
pub(super) fn split(text: &str, item: &Field) -> Vec<String> {
    let mut items: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        for (index, piece) in word.split_inclusive(SEPARATORS).enumerate() {
            match items.last_mut() {
                // A URL may hold a comma of its own.
                Some(last) if index > 0 && last.contains("://") && !starts_url(piece) => {
                    last.push_str(piece)
                }
                // A range of hours may have spaces around its dash.
                Some(last) if item.name == NP_TIME.name && meet_at_dash(last, piece) => {
                    last.push_str(piece)
                }
                _ => items.push(piece.into()),
            }
        }
    }
    items
        .iter()
        .map(|item| item.trim_end_matches(SEPARATORS).to_owned())
        .collect()
}

fn starts_url(text: &str) -> bool {
    text.split_once("://")
        .is_some_and(|(scheme, _)| !scheme.contains(['/', '=', '?']))
}

fn meet_at_dash(left: &str, right: &str) -> bool {
    left.ends_with(['~', '-']) || right.starts_with(['~', '-'])
}
