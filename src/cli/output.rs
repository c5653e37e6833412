//! Printing results: as JSON for scripts, or aligned for people.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::time::Duration;

use anyhow::Result;
use comfy_table::{CellAlignment, Table};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

/// Standard output was closed by its reader.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub(super) struct Closed;

pub(super) fn write(bytes: &[u8]) -> Result<()> {
    let mut out = std::io::stdout().lock();
    out.write_all(bytes)
        .and_then(|()| out.flush())
        .map_err(|error| match error.kind() {
            std::io::ErrorKind::BrokenPipe => Closed.into(),
            _ => anyhow::Error::from(error).context("cannot write the result"),
        })
}

pub(super) fn line(text: impl Display) -> Result<()> {
    write(format!("{text}\n").as_bytes())
}

/// A line on standard error.
pub(super) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Shows that work is going on, if someone is watching.
pub(super) async fn waiting<T>(what: &'static str, work: impl Future<Output = T>) -> T {
    let _spinner = progress(what, "{spinner} {msg} {elapsed}", None);
    work.await
}

/// A bar on a terminal and nothing elsewhere. It is cleared when dropped.
pub(super) fn progress(what: &'static str, template: &str, length: Option<u64>) -> ProgressBar {
    if !std::io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = length
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_style(style)
        .with_message(what);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

/// A value as people read it. Control characters are spelt out, so that nobody's text can steer the terminal.
pub(super) fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text
            .chars()
            .flat_map(|it| {
                if it.is_control() {
                    it.escape_debug().collect()
                } else {
                    vec![it]
                }
            })
            .collect(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.1}", number.as_f64().unwrap_or_default())
        }
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

/// The items of a list; none of anything else.
pub(super) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// Rows under the columns named, separated by spaces. `a.b` reaches inside, and a closing `%` shows a share as a
/// percentage. A column that is empty in every row is left out.
pub(super) fn table(rows: &[Value], columns: &str) -> Result<()> {
    let cell = |row: &Value, column: &str| {
        column
            .trim_end_matches('%')
            .split('.')
            .fold(row, |value, key| &value[key])
            .clone()
    };
    let columns: Vec<_> = columns
        .split(' ')
        .filter(|column| rows.iter().any(|row| !text(&cell(row, column)).is_empty()))
        .collect();
    let mut table = Table::new();
    table.load_style(comfy_table::presets::NOTHING);
    table.set_header(columns.iter().map(|column| {
        column
            .trim_end_matches('%')
            .rsplit('.')
            .next()
            .unwrap_or_default()
            .to_uppercase()
    }));
    for row in rows {
        table.add_row(columns.iter().map(|column| match cell(row, column) {
            Value::Number(share) if column.ends_with('%') => {
                format!("{:.2}%", share.as_f64().unwrap_or_default() * 100.0)
            }
            value => text(&value),
        }));
    }
    for (column, name) in table.column_iter_mut().zip(&columns) {
        column.set_padding((0, 2));
        if rows.iter().any(|row| cell(row, name).is_number()) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    line(table.trim_fmt())
}

/// An object as a name and a value on each line.
pub(super) fn fields(object: &Value) -> Result<()> {
    fn flatten(prefix: &str, object: &Value, lines: &mut Vec<(String, String)>) {
        for (name, value) in object.as_object().into_iter().flatten() {
            match value {
                Value::Object(_) => flatten(&format!("{prefix}{name}."), value, lines),
                value => lines.push((format!("{prefix}{name}"), text(value))),
            }
        }
    }
    let mut lines = Vec::new();
    flatten("", object, &mut lines);
    let width = lines.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    lines
        .iter()
        .try_for_each(|(name, value)| line(format!("{name:width$}  {value}").trim_end()))
}

pub(super) struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `result` as JSON, or has `for_people` print it.
    pub fn show(
        &self,
        result: &Value,
        for_people: impl FnOnce(&Value) -> Result<()>,
    ) -> Result<()> {
        if self.json {
            line(serde_json::to_string_pretty(result)?)
        } else {
            for_people(result)
        }
    }

    /// `if_empty` says what there is none of.
    pub fn list(&self, result: &Value, columns: &str, if_empty: &str) -> Result<()> {
        self.show(result, |list| {
            if items(list).is_empty() {
                line(if_empty)
            } else {
                table(items(list), columns)
            }
        })
    }

    pub fn object(&self, result: &Value) -> Result<()> {
        self.show(result, fields)
    }

    pub fn done(&self, result: Value, sentence: impl Display) -> Result<()> {
        self.show(&result, |_| line(sentence))
    }
}
