//! Dates, and the hours for scheduled transfers.

use chrono::{Days, NaiveDate};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::cells::compact;
use crate::standard::field::Field;
use crate::standard::{Day, Time, quote};

/// The start and the end of `hhmm:hhmm`, in half hours from midnight.
fn half_hours(text: &str) -> Option<(usize, usize)> {
    let plain = compact(text).replace(['-', '∼', '〜'], "~");
    let digits = match plain.split_once('~') {
        Some((start, end)) => [start, end]
            .map(|time| format!("{:0>4}", time.replace(':', "")))
            .concat(),
        None => plain.replace(':', ""),
    };
    let at = |start: usize| match (
        digits.get(start..start + 2)?.parse::<usize>().ok()?,
        digits.get(start + 2..start + 4)?,
    ) {
        (hour, "00") => Some(hour * 2),
        (hour, "30") => Some(hour * 2 + 1),
        _ => None,
    };
    // `0~6` may mean hours, but would be read as minutes.
    let shaped = plain.split('~').all(|time| time.len() >= 3)
        && digits.len() == 8
        && digits.bytes().all(|byte| byte.is_ascii_digit());
    Some((at(0)?, at(4)?))
        .filter(|(start, end)| shaped && *start < 48 && *end <= 48 && start != end)
}

pub(super) fn hours(text: &str, _: &Field) -> Result<Value, String> {
    let spell = |half: usize| format!("{:02}{:02}", half / 2, half % 2 * 30);
    let range =
        half_hours(text).map(|(start, end)| format!("{}:{}", spell(start), spell(end)).into());
    range.ok_or_else(|| {
        format!(
            "has {}, not a range hhmm:hhmm on half hours such as 2230:0600",
            quote(text)
        )
    })
}

pub(super) fn check_hours(ranges: &[Value]) -> Result<(), String> {
    let mut taken = [false; 48];
    for (start, end) in ranges
        .iter()
        .filter_map(|range| half_hours(range.as_str()?))
    {
        for half in start..if end > start { end } else { end + 48 } {
            if std::mem::replace(&mut taken[half % 48], true) {
                return Err("has ranges that overlap".into());
            }
        }
    }
    match taken.iter().filter(|taken| **taken).count() {
        halves @ 1..12 => Err(format!(
            "covers {} hours, and must cover 6 or more",
            halves as f64 / 2.0
        )),
        _ => Ok(()),
    }
}

/// Any spelling that starts with the year, or names the month, or can be read in only one way.
pub(super) fn date(text: &str, _: &Field) -> Result<Value, String> {
    const NAMED: [&str; 6] = [
        "%A, %B %d, %Y",
        "%d %b %Y",
        "%d-%b-%Y",
        "%b %d, %Y",
        "%B %d, %Y",
        "%d %B %Y",
    ];
    let plain: String = text.nfkc().collect();
    let parts: Vec<&str> = plain
        .split(|c: char| !c.is_ascii_digit())
        .filter(|part| !part.is_empty())
        .collect();
    let day = |year: &str, month: &str, day: &str| {
        Day::new(NaiveDate::from_ymd_opt(
            year.parse().ok()?,
            month.parse().ok()?,
            day.parse().ok()?,
        )?)
    };
    let named = NAMED
        .iter()
        .find_map(|form| Day::new(NaiveDate::parse_from_str(&plain, form).ok()?));
    let found = named
        .or_else(|| plain.parse().ok().map(Time::day))
        .or_else(|| match parts[..] {
            [whole] | [whole, "0"] => whole.parse().ok(),
            [year, month, date, ..] if year.len() == 4 => day(year, month, date),
            [first, second, year, ..] if year.len() == 4 => {
                match (day(year, first, second), day(year, second, first)) {
                    (Some(one), Some(other)) if one != other => None,
                    (one, other) => one.or(other),
                }
            }
            _ => None,
        });
    found
        .map(|day| day.to_string().into())
        .ok_or_else(|| match serial_day(&plain) {
            Some(day) => format!(
                "is {}, a spreadsheet's number for a date; if it means {day}, write that",
                quote(text)
            ),
            None => format!(
                "is {}, not a date with one meaning; write it as 2021-09-05",
                quote(text)
            ),
        })
}

/// The day that a spreadsheet most likely means by a number. Some count from 1904 instead, so it is only suggested.
fn serial_day(text: &str) -> Option<NaiveDate> {
    let days = text
        .parse::<f64>()
        .ok()
        .filter(|days| (10_000.0..100_000.0).contains(days))?;
    NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(days as u64))
}
