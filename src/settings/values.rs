//! Readers for the values of settings.

use std::net::IpAddr;
use std::str::FromStr;
use std::time::Duration;

use croner::Cron;
use croner::parser::{CronParser, Seconds, Year};
use ipnet::IpNet;

use crate::standard::{Secret, Time};

const YEAR: Duration = Duration::from_secs(365 * 86_400);

pub fn secret(text: &str) -> Result<Secret, String> {
    Ok(Secret::new(text))
}

pub fn span(text: &str) -> Result<Duration, String> {
    let span = humantime::parse_duration(text)
        .map_err(|error| format!("{error}; write 500ms, 30s, 24h or 90d"))?;
    (!span.is_zero() && span <= 100 * YEAR)
        .then_some(span)
        .ok_or_else(|| "must be above 0 and within 100 years".into())
}

pub fn token_span(text: &str) -> Result<Duration, String> {
    let allowed = Duration::from_secs(1)..=YEAR;
    Some(span(text)?)
        .filter(|span| allowed.contains(span))
        .ok_or_else(|| "must be from 1s to 365d".into())
}

pub fn size(text: &str) -> Result<usize, String> {
    let bytes = text.parse::<bytesize::ByteSize>()?.as_u64();
    usize::try_from(bytes)
        .ok()
        .filter(|_| (1..=1 << 40).contains(&bytes))
        .ok_or_else(|| "must be from 1B to 1TiB".into())
}

pub fn fraction(text: &str) -> Result<f64, String> {
    let (number, scale) = text
        .strip_suffix('%')
        .map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.parse::<f64>().ok().map(|number| number / scale);
    share
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| "must be from 0 to 1, or from 0% to 100%".into())
}

/// A range, or one address.
pub fn network(text: &str) -> Result<IpNet, String> {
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

    /// The newest firing that is not after `now`.
    pub fn last(&self, now: Time) -> Option<Time> {
        let found = self
            .0
            .as_ref()?
            .1
            .find_previous_occurrence(&Time(now.second() * 1000).in_seoul(), true);
        found.ok().map(|time| Time(time.timestamp_millis()))
    }

    pub fn next(&self, now: Time) -> Option<Time> {
        let found = self
            .0
            .as_ref()?
            .1
            .find_next_occurrence(&Time(now.second() * 1000).in_seoul(), false);
        found.ok().map(|time| Time(time.timestamp_millis()))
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
        // The same reading as tokio-cron-scheduler's, which does the waking.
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
