//! Readers for the values of settings.

use std::net::IpAddr;
use std::str::FromStr;
use std::time::Duration;

use croner::Cron;
use croner::parser::{CronParser, Seconds, Year};
use ipnet::IpNet;

use crate::standard::{Secret, Time};

const YEAR: Duration = Duration::from_secs(365 * 86_400);

pub(super) fn secret(text: &str) -> Result<Secret, String> {
    Ok(Secret::new(text))
}

pub(super) fn span(text: &str) -> Result<Duration, String> {
    let span = humantime::parse_duration(text)
        .map_err(|error| format!("{error}; write 500ms, 30s, 24h or 90d"))?;
    if span.is_zero() || span > 100 * YEAR {
        return Err("must be above 0 and within 100 years".into());
    }
    Ok(span)
}

pub(super) fn token_span(text: &str) -> Result<Duration, String> {
    let span = span(text)?;
    if span < Duration::from_secs(1) || span > YEAR {
        return Err("must be from 1s to 365d".into());
    }
    Ok(span)
}

pub(super) fn size(text: &str) -> Result<usize, String> {
    let bytes = text.parse::<bytesize::ByteSize>()?.as_u64();
    match usize::try_from(bytes) {
        Ok(size) if (1..=bytesize::TIB).contains(&bytes) => Ok(size),
        _ => Err("must be from 1B to 1TiB".into()),
    }
}

pub(super) fn fraction(text: &str) -> Result<f64, String> {
    let parsed = match text.strip_suffix('%') {
        Some(percent) => percent.parse().map(|percent: f64| percent / 100.0),
        None => text.parse(),
    };
    match parsed {
        Ok(share) if (0.0..=1.0).contains(&share) => Ok(share),
        _ => Err("must be from 0 to 1, or from 0% to 100%".into()),
    }
}

/// A range, or one address.
pub(super) fn network(text: &str) -> Result<IpNet, String> {
    let range = text
        .parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
    range.map_err(|_| "is neither an address nor a range such as 10.0.0.0/8".into())
}

/// When a job runs: a cron pattern read in Asia/Seoul, or never.
#[derive(Clone, Debug)]
pub struct Schedule(Option<(String, Cron)>);

impl Schedule {
    pub const OFF: Self = Self(None);

    /// With six fields, seconds first.
    pub fn pattern(&self) -> Option<&str> {
        self.0.as_ref().map(|(pattern, _)| pattern.as_str())
    }

    /// The latest scheduled time that is not after `now`.
    pub fn last(&self, now: Time) -> Option<Time> {
        let (_, cron) = self.0.as_ref()?;
        let this_second = Time::from_second(now.second()).in_seoul();
        let time = cron.find_previous_occurrence(&this_second, true).ok()?;
        Some(Time(time.timestamp_millis()))
    }

    /// The first scheduled time after `now`.
    pub fn next(&self, now: Time) -> Option<Time> {
        let (_, cron) = self.0.as_ref()?;
        let this_second = Time::from_second(now.second()).in_seoul();
        let time = cron.find_next_occurrence(&this_second, false).ok()?;
        Some(Time(time.timestamp_millis()))
    }
}

impl FromStr for Schedule {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text == "off" {
            return Ok(Self::OFF);
        }
        let pattern = if text.split_whitespace().count() == 5 {
            format!("0 {text}")
        } else {
            text.to_owned()
        };
        // The same options as in tokio-cron-scheduler, which triggers the jobs.
        let parser = CronParser::builder()
            .seconds(Seconds::Required)
            .year(Year::Disallowed)
            .dom_and_dow(true)
            .build();
        let cron = parser.parse(&pattern).map_err(|error| error.to_string())?;
        Ok(Self(Some((pattern, cron))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_schedule_is_read_in_seoul_with_or_without_seconds() {
        let now: Time = "2021-09-12T00:30:00.250Z".parse().unwrap();
        for pattern in ["0 9 * * *", "0 0 9 * * *"] {
            let schedule: Schedule = pattern.parse().unwrap();
            assert_eq!(schedule.last(now), "2021-09-12T00:00:00Z".parse().ok());
            assert_eq!(schedule.next(now), "2021-09-13T00:00:00Z".parse().ok());
        }
        assert_eq!("off".parse::<Schedule>().unwrap().next(now), None);
    }
}
