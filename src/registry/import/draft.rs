//! A row that has been read, but not yet held against the registry.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Column;
use super::cells::is_blank;
use crate::sheet::cell_text;
use crate::standard::quote;
use crate::standard::wire::Problem;

/// The rows of a file, and what has been found so far.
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
    /// The clean value of each field that the row names. Null clears the stored value.
    pub fields: Map<String, Value>,
    /// `None` if the row does not speak of services.
    pub services: Option<Vec<Draft>>,
    /// The fields whose cells were refused.
    bad: Vec<&'static str>,
    /// Where in a table each field stood.
    columns: HashMap<&'static str, String>,
}

pub(super) fn is_count_of(count: &Value, length: usize) -> bool {
    cell_text(count).trim().parse() == Ok(length as f64)
}

/// A row may hold a secret.
impl std::fmt::Debug for Draft {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Draft")
            .field("place", &self.place)
            .finish_non_exhaustive()
    }
}

impl Draft {
    pub(super) fn new(place: String) -> Self {
        Self {
            place,
            ..Self::default()
        }
    }

    pub(super) fn set(
        &mut self,
        column: &Column,
        label: Option<String>,
        cell: Value,
        problems: &mut Vec<Problem>,
    ) {
        let name = column.field.name;
        self.columns.extend(label.map(|label| (name, label)));
        match column.read(cell) {
            Ok(value) => drop(self.fields.insert(name.into(), value)),
            Err(cause) => {
                self.bad.push(name);
                problems.push(self.problem(name, cause));
            }
        }
    }

    /// Holds a `*_cnt` against the list that it counts, once that is set.
    pub(super) fn check_count(&self, list: &Column, count: &Value, problems: &mut Vec<Problem>) {
        let (list, said) = (list.field.name, cell_text(count));
        let length = self
            .fields
            .get(list)
            .and_then(Value::as_array)
            .map_or(0, Vec::len);
        if !self.is_bad(list) && !is_blank(&said) && !is_count_of(count, length) {
            problems.push(self.problem(
                list,
                format!("has {length} items, but its count says {}", quote(&said)),
            ));
        }
    }

    pub fn get<T: DeserializeOwned>(&self, field: &str) -> Option<T> {
        T::deserialize(self.fields.get(field)?).ok()
    }

    /// Replaces `value` if the row names the field.
    pub fn update<T: DeserializeOwned>(&self, field: &str, value: &mut Option<T>) {
        if self.fields.contains_key(field) {
            *value = self.get(field);
        }
    }

    pub fn is_bad(&self, field: &str) -> bool {
        self.bad.contains(&field)
    }

    /// A problem with one of this row's fields, placed by row and column.
    pub fn problem(&self, field: &str, cause: impl Into<String>) -> Problem {
        let path = match (self.place.as_str(), self.columns.get(field)) {
            ("", _) => field.to_owned(),
            (place, Some(column)) => format!("{place}, {column}: {field}"),
            (place, None) => format!("{place}: {field}"),
        };
        Problem::new(path, cause)
    }

    /// A field that the row does not name stays as it is; one that it leaves empty is cleared.
    pub fn lay_over(&self, stored: &mut Map<String, Value>) {
        for (field, value) in &self.fields {
            if value.is_null() {
                stored.remove(field)
            } else {
                stored.insert(field.clone(), value.clone())
            };
        }
    }

    /// The entry that `fields` make, if they hold the `required` ones.
    pub fn complete<T: DeserializeOwned>(
        &self,
        fields: Map<String, Value>,
        required: &[&str],
        problems: &mut Vec<Problem>,
    ) -> Option<T> {
        let missing: Vec<_> = required
            .iter()
            .filter(|field| !fields.contains_key(**field))
            .collect();
        if !missing.is_empty() {
            let unreported = missing.into_iter().filter(|field| !self.is_bad(field));
            problems.extend(unreported.map(|field| self.problem(field, "is required")));
            return None;
        }
        let entry = serde_json::from_value(fields.into());
        entry
            .map_err(|error| problems.push(self.problem("a field", error.to_string())))
            .ok()
    }
}
