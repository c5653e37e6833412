//! Reading organisations and services from files as people really save them.
//!
//! The format is told from the bytes, never from a name. Each format only yields headed cells; what a header
//! means and what a cell may hold is decided once, in `headings` and `columns`, so all formats agree.

mod cells;
mod columns;
mod decode;
mod delimited;
mod draft;
mod headings;
mod table;
mod times;
mod tree;
mod values;
mod workbook;

pub use columns::{Column, Layout, ORG, SERVICE};
pub use decode::text as decode_text;
pub use draft::{Draft, Drafts};
use serde_json::Value;

use crate::error::{OpError, OpResult};
use crate::standard::wire::Problem;

/// JSON in any encoding, with no key given twice. The error continues "the file …".
pub fn decode_json(bytes: &[u8]) -> Result<Value, String> {
    tree::json(&decode::text(bytes)?)
}

impl Layout {
    /// Reads CSV, TSV, XLSX, JSON or YAML. Problems with single cells are in the result, to be listed with others.
    pub fn read_file(&self, bytes: &[u8]) -> OpResult<Drafts> {
        let read = if workbook::is_workbook(bytes) {
            workbook::read(self, bytes)
        } else {
            decode::text(bytes).and_then(|text| self.read_text(&text))
        };
        let mut drafts = read.map_err(|cause| OpError::invalid("the file", cause))?;
        drafts.warnings.extend(
            drafts
                .rows
                .is_empty()
                .then(|| Problem::new("the file", "has no entries")),
        );
        Ok(drafts)
    }

    fn read_text(&self, text: &str) -> Result<Drafts, String> {
        if cells::is_blank(text) {
            return Ok(Drafts::default());
        }
        if tree::is_json(text) {
            return tree::read(self, tree::json(text)?);
        }
        // A table's title may look like YAML, but the table below it is none.
        match tree::is_yaml(text).then(|| tree::yaml(text)) {
            Some(Ok(document)) if !document.is_string() => tree::read(self, document),
            Some(Err(cause)) if !delimited::has_header(self, text) => Err(cause),
            _ => delimited::read(self, text),
        }
    }

    /// Reads one entry from a JSON object or a form. Problems name just the field.
    pub fn read_one(&self, fields: Value) -> OpResult<Drafts> {
        let mut drafts = Drafts::default();
        let row = tree::row(self, "", fields, &mut drafts.problems);
        drafts
            .rows
            .push(row.ok_or_else(|| OpError::invalid("the body", "is not a JSON object"))?);
        Ok(drafts)
    }
}
