//! Showing a number as its cell's format does, as far as that matters for a code or a name.
//!
//! Padding (`0000000000`) and masks (`000-00-00000`, `"SN"0000`) are part of the value. Thousands separators, trailing
//! decimals and scientific notation only change how the same number looks, so they are left out. A format that shows
//! another number, by rounding or scaling it, leaves the value in doubt.

mod parse;

/// Excel keeps 15 digits, so a longer number has lost its last ones.
const FIRST_INEXACT: f64 = 1e15;

#[derive(Debug, PartialEq)]
pub(super) enum Rendering {
    Text(String),
    Date,
    Time,
    Distorted,
}

/// Up to four sections: for positive numbers, negative ones, zero, and text. With none it is `General`.
#[derive(Default)]
pub(super) struct NumberFormat {
    sections: Vec<Section>,
}

#[derive(Default)]
struct Section {
    /// Such as `<=9999999`. Then it is this that chooses the section, and not the number's sign.
    condition: Option<String>,
    parts: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Literal(char),
    /// `0`: a digit, or a zero in its place.
    PaddedDigit,
    /// `#` or `?`.
    OptionalDigit,
    Point,
    Comma,
    /// The whole number, as it is.
    General,
    /// `@`: the cell's text.
    Text,
    Exponent,
    Year,
    /// A day, or a month. Beside an hour or a second, `m` is a minute instead.
    MonthOrDay,
    HourOrSecond,
    /// A percentage, a fraction, or digits in another script.
    Distorting,
}

impl NumberFormat {
    pub(super) fn show_number(&self, number: f64) -> Rendering {
        match self.section_for(number) {
            Some(section) => section.show_number(number),
            None => Rendering::Text(plain(number)),
        }
    }

    /// A format such as `"https://"@` adds to a text.
    pub(super) fn show_text(&self, text: String) -> String {
        match self.sections.iter().find(|section| section.has(Part::Text)) {
            Some(section) if section.has_literals() && !text.is_empty() => section.around(&text),
            _ => text,
        }
    }

    fn section_for(&self, number: f64) -> Option<&Section> {
        let mut sections = self.sections.iter();
        if self
            .sections
            .iter()
            .any(|section| section.condition.is_some())
        {
            return sections.find(|section| section.applies_to(number));
        }
        match &self.sections[..] {
            [_, _, zero, ..] if number == 0.0 => Some(zero),
            _ => sections.next(),
        }
    }
}

/// The number with the 15 digits that a spreadsheet keeps. A longer one gets the notation that shows it to be rounded.
pub(super) fn plain(number: f64) -> String {
    if number.abs() >= FIRST_INEXACT {
        return format!("{number:E}").replace('E', "E+");
    }
    let rounded: f64 = format!("{number:.14e}").parse().unwrap_or(number);
    rounded.to_string()
}

impl Section {
    fn applies_to(&self, number: f64) -> bool {
        let Some(condition) = &self.condition else {
            return true;
        };
        let limit = condition.trim_start_matches(['<', '>', '=']);
        let operator = &condition[..condition.len() - limit.len()];
        match limit.trim().parse() {
            Ok(limit) if number < limit => operator.contains('<'),
            Ok(limit) if number > limit => operator.contains('>'),
            Ok(_) => operator.contains('='),
            Err(_) => false,
        }
    }

