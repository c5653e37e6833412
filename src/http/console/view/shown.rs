//! Numbers and times as people read them. Times are Seoul's, in both languages.

use serde_json::Value;

use crate::standard::{Day, Time, Week};
use crate::statistics::Sum;

pub trait Shown {
    fn shown(&self) -> String;
}

impl<T: Shown> Shown for Option<T> {
    fn shown(&self) -> String {
        self.as_ref().map_or_else(|| "–".into(), T::shown)
    }
}

fn grouped(digits: &str) -> String {
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if (digits.len() - index).is_multiple_of(3)
            && text.ends_with(|last: char| last.is_ascii_digit())
        {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

macro_rules! shown {
    ($($type:ty => |$value:ident| $text:expr;)+) => {$(
        impl Shown for $type {
            fn shown(&self) -> String {
                let $value = self;
                $text
            }
        }
    )+};
}

shown! {
    u64 => |number| grouped(&number.to_string());
    i64 => |number| grouped(&number.to_string());
    usize => |number| grouped(&number.to_string());
    f64 => |number| grouped(&format!("{number:.0}"));
    Sum => |sum| grouped(&sum.0.to_string());
    String => |text| text.clone();
    Value => |value| crate::sheet::cell_text(value);
    Time => |time| time.in_seoul().format("%Y-%m-%d %H:%M").to_string();
    Day => |day| day.date().to_string();
    Week => |week| format!("{} – {}", week.day(0).date(), week.day(6).date().format("%m-%d"));
}

/// A figure from 0 to 1.
pub trait Share {
    fn percent(&self) -> String;
}

impl Share for Option<f64> {
    /// Only a perfect record is 100%.
    fn percent(&self) -> String {
        let percent = |share: f64| {
            if share < 1.0 {
                (share * 100.0).min(99.99)
            } else {
                100.0
            }
        };
        self.map_or_else(|| "–".into(), |share| format!("{:.2}%", percent(share)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_grouped_in_threes() {
        assert_eq!(
            [0_i64, 999, -123, 1000, -1_234_567].map(|n| n.shown()),
            ["0", "999", "-123", "1,000", "-1,234,567"]
        );
    }

    #[test]
    fn one_failure_in_a_million_is_not_perfect() {
        assert_eq!(
            [Some(0.999_999), Some(1.0), None].map(|share| share.percent()),
            ["99.99%", "100.00%", "–"]
        );
    }
}
