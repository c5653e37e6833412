//! From a cell as someone typed it to the one spelling that is stored.
//!
//! Every error continues a sentence that starts with the field's name.

use std::net::{Ipv4Addr, SocketAddrV4};

use chrono::NaiveDate;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::registry::base_url;
use crate::standard::field::Field;
use crate::standard::fields::NP_TIME;
use crate::standard::{Day, OrgCode, Time, quote};

/// Gets a cell's text, trimmed, composed and not empty.
pub(super) type Cleaner = fn(&str, &Field) -> Result<Value, String>;

fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

pub(super) fn is_blank(text: &str) -> bool {
    text.chars().all(is_space)
}

/// A name without what people vary: case, width, spaces and punctuation.
pub(super) fn fold(text: &str) -> String {
    text.nfkc().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Full-width digits and letters as ASCII, every dash as `-`, and no spaces.
fn compact(text: &str) -> String {
    let dash = |character| if matches!(character, '\u{2010}'..='\u{2015}' | '\u{2212}') { '-' } else { character };
    text.nfkc().filter(|character| !is_space(*character)).map(dash).collect()
}

/// Cleans one value. Null stands for an empty cell.
pub(super) fn one(cell: Value, field: &Field, clean: Cleaner) -> Result<Value, String> {
    let text = match cell {
        Value::Null => String::new(),
        Value::String(text) => text,
        // JSON's `1.10111E+12` would otherwise pass for thirteen good digits.
        Value::Number(number) if number.is_f64() && number.as_f64().is_some_and(|number| number >= 1e9) => {
            return Err(format!(
                "is the floating-point number {number}, which may have lost digits; write it as a string"
            ));
        }
        Value::Array(_) | Value::Object(_) => return Err("is a list or an object, not one value".into()),
        other => other.to_string(),
    };
    let text: String = text.trim_matches(is_space).nfc().collect();
    // `="0123"` is how some exports keep Excel from reading a number.
    let text = text
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| inner.bytes().all(|b| b.is_ascii_digit()))
        .unwrap_or(&text);
    match lost(text).filter(|_| !field.secret) {
        Some(cause) => Err(format!("is {}, {cause}", quote(text))),
        None if text.is_empty() => Ok(Value::Null),
        None => clean(text, field),
    }
}

/// Why a value no longer means what it did, if a program on the way has spoilt it.
fn lost(text: &str) -> Option<&'static str> {
    const ERRORS: [&str; 7] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"];
    if (text.contains("E+") || text.contains("e+")) && text.replace(',', ".").parse::<f64>().is_ok() {
        Some("a number that a spreadsheet has rounded; format the column as text and enter it again")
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

fn split(text: &str, item: &Field) -> Vec<String> {
    const SEPARATORS: [char; 6] = [',', ';', '|', '，', '；', '、'];
    let mut items: Vec<String> = Vec::new();
    let is_link = item.example.contains("://");
    for word in text.split(is_space).filter(|word| !word.is_empty()) {
        let mut first = true;
        for piece in word.split_inclusive(SEPARATORS) {
            let starts_link = piece.split_once("://").is_some_and(|(scheme, _)| !scheme.contains(['/', '=', '?']));
            let dangling = |last: &str| last.ends_with(['~', '-']) || piece.starts_with(['~', '-']);
            match items.last_mut() {
                // A link may hold a comma of its own, and a range of hours may have spaces around its dash.
                Some(last) if is_link && !first && !starts_link => last.push_str(piece),
                Some(last) if item.name == NP_TIME.name && dangling(last) => last.push_str(piece),
                _ => items.push(piece.into()),
            }
            first = false;
        }
    }
    items.iter().map(|item| item.trim_end_matches(SEPARATORS).to_owned()).collect()
}

/// Text that must stay as it is, since something is compared with it.
pub(super) fn verbatim(text: &str, field: &Field) -> Result<Value, String> {
    field.check(text).map(|()| text.into())
}

/// A name or an address: any run of spaces or line breaks is one space.
pub(super) fn prose(text: &str, field: &Field) -> Result<Value, String> {
    verbatim(&text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "), field)
}

pub(super) fn org_code(text: &str, _: &Field) -> Result<Value, String> {
    compact(text).to_ascii_uppercase().parse::<OrgCode>().map(|code| code.as_str().into())
}

/// A code, with or without its leading zero, or its Korean name, or both.
pub(super) fn code(text: &str, choices: &[(&'static str, &'static str)]) -> Result<Value, String> {
    const SPELLINGS: [(&str, &str); 9] = [
        ("통합인증만제공", "01"),
        ("개별인증통합인증모두제공", "03"),
        ("인증서본인확인기관", "05"),
        ("전자서명인증사업자", "06"),
        ("증권", "invest"),
        ("전금", "efin"),
        ("캐피탈", "capital"),
        ("할부", "capital"),
        ("금융투자업", "invest"),
    ];
    if let Some((code, _)) = choices.iter().find(|(code, _)| *code == text) {
        return Ok((*code).into());
    }
    let plain = compact(text);
    let number = plain.trim_start_matches('\'').parse::<f64>().ok();
    let folded = fold(text);
    let means = |(code, korean): &&(&str, &str)| match number {
        Some(number) => code.parse() == Ok(number),
        None => {
            let names = [fold(code), fold(korean), fold(code) + &fold(korean), fold(korean) + &fold(code)];
            names.contains(&folded) || (SPELLINGS.contains(&(folded.as_str(), code)) && is_same_table(&folded, korean))
        }
    };
    choices.iter().find(means).map(|(code, _)| (*code).into()).ok_or_else(|| {
        let legend: Vec<_> = choices.iter().map(|(code, korean)| format!("{code} {korean}")).collect();
        format!("is {}, not one of {}", quote(text), legend.join(", "))
    })
}

/// `org_type` and `auth_type` share the codes 01 and 03, so another spelling must also share the subject.
fn is_same_table(spelling: &str, korean: &str) -> bool {
    spelling.contains("인증") == korean.contains("인증")
}

pub(super) fn flag(text: &str, _: &Field) -> Result<Value, String> {
    match compact(text).to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "o" | "○" | "예" | "네" | "참" => Ok(true.into()),
        "false" | "f" | "no" | "n" | "0" | "0.0" | "아니오" | "아니요" | "거짓" => Ok(false.into()),
        _ => Err(format!("is {}, not one of true, false, Y, N, 예, 아니오", quote(text))),
    }
}

/// The digits of a registration number, however they were grouped.
fn digits(text: &str, length: usize) -> Result<String, String> {
    let plain = compact(text);
    let digits = plain.trim_start_matches('\'').trim_end_matches(".0").replace(['-', ','], "");
    match digits.len() {
        _ if !digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(format!("is {}, not {length} digits", quote(text)))
        }
        found if found == length => Ok(digits),
        found if found + 1 == length => {
            Err(format!("is {} with {found} digits, not {length}; was a leading zero lost?", quote(text)))
        }
        found => Err(format!("is {} with {found} digits, not {length}", quote(text))),
    }
}

