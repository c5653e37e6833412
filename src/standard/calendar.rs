//! Times, days and weeks. All of them are Asia/Seoul, whatever the host's zone.

use std::ops::{Add, Sub};
use std::{fmt, str::FromStr, time::Duration};

use chrono::{
    DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike,
    Weekday,
};
use poem_openapi::registry::MetaSchema;

use super::fields;
use super::text::{quote, text_type};

/// Korea has kept UTC+9 all year since 1988.
pub const SEOUL: FixedOffset = match FixedOffset::east_opt(9 * 3600) {
    Some(offset) => offset,
    None => unreachable!(),
};

/// An instant, in Unix milliseconds. Its text is RFC 3339.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub i64);

impl Time {
    pub fn second(self) -> i64 {
        self.0.div_euclid(1000)
    }

    pub fn in_seoul(self) -> DateTime<FixedOffset> {
        DateTime::from_timestamp_millis(self.0)
            .unwrap_or_default()
            .with_timezone(&SEOUL)
    }

    pub fn day(self) -> Day {
        Day(self.in_seoul().date_naive())
    }

    /// How long after `earlier` this is; zero if it is not after.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).try_into().unwrap_or(0))
    }

    fn from_seoul(local: NaiveDateTime) -> Self {
        Self(local.and_utc().timestamp_millis() - i64::from(SEOUL.local_minus_utc()) * 1000)
    }
}

fn millis(span: Duration) -> i64 {
    span.as_millis().try_into().unwrap_or(i64::MAX)
}

impl Add<Duration> for Time {
    type Output = Self;

    /// Stops at the end of the year 9999, the last that RFC 3339 can write.
    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(millis(span)).min(253_402_268_399_000))
    }
}

impl Sub<Duration> for Time {
    type Output = Self;

    fn sub(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(millis(span)))
    }
}

impl FromStr for Time {
    type Err = String;

    /// Also takes a time with no zone, as Seoul's, and a date, as its start.
    fn from_str(text: &str) -> Result<Self, String> {
        const LOCAL: [&str; 4] = [
            "%Y-%m-%dT%H:%M:%S",
            "%Y-%m-%d %H:%M:%S",
            "%Y-%m-%dT%H:%M",
            "%Y-%m-%d %H:%M",
        ];
        let local = || {
            LOCAL
                .iter()
                .find_map(|form| NaiveDateTime::parse_from_str(text, form).ok())
        };
        DateTime::parse_from_rfc3339(text)
            .ok()
            .map(|time| Self(time.timestamp_millis()))
            .or_else(|| {
                local()
                    .filter(|local| Day::new(local.date()).is_some())
                    .map(Self::from_seoul)
            })
            .or_else(|| {
                text.parse()
                    .ok()
                    .filter(|_| text.len() == 14)
                    .map(|Cursor(second)| Self(second * 1000))
            })
            .or_else(|| text.replace('-', "").parse().ok().map(Day::start))
            .ok_or_else(|| {
                format!(
                    "is {}, not a time like 2026-01-31T09:00:00+09:00 or 20260131090000",
                    quote(text)
                )
            })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.in_seoul().format("%Y-%m-%dT%H:%M:%S%:z").fmt(f)
    }
}

text_type!(
    Time,
    MetaSchema {
        example: Some("2021-09-12T09:00:00+09:00".into()),
        ..MetaSchema::new("string")
    }
);

/// `search_timestamp`: a Unix second, written `YYYYMMDDhhmmss`, or `0` for "everything".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cursor(pub i64);

impl Cursor {
    pub const START: Self = Self(0);
}

impl FromStr for Cursor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            if text.len() > 14 || text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit())
            {
                return None;
            }
            if text.bytes().all(|byte| byte == b'0') {
                return Some(Self::START);
            }
            let part = |at: usize| text.get(at..at + 2)?.parse().ok();
            let time = NaiveTime::from_hms_opt(part(8)?, part(10)?, part(12)?)?;
            let day: Day = text.get(..8)?.parse().ok()?;
            Some(Self(Time::from_seoul(day.0.and_time(time)).second()))
        };
        read().ok_or_else(|| format!("is {}, neither 0 nor a time as YYYYMMDDhhmmss", quote(text)))
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::START => f.write_str("0"),
            Self(second) => {
                let time = Time(second * 1000).in_seoul().naive_local();
                let of_day = time.hour() * 10_000 + time.minute() * 100 + time.second();
                (Day(time.date()).number() * 1_000_000 + i64::from(of_day)).fmt(f)
            }
        }
    }
}

