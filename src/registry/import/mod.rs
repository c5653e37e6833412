//! Reading organisations and services from files as people really save them.
//!
//! The format is told from the bytes, never from a name. Each format only yields headed cells; what a header
//! means and what a cell may hold is decided once, in [`columns`] and [`cells`], so all formats agree.

mod cells;
mod columns;
mod decode;
mod draft;
mod table;
mod tree;
mod workbook;

pub use columns::{Column, Layout, ORG, SERVICE};
pub use decode::text as decode_text;
pub use draft::{Draft, Drafts};
use serde_json::Value;

use crate::error::{OpError, OpResult};

impl Layout {
    /// Reads CSV, TSV, XLSX, JSON or YAML. Problems with single cells are in the result, to be listed with others.
    pub fn read_file(&self, bytes: &[u8]) -> OpResult<Drafts> {
        let read = || {
            if workbook::is_workbook(bytes) {
                return workbook::read(self, bytes);
            }
            let text = decode::text(bytes)?;
            match text.trim_start().chars().next() {
                None => Ok(Drafts::default()),
                Some(_) if tree::is_json(&text) => tree::read(self, tree::json(&text)?),
                Some(_) if table::has_header(self, &text) || !tree::is_yaml(&text) => table::read_text(self, &text),
                Some(_) => tree::read(self, tree::yaml(&text)?),
            }
        };
        read().map_err(|cause| OpError::invalid("the file", cause))
    }

    /// Reads one entry from a JSON object or a form. Problems name just the field.
    pub fn read_one(&self, fields: Value) -> OpResult<Drafts> {
        let mut drafts = Drafts::default();
        let row = tree::row(self, "", fields, &mut drafts.problems);
        drafts.rows.push(row.ok_or_else(|| OpError::invalid("the body", "is not a JSON object"))?);
        Ok(drafts)
    }
}
