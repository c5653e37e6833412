//! A column of a file: the names by which it is known, and how its cells are read.

use std::collections::HashMap;
use std::sync::OnceLock;

use serde_json::Value;

use super::cause::{CellCause, CellResult};
use super::cells::{self, Normaliser};
use super::headings::Heading;
use super::times;
use crate::standard::field::Field;
use crate::standard::fields::{NP_TIME, OP_TYPE};

pub struct Column {
    pub field: Field,
    /// For a list, the field of an item and the greatest number of items.
    pub items: Option<(Field, usize)>,
    /// Its codes with their Korean names, if it is a code table.
    pub choices: fn() -> Vec<(&'static str, &'static str)>,
    /// Its label on English pages. The Korean one is the field's.
    pub(crate) english: &'static str,
    aliases: &'static [&'static str],
    normalise: Normaliser,
}

/// The columns of one kind of file.
pub struct Layout {
    pub columns: &'static [Column],
    pub(super) nests_services: bool,
    /// The fields by which a person tells one entry from another.
    pub(super) named_by: &'static [Field],
    /// What each name stands for, by its comparison key.
    pub(super) headings_by_key: OnceLock<HashMap<String, Heading>>,
}

impl Column {
    pub(super) const fn new(field: Field, english: &'static str, normalise: Normaliser) -> Self {
        Self {
            field,
            items: None,
            choices: Vec::new,
            english,
            aliases: &[],
            normalise,
        }
    }

    /// Further headers that mean this column, besides its name and its Korean name.
    pub(super) const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// Makes it a list of up to `max` items.
    pub(super) const fn list_of(self, item: Field, max: usize) -> Self {
        Self {
            items: Some((item, max)),
            ..self
        }
    }

    pub(super) const fn with_choices(
        self,
        choices: fn() -> Vec<(&'static str, &'static str)>,
    ) -> Self {
        Self { choices, ..self }
    }

    /// Every header that means this column.
    pub(super) fn names(&self) -> Vec<&'static str> {
        let mut names = vec![self.field.name, self.field.korean];
        names.extend(self.aliases);
        if let Some((item, _)) = &self.items {
            names.extend([item.name, item.korean]);
        }
        names
    }

    /// Whether the portal stores it, as opposed to merely understanding it in a file.
    pub fn is_stored(&self) -> bool {
        self.field.name != OP_TYPE.name && !self.field.secret
    }

    /// The value to store for a cell, or null if the cell is empty.
    pub(super) fn read(&self, cell: Value) -> CellResult<Value> {
        match &self.items {
            Some((item, max)) => self.read_list(cell, item, *max),
            None => cells::read_value(cell, &self.field, self.normalise),
        }
    }

    fn read_list(&self, cell: Value, item: &Field, max: usize) -> CellResult<Value> {
        let mut items = Vec::new();
        for raw in cells::list_items(cell, item)? {
            let value = cells::read_value(raw, item, self.normalise)?;
            // It would come back from an exported table as several items.
            if let Some(text) = value.as_str()
                && cells::split(text, item) != [text]
            {
                return Err(CellCause::SeparatorInItem { value: text.into() }.into());
            }
            if !value.is_null() && !items.contains(&value) {
                items.push(value);
            }
            if items.len() > max {
                return Err(CellCause::TooManyItems { max }.into());
            }
        }
        if item.name == NP_TIME.name {
            times::check_hours(&items)?;
        }
        if items.is_empty() {
            return Ok(Value::Null);
        }
        Ok(items.into())
    }
}

impl Layout {
    /// The headers that an export has.
    pub fn exported(&self) -> Vec<&'static str> {
        self.columns
            .iter()
            .filter(|column| column.is_stored())
            .map(|column| column.field.name)
            .collect()
    }

    pub(super) fn names_entries(&self, column: &Column) -> bool {
        self.named_by.contains(&column.field)
    }

    /// The column of the field with exactly this name.
    pub(crate) fn column(&self, name: &str) -> Option<&'static Column> {
        self.columns.iter().find(|column| column.field.name == name)
    }
}
