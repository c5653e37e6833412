//! Single values. On the wire each is a JSON string, whatever its type.

use chrono::{DateTime, NaiveDate};
use serde::{Serialize, Serializer};

use super::cause::WireCause;
use crate::standard::field::{Field, ValueCause};
use crate::standard::{
    ApiCode, AuthType, Cause, Ci, Cursor, Day, DeviationKind, FromText, Health, Industry, OpType,
    OrgCode, OrgType, ReportType, Secret, Time, TimeSlot, Week,
};

/// A value, and how its spelling deviates from the standard if it does.
type Parsed<T, E = Cause> = Result<(T, Option<DeviationKind>), E>;

/// A value that is written as a JSON string.
pub trait Scalar: Sized {
    /// As `parse`, with a typed cause.
    fn from_wire(text: &str, field: &Field) -> Parsed<Self> {
        Self::parse(text, field).map_err(|text| WireCause::Other { text }.into())
    }

    /// The error continues a sentence that starts with the path.
    fn parse(text: &str, field: &Field) -> Parsed<Self, String>;

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;

    /// Its codes with their Korean names, if it is a code table.
    fn choices() -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// A regular expression for its values, if they are fewer than its field's type allows.
    fn pattern() -> Option<&'static str> {
        None
    }
}

/// Implements `Scalar::parse` for a type that has its own `from_wire`.
macro_rules! parse_by_from_wire {
    () => {
        fn parse(text: &str, field: &Field) -> Parsed<Self, String> {
            Self::from_wire(text, field).map_err(|cause| cause.to_string())
        }
    };
}

/// Serialises a scalar as a JSON string.
pub(super) struct AsText<'a, T>(pub &'a T);

impl<T: Scalar> Serialize for AsText<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

/// Implements [`Scalar`] for code tables, and for other types that parse and print themselves.
macro_rules! scalars {
    (tables: $($type:ty),+) => {$(
        scalars!(@impl $type, <$type>::ALL.iter().map(|entry| (entry.code(), entry.korean())).collect());
    )+};
    (others: $($type:ty),+) => {$(
        scalars!(@impl $type, Vec::new());
    )+};
    (@impl $type:ty, $choices:expr) => {
        impl Scalar for $type {
            parse_by_from_wire!();

            fn from_wire(text: &str, _: &Field) -> Parsed<Self> {
                Ok((Self::from_text(text)?, None))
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
scalars!(others: ApiCode, Cursor, Day, Week);

impl Scalar for OrgCode {
    parse_by_from_wire!();

    fn from_wire(text: &str, _: &Field) -> Parsed<Self> {
        Ok((Self::from_text(text)?, None))
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }

    fn pattern() -> Option<&'static str> {
        Some(Self::PATTERN)
    }
}

impl Scalar for String {
    parse_by_from_wire!();

    fn from_wire(text: &str, field: &Field) -> Parsed<Self> {
        field.validate(text)?;
        Ok((text.to_owned(), None))
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl Scalar for Secret {
    parse_by_from_wire!();

    fn from_wire(text: &str, field: &Field) -> Parsed<Self> {
        field.validate(text)?;
        Ok((Self::new(text), None))
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.expose())
    }
}

impl Scalar for Ci {
    parse_by_from_wire!();

    fn from_wire(text: &str, _: &Field) -> Parsed<Self> {
        Ok((Self::from_text(text)?, None))
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.expose())
    }
}

impl Scalar for bool {
    parse_by_from_wire!();

    fn from_wire(text: &str, _: &Field) -> Parsed<Self> {
        Ok((Self::from_text(text)?, None))
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }

    fn choices() -> Vec<(&'static str, &'static str)> {
        vec![("true", "예"), ("false", "아니오")]
    }
}

impl Scalar for u64 {
    parse_by_from_wire!();

    fn from_wire(text: &str, field: &Field) -> Parsed<Self> {
        if let Ok(number) = text.parse()
            && text.len() <= field.length
            && !text.starts_with('+')
        {
            return Ok((number, None));
        }
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(too_many_digits(text, field));
        }
        if text.parse::<f64>().is_ok_and(|number| number < 0.0) {
            return Err(WireCause::Negative { value: text.into() }.into());
        }
        Err(ValueCause::NotWholeNumber { value: text.into() }.into())
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

fn too_many_digits(text: &str, field: &Field) -> Cause {
    let value = text.into();
    let type_name = field.type_name();
    WireCause::TooManyDigits { value, type_name }.into()
}

/// A response time in milliseconds. One with decimals is rounded, half up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Millis(pub u64);

impl Scalar for Millis {
    parse_by_from_wire!();

    fn from_wire(text: &str, field: &Field) -> Parsed<Self> {
        let not_whole = match u64::from_wire(text, field) {
            Ok((whole, _)) => return Ok((Self(whole), None)),
            Err(cause) => cause,
        };
        let starts_with_digit = text.starts_with(|first: char| first.is_ascii_digit());
        // Going through f64 also reads `1.2345678E7`, which is how Java prints a large double.
        if starts_with_digit
            && text.contains('.')
            && let Ok(decimal) = text.parse::<f64>()
        {
            let rounded = decimal.round();
            if rounded >= 10_f64.powi(field.length as i32) {
                return Err(too_many_digits(text, field));
            }
            return Ok((Self(rounded as u64), Some(DeviationKind::DecimalTime)));
        }
        Err(not_whole)
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A date in an institution's reply, where ISO text and epoch milliseconds occur too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LooseDay(pub Day);

impl Scalar for LooseDay {
    parse_by_from_wire!();

    fn from_wire(text: &str, _: &Field) -> Parsed<Self> {
        let not_standard = match Day::from_text(text) {
            Ok(day) => return Ok((Self(day), None)),
            Err(cause) => cause,
        };
        let day = day_in_other_format(text).ok_or(not_standard)?;
        Ok((Self(day), Some(DeviationKind::DateFormat)))
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// Reads epoch milliseconds, an ISO time with a zone, or anything that starts with an ISO date.
fn day_in_other_format(text: &str) -> Option<Day> {
    // Epoch milliseconds have 12 or 13 digits from 1973 to 2286.
    if matches!(text.len(), 12 | 13)
        && let Ok(millis) = text.parse()
    {
        return Some(Time(millis).day());
    }
    // An open end such as 9999-12-31T23:59:59Z is already the year 10000 in Seoul, and keeps its written date.
    if let Ok(time) = DateTime::parse_from_str(text, "%+")
        && let Some(day) = Day::new(Time(time.timestamp_millis()).day().date())
    {
        return Some(day);
    }
    let (date, _rest) = NaiveDate::parse_and_remainder(text, "%Y-%m-%d").ok()?;
    Day::new(date)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_with_a_zone_gives_seouls_day_if_that_has_eight_digits() {
        let day = |text| day_in_other_format(text).map(|day| day.to_string());
        assert_eq!(day("2021-09-11T15:00:00Z").unwrap(), "20210912");
        assert_eq!(day("9999-12-31T23:59:59Z").unwrap(), "99991231");
        assert_eq!(day("0001-01-01T00:00:00Z"), None);
    }
}
