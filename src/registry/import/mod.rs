//! Reading organisations and services from files as people really save them.
//!
//! The format is detected from the bytes, never from a name. Each format only yields cells under headers. What a header
//! means is decided once, in `headings`, and what a cell may hold in `layouts`, so all formats agree.

mod cause;
mod cells;
mod columns;
mod decode;
mod delimited;
mod draft;
mod entry;
mod grid;
mod header;
mod headings;
mod labels;
mod layouts;
mod likeness;
mod other_formats;
mod second_pass;
mod table;
mod table_columns;
mod times;
mod tree;
mod values;
mod workbook;
mod xlsx;

use cause::FileCause;
pub use columns::{Column, Layout};
pub(crate) use draft::RowSource;
pub use draft::{Draft, Drafts};
pub use layouts::{ORG, SERVICE};
use serde_json::Value;

use crate::error::{OpError, OpResult};
use crate::standard::Cause;
use crate::standard::problem::{Location, Position, Problem};

/// Text in any encoding, with every line ended by `\n`. The error continues "the file …".
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    decode::text(bytes).map_err(in_english)
}

/// JSON in any encoding, with no key given twice. The error continues "the file …".
pub fn decode_json(bytes: &[u8]) -> Result<Value, String> {
    let text = decode_text(bytes)?;
    tree::json(&text).map_err(in_english)
}

fn in_english(cause: FileCause) -> String {
    Cause::from(cause).to_string()
}

impl Layout {
    /// Reads CSV, TSV, XLSX, JSON or YAML. Problems with single cells are in the result, to be listed with others.
    pub fn read_file(&self, bytes: &[u8]) -> OpResult<Drafts> {
        let read = self.read_any_format(bytes);
        let mut drafts = read.map_err(|cause| OpError::problem(Location::File, cause))?;
        if drafts.rows.is_empty() {
            let warning = Problem::at(Location::File, FileCause::NoEntries);
            drafts.warnings.push(warning);
        }
        Ok(drafts)
    }

    fn read_any_format(&self, bytes: &[u8]) -> Result<Drafts, FileCause> {
        if let Some(cause) = other_formats::by_signature(bytes) {
            return Err(cause);
        }
        if xlsx::is_zip(bytes) {
            return workbook::read(self, bytes);
        }
        let text = decode::text(bytes)?;
        if cells::is_blank(&text) {
            return Ok(Drafts::default());
        }
        if let Some(cause) = other_formats::by_markup(&text) {
            return Err(cause);
        }
        if tree::is_json(&text) {
            return tree::read(self, tree::json(&text)?);
        }
        // A table's title may look like YAML, so a failure counts only if the text is no table either.
        if tree::is_yaml(&text) {
            match tree::yaml(&text) {
                Ok(document) if !document.is_string() => return tree::read(self, document),
                Err(cause) if !delimited::has_header(self, &text) => return Err(cause),
                _ => {}
            }
        }
        delimited::read(self, &text)
    }

    /// Reads one entry from a JSON object or a form. Problems name just the field.
    pub fn read_one(&self, fields: Value) -> OpResult<Drafts> {
        let Value::Object(fields) = fields else {
            return Err(OpError::problem(Location::Body, FileCause::NotObject));
        };
        let mut drafts = Drafts::default();
        let row = tree::read_entry(self, Position::Only, fields, &mut drafts.problems);
        drafts.rows.push(row);
        Ok(drafts)
    }
}
