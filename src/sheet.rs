//! Tables for spreadsheets: Excel shows Korean correctly, and text stays text.

use std::borrow::Cow;

use anyhow::Result;
use rust_xlsxwriter::{Format, Workbook};
use serde_json::Value;

/// Excel reads a CSV file as UTF-8 only if it starts with this.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Puts an apostrophe before text that a spreadsheet would evaluate as a formula.
pub fn guard(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Undoes [`guard`].
pub fn unguard(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| looks_like_formula(rest))
        .unwrap_or(text)
}

/// A value as one cell's text. The items of a list are separated by spaces.
pub fn cell_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(cell_text).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}

/// JSON objects as rows, under the columns named.
pub struct Sheet<'a> {
    pub columns: &'a [&'a str],
    pub rows: &'a [Value],
}

impl Sheet<'_> {
    pub fn delimited(&self, delimiter: u8) -> Result<Vec<u8>> {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .from_writer(Vec::from(BYTE_ORDER_MARK));
        writer.write_record(self.columns)?;
        for row in self.rows {
            let cell = |column: &&str| guard(&cell_text(&row[column])).into_owned();
            writer.write_record(self.columns.iter().map(cell))?;
        }
        Ok(writer.into_inner()?)
    }

    pub fn xlsx(&self, name: &str) -> Result<Vec<u8>> {
        /// Excel keeps 15 digits of a number.
        const EXACT: f64 = 1e15;
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet().set_name(name)?;
        let bold = Format::new().set_bold();
        let as_text = Format::new().set_num_format("@");
        for (x, column) in (0..).zip(self.columns) {
            sheet.write_string_with_format(0, x, *column, &bold)?;
            for (y, row) in (1..).zip(self.rows) {
                let value = &row[column];
                match value.as_f64() {
                    Some(number) if number.abs() < EXACT => sheet.write_number(y, x, number)?,
                    _ => sheet.write_string_with_format(y, x, cell_text(value), &as_text)?,
                };
            }
        }
        sheet.set_freeze_panes(1, 0)?.autofit();
        Ok(workbook.save_to_buffer()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guarded_text_comes_back_as_it_was() {
        for (text, guarded) in [
            ("=1+1", "'=1+1"),
            ("-", "'-"),
            ("'@a", "''@a"),
            ("'a", "'a"),
            ("a=b", "a=b"),
        ] {
            assert_eq!(guard(text), guarded);
            assert_eq!(unguard(guarded), text);
        }
    }
}