text_type!(Cursor, fields::SEARCH_TIMESTAMP.schema());

/// A calendar day, written `YYYYMMDD`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(NaiveDate);

impl Day {
    /// `None` for a year that four digits can't write, or before 1900.
    pub fn new(date: NaiveDate) -> Option<Self> {
        (1900..=9999).contains(&date.year()).then_some(Self(date))
    }

    pub fn date(self) -> NaiveDate {
        self.0
    }

    pub fn start(self) -> Time {
        Time::from_seoul(self.0.and_time(NaiveTime::MIN))
    }

    pub fn plus(self, days: i32) -> Self {
        Self(
            self.0
                .checked_add_signed(TimeDelta::days(days.into()))
                .unwrap_or(self.0),
        )
    }

    /// The number YYYYMMDD, as the database holds it.
    pub fn number(self) -> i64 {
        i64::from(self.0.year()) * 10_000 + i64::from(self.0.month() * 100 + self.0.day())
    }

    pub fn from_number(number: i64) -> Option<Self> {
        let digits = u32::try_from(number).ok()?;
        Self::new(NaiveDate::from_ymd_opt(
            (digits / 10_000).try_into().ok()?,
            digits / 100 % 100,
            digits % 100,
        )?)
    }
}

impl FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = text.parse().ok().filter(|_| text.len() == 8);
        number
            .and_then(Self::from_number)
            .ok_or_else(|| format!("is {}, not a date as YYYYMMDD", quote(text)))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

text_type!(Day, fields::DATE.schema());

/// A reporting week, named by its `inquiry_date`: the Sunday that follows its seven days.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Week(Day);

impl Week {
    /// The newest week that is over on `today`.
    pub fn latest(today: Day) -> Self {
        Self(today.plus(-(today.0.weekday().num_days_from_sunday() as i32)))
    }

    pub fn inquiry_date(self) -> Day {
        self.0
    }

    pub fn plus(self, weeks: i32) -> Self {
        Self(self.0.plus(weeks.saturating_mul(7)))
    }

    /// Day 0 is the Sunday before `inquiry_date`, day 6 the Saturday.
    pub fn day(self, index: u8) -> Day {
        self.0.plus(i32::from(index) - 7)
    }

    pub fn days(self) -> impl Iterator<Item = Day> {
        (0..7).map(move |index| self.day(index))
    }

    pub fn index_of(self, day: Day) -> Option<u8> {
        u8::try_from((day.0 - self.day(0).0).num_days())
            .ok()
            .filter(|index| *index < 7)
    }
}

impl FromStr for Week {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let day: Day = text.parse()?;
        match day.0.weekday() {
            Weekday::Sun => Ok(Self(day)),
            _ => Err(format!(
                "is {day}, a {}, not a Sunday such as {}",
                day.0.format("%A"),
                Self::latest(day)
            )),
        }
    }
}

impl fmt::Display for Week {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

text_type!(Week, fields::INQUIRY_DATE.schema());

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sunday_begins_at_15_utc_on_saturday() {
        let week = |time: &str| Week::latest(time.parse::<Time>().unwrap().day()).to_string();
        assert_eq!(week("2021-09-11T14:59:59Z"), "20210905");
        assert_eq!(week("2021-09-11T15:00:00Z"), "20210912");
    }

    #[test]
    fn a_week_may_cross_new_year() {
        let week: Week = "20220102".parse().unwrap();
        assert_eq!(
            (week.day(0).number(), week.day(6).number()),
            (20211226, 20220101)
        );
        assert_eq!(week.index_of(week.inquiry_date()), None);
    }

    #[test]
    fn a_cursor_is_seoul_time_or_zero() {
        assert_eq!("19700101090001".parse(), Ok(Cursor(1)));
        assert_eq!(Cursor(1).to_string(), "19700101090001");
        for bad in [
            "",
            "1",
            "20210230000000",
            "20210101000060",
            "2021010100000",
            "+0",
            "２０２１",
        ] {
            assert!(bad.parse::<Cursor>().is_err(), "{bad}");
        }
    }
}