    fn has(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    /// Whether it adds anything but spaces.
    fn has_literals(&self) -> bool {
        let is_visible =
            |part: &Part| matches!(part, Part::Literal(character) if *character != ' ');
        self.parts.iter().any(is_visible)
    }

    fn show_number(&self, number: f64) -> Rendering {
        if self.has(Part::Year) || (self.has(Part::MonthOrDay) && !self.has(Part::HourOrSecond)) {
            return Rendering::Date;
        }
        if self.has(Part::HourOrSecond) {
            return Rendering::Time;
        }
        if self.has(Part::Distorting) || self.has_amount_format() {
            return Rendering::Distorted;
        }

        let digits = plain(number);
        if !(0.0..FIRST_INEXACT).contains(&number) || self.has(Part::Exponent) {
            return Rendering::Text(digits);
        }
        if self.has(Part::General) || self.has(Part::Text) {
            return Rendering::Text(self.around(&digits));
        }
        match self.fill_in(&digits) {
            Some(text) if !text.trim().is_empty() => Rendering::Text(text.trim().into()),
            _ => Rendering::Distorted,
        }
    }

    /// A comma after the digits divides by a thousand, and one beside a unit groups an amount such as `1,234원`.
    fn has_amount_format(&self) -> bool {
        let groups = |pair: &[Part]| pair[0] == Part::Comma && pair[1].is_digit();
        let commas = self
            .parts
            .iter()
            .filter(|part| **part == Part::Comma)
            .count();
        let grouping_commas = self.parts.windows(2).filter(|pair| groups(pair)).count();
        commas > grouping_commas || (commas > 0 && self.has_literals())
    }

    /// The literals, with `value` in the place of `General` or `@`.
    fn around(&self, value: &str) -> String {
        let mut text = String::new();
        let mut value = Some(value);
        for part in &self.parts {
            match part {
                Part::Literal(character) => text.push(*character),
                Part::General | Part::Text => text += value.take().unwrap_or_default(),
                _ => {}
            }
        }
        text
    }

    /// `None` if the format has too few decimals for the number.
    fn fill_in(&self, digits: &str) -> Option<String> {
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let point = self.parts.iter().position(|part| *part == Part::Point);
        let (before_point, from_point) = self.parts.split_at(point.unwrap_or(self.parts.len()));

        let mut text = fill_from_right(before_point, whole);
        let mut decimals = fraction.chars();
        let shows_decimals = !fraction.is_empty() || self.has_literals();
        for part in from_point {
            match part {
                Part::Literal(character) => text.push(*character),
                Part::Point if shows_decimals => text.push('.'),
                Part::PaddedDigit if shows_decimals => text.push(decimals.next().unwrap_or('0')),
                Part::OptionalDigit => text.extend(decimals.next()),
                _ => {}
            }
        }
        decimals.next().is_none().then_some(text)
    }
}

impl Part {
    fn is_digit(self) -> bool {
        matches!(self, Self::PaddedDigit | Self::OptionalDigit)
    }
}

/// Puts the digits into their places, the last into the last. The first place takes all that are left over.
fn fill_from_right(parts: &[Part], digits: &str) -> String {
    let first_place = parts.iter().position(|part| part.is_digit());
    let mut digits = digits.trim_start_matches('0').chars().rev();
    let mut reversed = Vec::new();
    for (index, part) in parts.iter().enumerate().rev() {
        match part {
            Part::Literal(character) => reversed.push(*character),
            Part::PaddedDigit => reversed.push(digits.next().unwrap_or('0')),
            Part::OptionalDigit => reversed.extend(digits.next()),
            _ => {}
        }
        if Some(index) == first_place {
            reversed.extend(digits.by_ref());
        }
    }
    reversed.into_iter().rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn show(number: f64, code: &str) -> Rendering {
        NumberFormat::parse(code).show_number(number)
    }

    #[test]
    fn padding_and_masks_are_part_of_the_value() {
        for (number, code, text) in [
            (123_456_789.0, "0000000000", "0123456789"),
            (123_456_789.0, r"000\-00\-00000", "012-34-56789"),
            (1_101_111_234_567.0, "######-#######", "110111-1234567"),
            (12.0, r#""SN-"0000;@"#, "SN-0012"),
            (12.0, r#"[Blue]"C"General"#, "C12"),
            (1234.0, "0-0", "123-4"),
            (2200.0, r#"00":"00"#, "22:00"),
            (
                21_234_567.0,
                r"[<=9999999]###\-####;\(0##\)\ ###\-####",
                "(02) 123-4567",
            ),
            (
                1_234_567.0,
                r"[<=9999999]###\-####;\(0##\)\ ###\-####",
                "123-4567",
            ),
            (0.0, r#""예";;"아니오""#, "아니오"),
            (1.1, "0.00", "1.10"),
        ] {
            assert_eq!(show(number, code), Rendering::Text(text.into()), "{code}");
        }
    }

    #[test]
    fn separators_decimals_and_exponents_are_not() {
        let accounting = r#"_-* #,##0_-;\-* #,##0_-;_-* "-"_-;_-@_-"#;
        for code in [
            "",
            "G/표준",
            "@",
            "0_ ",
            "#,##0",
            "0.00",
            "0.00E+00",
            r"0_);[Red]\(0\)",
            accounting,
        ] {
            assert_eq!(
                show(1_234_567_891.0, code),
                Rendering::Text("1234567891".into()),
                "{code}"
            );
        }
        assert_eq!(show(0.1 + 0.2, "General"), Rendering::Text("0.3".into()));
    }

    #[test]
    fn a_format_that_shows_another_number_leaves_it_in_doubt() {
        for code in [
            "0",
            "0%",
            "# ?/?",
            "#,##0.0,",
            r#"#,##0.0"원""#,
            ";;;",
            "[DBNum1][$-412]General",
        ] {
            assert_eq!(show(1234.5, code), Rendering::Distorted, "{code}");
        }
    }

    #[test]
    fn dates_are_told_from_times() {
        for code in [
            r#"yyyy"년" m"월" d"일";@"#,
            "m/d",
            "[$-F800]dddd, mmmm dd",
            "yy-mm-dd h:mm",
        ] {
            assert_eq!(show(46005.0, code), Rendering::Date, "{code}");
        }
        for code in ["h:mm AM/PM", "mm:ss", "[h]:mm"] {
            assert_eq!(show(0.5, code), Rendering::Time, "{code}");
        }
    }
}
