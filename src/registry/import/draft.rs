//! A row that has been read, but not yet checked against the registry.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Column;
use super::cause::CellCause;
use super::cells::is_blank;
use crate::sheet::cell_text;
use crate::standard::field::Field;
use crate::standard::problem::{EntryLocation, EntryPart, Position, Problem};
use crate::standard::{Cause, Language};

/// The rows of a file, and the problems and warnings found so far.
#[derive(Debug, Default)]
pub struct Drafts {
    pub rows: Vec<Draft>,
    pub problems: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

#[derive(Default)]
pub struct Draft {
    /// Such as `row 4`. Empty for a lone entry.
    pub place: String,
    /// The normalised value of each field that the row names. Null clears the stored value.
    pub fields: Map<String, Value>,
    /// `None` if the row does not mention services.
    pub services: Option<Vec<Draft>>,
    pub(crate) source: RowSource,
}

/// Where a row and its fields came from, so that a problem can point there.
#[derive(Default)]
pub(crate) struct RowSource {
    pub position: Position,
    /// The index of each field's column, in a table.
    pub columns: HashMap<&'static str, usize>,
    /// The fields whose cells were refused, and so are in a problem already.
    refused: Vec<&'static str>,
}

impl RowSource {
    pub(crate) fn is_refused(&self, field: &Field) -> bool {
        self.refused.contains(&field.name)
    }

    /// A problem with one of the row's fields.
    pub(crate) fn problem(&self, field: &'static Field, cause: impl Into<Cause>) -> Problem {
        self.problem_in(EntryPart::Field(field), cause)
    }

    pub(crate) fn problem_in(&self, part: EntryPart, cause: impl Into<Cause>) -> Problem {
        let column = match part {
            EntryPart::Field(field) => self.columns.get(field.name).copied(),
            EntryPart::Org(_) | EntryPart::Key => None,
        };
        let location = EntryLocation {
            position: self.position,
            column,
            part: Some(part),
        };
        Problem::at(location, cause)
    }
}

/// Whether a `*_cnt` says `length`, as a string or as a number.
pub(super) fn is_count_of(count: &Value, length: usize) -> bool {
    cell_text(count).trim().parse() == Ok(length as f64)
}

/// Leaves out the fields, since a row may hold a secret.
impl std::fmt::Debug for Draft {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Draft")
            .field("place", &self.place)
            .finish_non_exhaustive()
    }
}

impl Draft {
    pub(super) fn new(position: Position) -> Self {
        Self {
            place: position.to_text(Language::English),
            source: RowSource {
                position,
                ..RowSource::default()
            },
            ..Self::default()
        }
    }

    /// Reads a cell into its field, or adds to `problems` why that can't be done.
    pub(super) fn set(
        &mut self,
        column: &'static Column,
        cell: Value,
        problems: &mut Vec<Problem>,
    ) {
        let field = &column.field;
        match column.read(cell) {
            Ok(value) => {
                self.fields.insert(field.name.into(), value);
            }
            Err(cause) => self.refuse(column, cause, problems),
        }
    }

    /// Adds to `problems` why a field's cell can't be used.
    pub(super) fn refuse(
        &mut self,
        column: &'static Column,
        cause: Cause,
        problems: &mut Vec<Problem>,
    ) {
        self.source.refused.push(column.field.name);
        problems.push(self.source.problem(&column.field, cause));
    }

    /// Compares a `*_cnt` with the list that it counts. The list must have been set.
    pub(super) fn check_count(
        &self,
        list: &'static Column,
        count: &Value,
        problems: &mut Vec<Problem>,
    ) {
        let field = &list.field;
        let length = match self.fields.get(field.name) {
            Some(Value::Array(items)) => items.len(),
            _ => 0,
        };
        let count_text = cell_text(count);
        if self.source.is_refused(field) || is_blank(&count_text) || is_count_of(count, length) {
            return;
        }
        let count = count_text.into();
        problems.push(
            self.source
                .problem(field, CellCause::WrongCount { length, count }),
        );
    }

    /// The value of a field, if the row gives one that is a `T`.
    pub fn get<T: DeserializeOwned>(&self, field: &str) -> Option<T> {
        T::deserialize(self.fields.get(field)?).ok()
    }

    /// Whether the field's cell was refused.
    pub fn is_bad(&self, field: &str) -> bool {
        self.source.refused.contains(&field)
    }
}
