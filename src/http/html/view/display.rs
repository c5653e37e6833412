//! Numbers and times as people read them. Times are Seoul's, in both languages.

use serde_json::Value;

use crate::standard::{Day, Time, Week};
use crate::statistics::Sum;

/// How a page shows a value.
pub(crate) trait DisplayText {
    fn display(&self) -> String;
}

impl<T: DisplayText> DisplayText for Option<T> {
    fn display(&self) -> String {
        self.as_ref().map_or_else(|| "–".into(), T::display)
    }
}

/// Puts a comma between each three digits.
fn grouped(number: &str) -> String {
    let mut text = String::new();
    for (index, digit) in number.char_indices() {
        let remaining = number.len() - index;
        let follows_digit = text.ends_with(|last: char| last.is_ascii_digit());
        if follows_digit && remaining.is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

macro_rules! display_text {
    ($($type:ty => |$value:ident| $text:expr;)+) => {$(
        impl DisplayText for $type {
            fn display(&self) -> String {
                let $value = self;
                $text
            }
        }
    )+};
}

display_text! {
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
pub(crate) trait Percent {
    fn percent(&self) -> String;
}

impl Percent for Option<f64> {
    /// Never rounds up to 100%.
    fn percent(&self) -> String {
        match *self {
            None => "–".into(),
            Some(share) if share < 1.0 => format!("{:.2}%", (share * 100.0).min(99.99)),
            Some(_) => "100.00%".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_grouped_in_threes() {
        assert_eq!(
            [0_i64, 999, -123, 1000, -1_234_567].map(|n| n.display()),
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
