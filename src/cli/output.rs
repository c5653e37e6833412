//! Printing results: as JSON for scripts, or aligned for people.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use crate::admin_client::ApiReply;

/// Standard output was closed by its reader.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub(super) struct Closed;

pub(super) fn write(bytes: &[u8]) -> Result<()> {
    let mut out = std::io::stdout().lock();
    let written = out.write_all(bytes).and_then(|()| out.flush());
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Closed.into()),
        other => other.context("cannot write the result"),
    }
}

pub(super) fn line(text: impl Display) -> Result<()> {
    write(format!("{text}\n").as_bytes())
}

/// A line on standard error.
pub(super) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Shows a spinner during `work`, if standard error is a terminal.
pub(super) async fn with_spinner<T>(what: &'static str, work: impl Future<Output = T>) -> T {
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
    let bar = match length {
        Some(length) => ProgressBar::new(length),
        None => ProgressBar::no_length(),
    };
    let bar = bar.with_style(style).with_message(what);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

/// Text with its control characters escaped, so that untrusted text can't inject terminal escape sequences.
pub(super) fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if character.is_control() {
            safe.extend(character.escape_debug());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// A JSON value as people read it, [`escaped`].
pub(super) fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => escaped(text),
        Value::Number(number) if number.is_f64() => {
            format!("{:.1}", number.as_f64().unwrap_or_default())
        }
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

/// A JSON object as a name and a value on each line. Nested objects get dotted names.
pub(super) fn print_fields(object: &Value) -> Result<()> {
    let fields = flatten("", object);
    let width = fields.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, value) in fields {
        line(format!("{name:width$}  {value}").trim_end())?;
    }
    Ok(())
}

fn flatten(prefix: &str, object: &Value) -> Vec<(String, String)> {
    let Value::Object(members) = object else {
        return Vec::new();
    };
    let mut fields = Vec::new();
    for (name, value) in members {
        match value {
            Value::Object(_) => fields.extend(flatten(&format!("{prefix}{name}."), value)),
            _ => fields.push((format!("{prefix}{name}"), text(value))),
        }
    }
    fields
}

/// Prints a command's result: as JSON under `--json`, and otherwise for people.
pub(super) struct Output {
    pub json: bool,
}

impl Output {
    pub(super) fn show(&self, json: &Value, for_people: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.json {
            return line(serde_json::to_string_pretty(json)?);
        }
        for_people()
    }

    /// `if_empty` is the message for an empty list.
    pub(super) fn list<T>(
        &self,
        reply: &ApiReply<Vec<T>>,
        if_empty: &str,
        print_table: impl FnOnce(&[T]) -> Result<()>,
    ) -> Result<()> {
        self.show(&reply.json, || {
            if reply.is_empty() {
                return line(if_empty);
            }
            print_table(reply)
        })
    }

    pub(super) fn object(&self, json: &Value) -> Result<()> {
        self.show(json, || print_fields(json))
    }

    /// For people, one sentence.
    pub(super) fn print_outcome(&self, json: Value, sentence: impl Display) -> Result<()> {
        self.show(&json, || line(sentence))
    }
}
