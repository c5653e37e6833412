//! One cell: from what is stored to what is shown.

use anyhow::{Context, Result, bail};
use chrono::{Days, NaiveDate};

use super::Book;
use super::number_format::{NumberFormat, Rendering, plain};
use super::strings::{RichText, read_rich_text, unescape};
use super::styles::Style;
use super::xml::{Element, Xml};
use crate::registry::import::grid::{Cell, CellKind};
use crate::standard::Day;

/// A `<c>` element.
pub(super) struct StoredCell {
    /// Its `t`, such as `n` for a number.
    value_type: String,
    style: usize,
    value: Option<String>,
    inline_text: Option<RichText>,
    pub is_formula: bool,
    /// The cells that its array formula fills, such as `C2:C9`.
    pub array: Option<String>,
}

fn no_result() -> Cell {
    Cell::new("=…", CellKind::NoResult)
}

impl StoredCell {
    pub(super) fn read(xml: &mut Xml<'_>, element: &Element) -> Result<Self> {
        let mut cell = Self {
            value_type: element.attribute("t").unwrap_or("n").into(),
            style: element.number("s")?.unwrap_or(0),
            value: None,
            inline_text: None,
            is_formula: false,
            array: None,
        };
        while let Some(child) = xml.next_child(element)? {
            match child.name() {
                "v" => cell.value = Some(xml.text(&child)?),
                "is" => cell.inline_text = Some(read_rich_text(xml, &child)?),
                "f" => {
                    cell.is_formula = true;
                    if child.attribute("t") == Some("array") {
                        cell.array = child.attribute("ref").map(String::from);
                    }
                }
                _ => {}
            }
        }
        Ok(cell)
    }

    /// Whether its value is 0, false or empty.
    fn has_placeholder(&self) -> bool {
        let value = self.value.as_deref().unwrap_or_default().trim();
        let is_zero = self.value_type != "s" && value.parse() == Ok(0.0);
        self.inline_text.is_none() && (value.is_empty() || is_zero)
    }

    pub(super) fn show(self, book: &Book) -> Result<Cell> {
        if self.is_formula && !book.is_calculated && self.has_placeholder() {
            return Ok(no_result());
        }
        let is_zero_result = self.is_formula && self.value_type == "n" && self.has_placeholder();

        let plain_style = Style::default();
        let style = book.styles.get(self.style).unwrap_or(&plain_style);
        let mut cell = self.show_in(&style.format, book)?;
        cell.is_struck |= style.is_struck;
        if is_zero_result && cell.kind == CellKind::Text {
            cell.kind = CellKind::ZeroResult;
        }
        Ok(cell)
    }

    fn show_in(self, format: &NumberFormat, book: &Book) -> Result<Cell> {
        if let Some(text) = self.inline_text {
            return Ok(text_cell(text, format));
        }
        // Only a text can be empty. That is the result of a formula such as `=IF(A1="","",A1)`.
        let is_text = matches!(self.value_type.as_str(), "str" | "inlineStr");
        let value = match self.value {
            Some(value) if is_text || !value.trim().is_empty() => value,
            _ if self.is_formula => return Ok(no_result()),
            _ => return Ok(Cell::default()),
        };

        Ok(match self.value_type.as_str() {
            _ if is_text => Cell::new(format.show_text(unescape(&value)), CellKind::Text),
            "s" => {
                let index: Option<usize> = value.trim().parse().ok();
                let text = index.and_then(|index| book.strings.get(index));
                text_cell(text.context("its text is missing")?.clone(), format)
            }
            "n" => match value.trim().parse::<f64>() {
                Ok(number) if number.is_finite() => number_cell(number, format, book),
                // A script may write NaN.
                _ => Cell::new(value, CellKind::Error),
            },
            "b" if matches!(value.trim(), "0" | "false") => Cell::new("FALSE", CellKind::Text),
            "b" => Cell::new("TRUE", CellKind::Text),
            "d" => Cell::new(value.split('T').next().unwrap_or_default(), CellKind::Date),
            "e" => Cell::new(value, CellKind::Error),
            _ => bail!("its type is unknown"),
        })
    }
}

fn text_cell(rich: RichText, format: &NumberFormat) -> Cell {
    Cell {
        is_struck: rich.has_struck_part,
        ..Cell::new(format.show_text(rich.text), CellKind::Text)
    }
}

fn number_cell(number: f64, format: &NumberFormat, book: &Book) -> Cell {
    match format.show_number(number) {
        Rendering::Text(text) => Cell::new(text, CellKind::Text),
        Rendering::Distorted => Cell::new(plain(number), CellKind::Distorted),
        Rendering::Time => Cell::new(plain(number), CellKind::NotADay),
        Rendering::Date => match day_of(number, book.counts_from_1904) {
            Some(day) => Cell::new(day.date().to_string(), CellKind::Date),
            None => Cell::new(plain(number), CellKind::NotADay),
        },
    }
}

/// A date is a count of days, whose fraction is the time.
fn day_of(number: f64, counts_from_1904: bool) -> Option<Day> {
    /// Spreadsheets disagree about the days before March 1900. Such a number is a time or an empty cell's zero anyway.
    const FIRST_AGREED_DAY: f64 = 61.0;
    /// Arithmetic may leave midnight a little short.
    const HALF_A_SECOND: f64 = 0.5 / 86_400.0;

    if number < FIRST_AGREED_DAY {
        return None;
    }
    let day_zero = match counts_from_1904 {
        true => NaiveDate::from_ymd_opt(1904, 1, 1)?,
        false => NaiveDate::from_ymd_opt(1899, 12, 30)?,
    };
    let days = Days::new((number + HALF_A_SECOND) as u64);
    Day::new(day_zero.checked_add_days(days)?)
}