pub(super) fn business_number(text: &str, _: &Field) -> Result<Value, String> {
    digits(text, 10).map(|digits| format!("{}-{}-{}", &digits[..3], &digits[3..5], &digits[5..]).into())
}

pub(super) fn corporate_number(text: &str, _: &Field) -> Result<Value, String> {
    // After the registry office (4) and the kind (2) comes a serial number, which is never zero.
    match digits(text, 13)? {
        digits if digits.ends_with("0000000") => {
            Err(format!("is {}, a number that a spreadsheet has rounded", quote(text)))
        }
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
        _ => Err(format!("has {}, not a URL such as {}", quote(text), field.example)),
    }
}

pub(super) fn address(text: &str, _: &Field) -> Result<Value, String> {
    let address = compact(text).parse::<Ipv4Addr>().map(|address| address.to_string().into());
    address.map_err(|_| format!("has {}, not one IPv4 address such as 192.0.2.1", quote(text)))
}

pub(super) fn server_address(text: &str, field: &Field) -> Result<Value, String> {
    compact(text)
        .parse::<SocketAddrV4>()
        .map_or_else(|_| address(text, field), |address| Ok(address.to_string().into()))
}

/// The start and the end of `hhmm:hhmm`, in half hours from midnight.
fn half_hours(text: &str) -> Option<(usize, usize)> {
    let digits = compact(text).replace([':', '~', '-', '∼'], "");
    let at = |start: usize| match (
        digits.get(start..start + 2)?.parse::<usize>().ok()?,
        digits.get(start + 2..start + 4)?,
    ) {
        (hour, "00") => Some(hour * 2),
        (hour, "30") => Some(hour * 2 + 1),
        _ => None,
    };
    let shaped = digits.len() == 8 && digits.bytes().all(|byte| byte.is_ascii_digit());
    Some((at(0)?, at(4)?)).filter(|(start, end)| shaped && *start < 48 && *end <= 48 && start != end)
}

pub(super) fn hours(text: &str, _: &Field) -> Result<Value, String> {
    let spell = |half: usize| format!("{:02}{:02}", half / 2, half % 2 * 30);
    let range = half_hours(text).map(|(start, end)| format!("{}:{}", spell(start), spell(end)).into());
    range.ok_or_else(|| format!("has {}, not a range hhmm:hhmm on half hours such as 2230:0600", quote(text)))
}

pub(super) fn check_hours(ranges: &[Value]) -> Result<(), String> {
    let mut taken = [false; 48];
    for (start, end) in ranges.iter().filter_map(|range| half_hours(range.as_str()?)) {
        for half in start..if end > start { end } else { end + 48 } {
            if std::mem::replace(&mut taken[half % 48], true) {
                return Err("has ranges that overlap".into());
            }
        }
    }
    match taken.iter().filter(|taken| **taken).count() {
        halves @ 1..12 => Err(format!("covers {} hours, and must cover 6 or more", halves as f64 / 2.0)),
        _ => Ok(()),
    }
}

/// Any spelling that starts with the year, or names the month, or can be read in only one way.
pub(super) fn date(text: &str, _: &Field) -> Result<Value, String> {
    const NAMED: [&str; 5] = ["%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y", "%d %B %Y"];
    let plain: String = text.nfkc().collect();
    let parts: Vec<&str> = plain.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).collect();
    let day = |year: &str, month: &str, day: &str| {
        Day::new(NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)?)
    };
    let named = NAMED.iter().find_map(|form| Day::new(NaiveDate::parse_from_str(&plain, form).ok()?));
    let found = named.or_else(|| plain.parse().ok().map(Time::day)).or_else(|| match parts[..] {
        [whole] | [whole, "0"] => whole.parse().ok(),
        [year, month, date, ..] if year.len() == 4 => day(year, month, date),
        [first, second, year, ..] if year.len() == 4 => match (day(year, first, second), day(year, second, first)) {
            (Some(one), Some(other)) if one != other => None,
            (one, other) => one.or(other),
        },
        _ => None,
    });
    found
        .map(|day| day.to_string().into())
        .ok_or_else(|| format!("is {}, not a date with one meaning; write it as 2021-09-05", quote(text)))
}
