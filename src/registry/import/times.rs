//! Dates, and the hours for scheduled transfers.

use chrono::{Days, NaiveDate};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::cause::{CellCause, CellResult};
use super::cells::{is_all_digits, narrow_without_spaces};
use crate::standard::field::Field;
use crate::standard::{Day, Time};

const HALF_HOURS_A_DAY: usize = 48;

/// The standard asks for six hours.
const MIN_HALF_HOURS: usize = 12;

/// In half hours from midnight. An end before the start is on the next day.
struct HourRange {
    start: usize,
    end: usize,
}

impl HourRange {
    /// Reads `hhmm:hhmm`, or two times with a dash or a tilde between them.
    fn parse(text: &str) -> Option<Self> {
        let plain = narrow_without_spaces(text).replace(['-', '∼', '〜'], "~");
        // `0~6` may mean hours, but would be read as minutes.
        if plain.split('~').any(|time| time.len() < 3) {
            return None;
        }
        let four_digits = |time: &str| format!("{:0>4}", time.replace(':', ""));
        let digits = match plain.split_once('~') {
            Some((start, end)) => four_digits(start) + &four_digits(end),
            None => plain.replace(':', ""),
        };
        if digits.len() != 8 || !is_all_digits(&digits) {
            return None;
        }
        let start = half_hours(&digits[..4])?;
        let end = half_hours(&digits[4..])?;
        let is_valid = start < HALF_HOURS_A_DAY && end <= HALF_HOURS_A_DAY && start != end;
        is_valid.then_some(Self { start, end })
    }

    /// Each half hour of the day that it covers.
    fn covered(&self) -> impl Iterator<Item = usize> {
        let mut end = self.end;
        if end <= self.start {
            end += HALF_HOURS_A_DAY;
        }
        (self.start..end).map(|half_hour| half_hour % HALF_HOURS_A_DAY)
    }
}

/// Reads the four digits of `hhmm`, if they are on a half hour.
fn half_hours(hhmm: &str) -> Option<usize> {
    let (hour, minute) = hhmm.split_at(2);
    let hour: usize = hour.parse().ok()?;
    match minute {
        "00" => Some(hour * 2),
        "30" => Some(hour * 2 + 1),
        _ => None,
    }
}

fn hhmm(half_hours: usize) -> String {
    format!("{:02}{:02}", half_hours / 2, half_hours % 2 * 30)
}

pub(super) fn hours(text: &str, _: &Field) -> CellResult<Value> {
    let Some(range) = HourRange::parse(text) else {
        return Err(CellCause::NotHours { value: text.into() }.into());
    };
    Ok(format!("{}:{}", hhmm(range.start), hhmm(range.end)).into())
}

/// Checks the ranges of one organisation together. Having none is allowed.
pub(super) fn check_hours(ranges: &[Value]) -> Result<(), CellCause> {
    let mut taken = [false; HALF_HOURS_A_DAY];
    let texts = ranges.iter().filter_map(Value::as_str);
    for range in texts.filter_map(HourRange::parse) {
        for half_hour in range.covered() {
            if taken[half_hour] {
                return Err(CellCause::OverlappingHours);
            }
            taken[half_hour] = true;
        }
    }
    let total = taken.iter().filter(|taken| **taken).count();
    if (1..MIN_HALF_HOURS).contains(&total) {
        let hours = total as f64 / 2.0;
        return Err(CellCause::TooFewHours { hours });
    }
    Ok(())
}

/// Any spelling that starts with the year, or names the month, or can be read in only one way.
pub(super) fn date(text: &str, _: &Field) -> CellResult<Value> {
    let plain: String = text.nfkc().collect();
    let day = day_with_month_name(&plain)
        .or_else(|| plain.parse().ok().map(Time::day))
        .or_else(|| day_in_numbers(&plain));
    if let Some(day) = day {
        return Ok(day.to_string().into());
    }
    let value = text.into();
    match serial_day(&plain) {
        Some(day) => Err(CellCause::SerialDate { value, day }.into()),
        None => Err(CellCause::AmbiguousDate { value }.into()),
    }
}

fn day_with_month_name(text: &str) -> Option<Day> {
    const FORMATS: [&str; 6] = [
        "%A, %B %d, %Y",
        "%d %b %Y",
        "%d-%b-%Y",
        "%b %d, %Y",
        "%B %d, %Y",
        "%d %B %Y",
    ];
    FORMATS.iter().find_map(|format| {
        let date = NaiveDate::parse_from_str(text, format).ok()?;
        Day::new(date)
    })
}

/// Reads the numbers in the text, whatever is between them.
fn day_in_numbers(text: &str) -> Option<Day> {
    let numbers: Vec<&str> = text
        .split(|character: char| !character.is_ascii_digit())
        .filter(|number| !number.is_empty())
        .collect();
    match numbers[..] {
        // The second pattern matches a number such as `20210905.0`.
        [whole] | [whole, "0"] => whole.parse().ok(),
        [year, month, day, ..] if year.len() == 4 => calendar_day(year, month, day),
        [first, second, year, ..] if year.len() == 4 => {
            let month_first = calendar_day(year, first, second);
            let day_first = calendar_day(year, second, first);
            match (month_first, day_first) {
                (Some(one), Some(other)) if one != other => None,
                _ => month_first.or(day_first),
            }
        }
        _ => None,
    }
}

fn calendar_day(year: &str, month: &str, day: &str) -> Option<Day> {
    let year = year.parse().ok()?;
    let month = month.parse().ok()?;
    let day = day.parse().ok()?;
    Day::new(NaiveDate::from_ymd_opt(year, month, day)?)
}

/// The day that a spreadsheet most likely means by a number. Some count from 1904 instead, so it is only suggested.
fn serial_day(text: &str) -> Option<NaiveDate> {
    let days: f64 = text.parse().ok()?;
    // Five digits: the years 1927 to 2173.
    if !(10_000.0..100_000.0).contains(&days) {
        return None;
    }
    let epoch = NaiveDate::from_ymd_opt(1899, 12, 30)?;
    epoch.checked_add_days(Days::new(days as u64))
}
