//! Single values. On the wire each is a JSON string, whatever its type.

use chrono::NaiveDate;
use serde::{Serialize, Serializer};

use crate::standard::field::Field;
use crate::standard::*;

type Parsed<T> = Result<(T, Option<DeviationKind>), String>;

pub trait Scalar: Sized {
    /// The error continues a sentence that starts with the path.
    fn parse(text: &str, field: &Field) -> Parsed<Self>;

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;

    /// Its codes with their Korean names, if it is a code table.
    fn choices() -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }
}

pub(super) struct AsText<'a, T>(pub &'a T);

impl<T: Scalar> Serialize for AsText<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

/// Implements [`Scalar`] for code tables, and for other types that parse and print themselves.
macro_rules! scalars {
    (tables: $($type:ty),+) => {
        $(scalars!(@impl $type, <$type>::ALL.iter().map(|entry| (entry.code(), entry.korean())).collect());)+
    };
    (others: $($type:ty),+) => { $(scalars!(@impl $type, Vec::new());)+ };
    (@impl $type:ty, $choices:expr) => {
        impl Scalar for $type {
            fn parse(text: &str, _: &Field) -> Parsed<Self> {
                text.parse().map(|value| (value, None))
            }
            fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
            fn choices() -> Vec<(&'static str, &'static str)> {
                $choices
            }
        }
    };
}

scalars!(tables: AuthType, Health, Industry, OpType, OrgType, ReportType, TimeSlot);
scalars!(others: ApiCode, Cursor, Day, OrgCode, Week);

impl Scalar for String {
    fn parse(text: &str, field: &Field) -> Parsed<Self> {
        field.check(text).map(|()| (text.to_owned(), None))
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl Scalar for Secret {
    fn parse(text: &str, field: &Field) -> Parsed<Self> {
        field.check(text).map(|()| (Self::new(text), None))
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.expose())
    }
}

impl Scalar for Ci {
    fn parse(text: &str, _: &Field) -> Parsed<Self> {
        text.parse().map(|ci| (ci, None))
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.expose())
    }
}

impl Scalar for bool {
    fn parse(text: &str, _: &Field) -> Parsed<Self> {
        text.parse()
            .map(|value| (value, None))
            .map_err(|_| format!("is {}, not true or false", quote(text)))
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
    fn choices() -> Vec<(&'static str, &'static str)> {
        vec![("true", "예"), ("false", "아니오")]
    }
}

impl Scalar for u64 {
    fn parse(text: &str, field: &Field) -> Parsed<Self> {
        let fault = match text.parse() {
            Ok(number) if text.len() <= field.length && !text.starts_with('+') => {
                return Ok((number, None));
            }
            _ if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                format!("longer than {} allows", field.type_name())
            }
            _ if text.parse::<f64>().is_ok_and(|number| number < 0.0) => "which is negative".into(),
            _ => "not a whole number in digits".into(),
        };
        Err(format!("is {}, {fault}", quote(text)))
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A response time in milliseconds. One with decimals is rounded, half up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Millis(pub u64);

impl Scalar for Millis {
    fn parse(text: &str, field: &Field) -> Parsed<Self> {
        let cause = match u64::parse(text, field) {
            Ok((whole, _)) => return Ok((Self(whole), None)),
            Err(cause) => cause,
        };
        // Going through f64 also reads `1.2345678E7`, which is how Java prints a large double.
        let limit = 10_f64.powi(field.length as i32);
        match text.parse::<f64>().map(f64::round) {
            Ok(rounded)
                if text.contains('.') && text.starts_with(|first: char| first.is_ascii_digit()) =>
            {
                if rounded < limit {
                    Ok((Self(rounded as u64), Some(DeviationKind::DecimalTime)))
                } else {
                    Err(format!(
                        "is {}, longer than {} allows",
                        quote(text),
                        field.type_name()
                    ))
                }
            }
            _ => Err(cause),
        }
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A date in an institution's reply, where ISO text and epoch milliseconds occur too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LooseDay(pub Day);

impl Scalar for LooseDay {
    fn parse(text: &str, _: &Field) -> Parsed<Self> {
        text.parse().map(|day| (Self(day), None)).or_else(|cause| {
            let epoch = text
                .parse()
                .ok()
                .filter(|_| matches!(text.len(), 12 | 13))
                .map(Time);
            let zoned = || {
                chrono::DateTime::parse_from_str(text, "%+")
                    .ok()
                    .map(|time| Time(time.timestamp_millis()))
            };
            let local = || {
                NaiveDate::parse_and_remainder(text, "%Y-%m-%d")
                    .ok()
                    .and_then(|(date, _)| Day::new(date))
            };
            let day = epoch.or_else(zoned).map(Time::day).or_else(local);
            day.map(|day| (Self(day), Some(DeviationKind::DateFormat)))
                .ok_or(cause)
        })
    }
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}
