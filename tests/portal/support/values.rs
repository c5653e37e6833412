//! Reading and building JSON values.

use serde_json::Value;

pub fn text(value: &Value) -> &str {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is no string"))
}

pub fn list(value: &Value) -> &[Value] {
    value
        .as_array()
        .unwrap_or_else(|| panic!("{value} is no list"))
}

/// `base` with some fields replaced or added.
pub fn with(mut base: Value, fields: Value) -> Value {
    base.as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    base
}

/// Some fields of an object, as a list. `a/b` reaches inside.
pub fn pick(object: &Value, fields: &str) -> Value {
    fields
        .split(' ')
        .map(|field| {
            object
                .pointer(&format!("/{field}"))
                .cloned()
                .unwrap_or_default()
        })
        .collect()
}

/// [`pick`] of each object of a list.
pub fn pick_each(objects: &Value, fields: &str) -> Value {
    list(objects)
        .iter()
        .map(|object| pick(object, fields))
        .collect()
}
