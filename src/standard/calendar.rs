//! Times, days and weeks. All of them are Asia/Seoul, whatever the host's zone.

use std::fmt;
use std::ops::{Add, Sub};
use std::time::Duration;

use chrono::{
    DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike,
    Weekday,
};
use poem_openapi::registry::MetaSchema;

use super::problem::{Bilingual, Quoted, causes};
use super::text::text_type;
use super::{Cause, FromText, fields};

causes! {
    pub(crate) enum DateCause {
        BadTime { value: Quoted } => {
            en: "is {value}, not a time like 2026-01-31T09:00:00+09:00 or 20260131090000",
            ko: "2026-01-31T09:00:00+09:00 또는 20260131090000 형식의 시각이 아닙니다 (입력값 {value})",
        }
        BadCursor { value: Quoted } => {
            en: "is {value}, neither 0 nor a time as YYYYMMDDhhmmss",
            ko: "0도, YYYYMMDDhhmmss 형식의 시각도 아닙니다 (입력값 {value})",
        }
        BadDay { value: Quoted } => {
            en: "is {value}, not a date as YYYYMMDD",
            ko: "YYYYMMDD 형식의 날짜가 아닙니다 (입력값 {value})",
        }
        NotSunday { day: Day, weekday: Bilingual, sunday: Week } => {
            en: "is {day}, a {weekday}, not a Sunday such as {sunday}",
            ko: "일요일이 아니라 {weekday}입니다 (입력값 {day}, 직전 일요일 {sunday})",
        }
        StartAfterEnd { from: Day, to: Day } => {
            en: "is {from}, which is after to, {to}",
            ko: "시작일({from})이 종료일({to})보다 늦습니다",
        }
    }
}

/// The end of the year 9999 in Seoul, the last time that RFC 3339 can write.
const LATEST_MILLIS: i64 = 253_402_268_399_000;

/// The length of `YYYYMMDDhhmmss`.
const CURSOR_DIGITS: usize = 14;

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
        let millis = self.0.saturating_sub(earlier.0);
        Duration::from_millis(millis.try_into().unwrap_or(0))
    }

    /// The start of a Unix second.
    pub(crate) fn from_second(second: i64) -> Self {
        Self(second * 1000)
    }

    fn from_seoul(local: NaiveDateTime) -> Self {
        let offset_millis = i64::from(SEOUL.local_minus_utc()) * 1000;
        Self(local.and_utc().timestamp_millis() - offset_millis)
    }
}

fn millis(span: Duration) -> i64 {
    span.as_millis().try_into().unwrap_or(i64::MAX)
}

impl Add<Duration> for Time {
    type Output = Self;

    /// Stops at the end of the year 9999.
    fn add(self, span: Duration) -> Self {
        let sum = self.0.saturating_add(millis(span));
        Self(sum.min(LATEST_MILLIS))
    }
}

impl Sub<Duration> for Time {
    type Output = Self;

    fn sub(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(millis(span)))
    }
}

impl FromText for Time {
    /// Also takes a time with no zone, as Seoul's, and a date, as its start.
    fn from_text(text: &str) -> Result<Self, Cause> {
        const LOCAL_FORMATS: [&str; 4] = [
            "%Y-%m-%dT%H:%M:%S",
            "%Y-%m-%d %H:%M:%S",
            "%Y-%m-%dT%H:%M",
            "%Y-%m-%d %H:%M",
        ];
        if let Ok(time) = DateTime::parse_from_rfc3339(text) {
            return Ok(Self(time.timestamp_millis()));
        }
        for format in LOCAL_FORMATS {
            if let Ok(local) = NaiveDateTime::parse_from_str(text, format)
                && Day::new(local.date()).is_some()
            {
                return Ok(Self::from_seoul(local));
            }
        }
        if text.len() == CURSOR_DIGITS
            && let Some(Cursor(second)) = Cursor::read(text)
        {
            return Ok(Self::from_second(second));
        }
        match Day::from_text(&text.replace('-', "")) {
            Ok(day) => Ok(day.start()),
            Err(_) => Err(DateCause::BadTime { value: text.into() }.into()),
        }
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

    fn read(text: &str) -> Option<Self> {
        let has_right_length = (1..=CURSOR_DIGITS).contains(&text.len());
        if !has_right_length || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        if text.bytes().all(|byte| byte == b'0') {
            return Some(Self::START);
        }
        let day = Day::from_text(text.get(..8)?).ok()?;
        let hour = text.get(8..10)?.parse().ok()?;
        let minute = text.get(10..12)?.parse().ok()?;
        let second = text.get(12..14)?.parse().ok()?;
        let local = day.0.and_hms_opt(hour, minute, second)?;
        Some(Self(Time::from_seoul(local).second()))
    }
}

impl FromText for Cursor {
    fn from_text(text: &str) -> Result<Self, Cause> {
        Self::read(text).ok_or_else(|| DateCause::BadCursor { value: text.into() }.into())
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::START => f.write_str("0"),
            Self(second) => {
                let time = Time::from_second(second).in_seoul().naive_local();
                let of_day = time.hour() * 10_000 + time.minute() * 100 + time.second();
                let digits = Day(time.date()).number() * 1_000_000 + i64::from(of_day);
                digits.fmt(f)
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
        let moved = self.0.checked_add_signed(TimeDelta::days(days.into()));
        Self(moved.unwrap_or(self.0))
    }

    /// The number YYYYMMDD, as the database holds it.
    pub fn number(self) -> i64 {
        i64::from(self.0.year()) * 10_000 + i64::from(self.0.month() * 100 + self.0.day())
    }

    pub fn from_number(number: i64) -> Option<Self> {
        let digits = u32::try_from(number).ok()?;
        let year = i32::try_from(digits / 10_000).ok()?;
        let month = digits / 100 % 100;
        let day = digits % 100;
        Self::new(NaiveDate::from_ymd_opt(year, month, day)?)
    }
}

impl FromText for Day {
    fn from_text(text: &str) -> Result<Self, Cause> {
        if text.len() == 8
            && let Ok(number) = text.parse()
            && let Some(day) = Self::from_number(number)
        {
            return Ok(day);
        }
        Err(DateCause::BadDay { value: text.into() }.into())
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
        let days_since_sunday = today.0.weekday().num_days_from_sunday() as i32;
        Self(today.plus(-days_since_sunday))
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
        let since_first_day = day.0 - self.day(0).0;
        let index = u8::try_from(since_first_day.num_days()).ok()?;
        (index < 7).then_some(index)
    }
}

impl FromText for Week {
    fn from_text(text: &str) -> Result<Self, Cause> {
        let day = Day::from_text(text)?;
        let weekday = match day.0.weekday() {
            Weekday::Sun => return Ok(Self(day)),
            Weekday::Mon => Bilingual::new("월요일", "Monday"),
            Weekday::Tue => Bilingual::new("화요일", "Tuesday"),
            Weekday::Wed => Bilingual::new("수요일", "Wednesday"),
            Weekday::Thu => Bilingual::new("목요일", "Thursday"),
            Weekday::Fri => Bilingual::new("금요일", "Friday"),
            Weekday::Sat => Bilingual::new("토요일", "Saturday"),
        };
        let sunday = Self::latest(day);
        Err(DateCause::NotSunday {
            day,
            weekday,
            sunday,
        }
        .into())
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
        assert_eq!(week.day(0).number(), 20211226);
        assert_eq!(week.day(6).number(), 20220101);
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
