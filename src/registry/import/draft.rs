//! A row that has been read, but not yet held against the registry.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Column;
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

/// A row may hold a secret.
impl std::fmt::Debug for Draft {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Draft").field("place", &self.place).finish_non_exhaustive()
    }
}

impl Draft {
    pub(super) fn new(place: String) -> Self {
        Self { place, ..Self::default() }
    }

    pub(super) fn set(&mut self, column: &Column, label: Option<String>, cell: Value, problems: &mut Vec<Problem>) {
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

    pub fn get<T: DeserializeOwned>(&self, field: &str) -> Option<T> {
        T::deserialize(self.fields.get(field)?).ok()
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
        let missing: Vec<_> = required.iter().filter(|field| !fields.contains_key(**field)).collect();
        if !missing.is_empty() {
            let unreported = missing.into_iter().filter(|field| !self.is_bad(field));
            problems.extend(unreported.map(|field| self.problem(field, "is required")));
            return None;
        }
        let entry = serde_json::from_value(fields.into());
        entry.map_err(|error| problems.push(self.problem("a field", error.to_string()))).ok()
    }
}
