//! Reading and building JSON values.

use serde_json::Value;

pub(crate) fn text(value: &Value) -> &str {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is not a string"))
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value
        .as_array()
        .unwrap_or_else(|| panic!("{value} is not a list"))
}

/// `base` with some fields replaced or added.
pub(crate) fn with(mut base: Value, fields: Value) -> Value {
    base.as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    base
}

/// The values of some fields of an object, as a list. `a/b` is a nested field, and a missing field
/// gives null.
pub(crate) fn pick(object: &Value, fields: &[&str]) -> Value {
    let value_of = |field| {
        let value = object.pointer(&format!("/{field}"));
        value.cloned().unwrap_or_default()
    };
    fields.iter().map(value_of).collect()
}

/// A table with a row for each object of a list, and a column for each of `fields`.
pub(crate) fn pick_each(objects: &Value, fields: &[&str]) -> Value {
    list(objects)
        .iter()
        .map(|object| pick(object, fields))
        .collect()
}
