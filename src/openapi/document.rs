//! Walking and tidying an OpenAPI document as JSON.

use serde_json::{Map, Value};

/// The members of an object; none for any other value.
pub(super) fn members(object: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    object.as_object_mut().into_iter().flatten()
}

/// The items of an array; none for any other value.
pub(super) fn items(array: &Value) -> &[Value] {
    array.as_array().map_or(&[], Vec::as_slice)
}

/// Every operation, with its path.
pub(super) fn operations(document: &mut Value) -> Vec<(&str, &mut Value)> {
    let mut all = Vec::new();
    for (path, by_method) in members(&mut document["paths"]) {
        for (_, operation) in members(by_method) {
            all.push((path.as_str(), operation));
        }
    }
    all
}

/// poem-openapi sorts the tags by name. This puts them in the handlers' order, which Swagger UI then follows.
pub(super) fn order_tags_by_use(document: &mut Value) {
    let mut used = Vec::new();
    for (_, operation) in operations(document) {
        used.extend_from_slice(items(&operation["tags"]));
    }
    if let Some(tags) = document["tags"].as_array_mut() {
        tags.sort_by_key(|tag| used.iter().position(|name| *name == tag["name"]));
    }
}

/// Removes redundant parts, and constructs that client generators mishandle.
pub(super) fn tidy(value: &mut Value) {
    match value {
        Value::Object(object) => {
            tidy_object(object);
            object.values_mut().for_each(tidy);
        }
        Value::Array(array) => array.iter_mut().for_each(tidy),
        _ => {}
    }
}

fn tidy_object(object: &mut Map<String, Value>) {
    object.shift_remove("explode");
    if object.get("deprecated") == Some(&Value::Bool(false)) {
        object.shift_remove("deprecated");
    }
    if let Some(content) = object.shift_remove("application/json; charset=utf-8") {
        object.insert("application/json".into(), content);
    }
    if let Some(Value::String(format)) = object.get("format")
        && format.starts_with("uint")
    {
        object.shift_remove("format");
        object.entry("minimum").or_insert(0.into());
    }
    // A reference with a description comes with a copy of its target's type.
    if let Some(Value::Array(parts)) = object.get_mut("allOf") {
        parts.truncate(1);
    }
}
