//! Giving each field and parameter its Korean name and its example, from what its Rust type declares.
//!
//! A field of the standard has both from its `Field`. Any other has a doc comment that starts with its Korean name,
//! as in `/// 클라이언트 ID · aN(50): The pair's service.`, and takes its example from its struct's `Example`.

use anyhow::{Result, ensure};
use serde_json::{Map, Value};

use super::document::{members, operations};

/// Fails, and names them, if there are fields that lack a name or an example.
pub(super) fn add_names_and_examples(document: &mut Value) -> Result<()> {
    let mut lacking = Vec::new();
    for (type_name, schema) in members(&mut document["components"]["schemas"]) {
        let example = schema["example"].clone();
        for (name, field) in members(&mut schema["properties"]) {
            if !complete_field(field, example.get(name)) {
                lacking.push(format!("{type_name}.{name}"));
            }
        }
    }
    for (path, operation) in operations(document) {
        let Some(Value::Array(parameters)) = operation.get_mut("parameters") else {
            continue;
        };
        for parameter in parameters {
            if !complete_parameter(parameter) {
                lacking.push(format!("{} of {path}", parameter["name"]));
            }
        }
    }
    ensure!(
        lacking.is_empty(),
        "these need a Korean name in their doc comment, or an example: {}",
        lacking.join(", ")
    );
    Ok(())
}

/// Tells whether the parameter has a name and an example now.
fn complete_parameter(parameter: &mut Value) -> bool {
    let doc_comment = parameter.get("description").cloned();
    let declared_example = parameter.get("example").cloned();
    let schema = &mut parameter["schema"];
    if let Some(doc_comment) = doc_comment {
        schema["description"] = doc_comment;
    }
    let is_complete = complete_field(schema, declared_example.as_ref());
    // Swagger UI shows neither a parameter's title nor its schema's description.
    let title = schema["title"].as_str().unwrap_or_default();
    let description = match schema["description"].as_str() {
        Some(description) => format!("{title}. {description}"),
        None => title.to_owned(),
    };
    parameter["description"] = description.into();
    is_complete
}

/// Tells whether the field has a name and an example now. A bare reference needs neither.
fn complete_field(field: &mut Value, example: Option<&Value>) -> bool {
    let Some(schema) = field.as_object_mut() else {
        return false;
    };
    if schema.contains_key("$ref") {
        return true;
    }
    let has_name = take_korean_name(schema);
    let has_example = set_example(schema, example);
    has_name && has_example
}

/// Moves the Korean name from the start of the description to the title, unless the type has given one.
fn take_korean_name(schema: &mut Map<String, Value>) -> bool {
    let own_title = schema.get("title").and_then(Value::as_str);
    if own_title.is_some_and(is_korean_name) {
        return true;
    }
    let Some(Value::String(doc_comment)) = schema.shift_remove("description") else {
        return false;
    };
    let (title, description) = doc_comment.split_once(": ").unwrap_or((&doc_comment, ""));
    schema.insert("title".into(), title.into());
    if !description.is_empty() {
        schema.insert("description".into(), description.into());
    }
    if let Some(length) = standard_length(title) {
        schema.insert("maxLength".into(), length.into());
    }
    is_korean_name(title)
}

/// The standard's own Korean name for one field is "API ID".
fn is_korean_name(title: &str) -> bool {
    !title.is_ascii() || title == "API ID"
}

/// The 50 of a title that ends with the standard's type, as `클라이언트 ID · aN(50)` does.
fn standard_length(title: &str) -> Option<u64> {
    let (_, type_name) = title.split_once(" · ")?;
    let (_, length) = type_name.strip_suffix(')')?.split_once('(')?;
    length.parse().ok()
}

/// Only a string, a number or a boolean needs an example. Without a declared one, its type's own will do.
fn set_example(schema: &mut Map<String, Value>, declared: Option<&Value>) -> bool {
    let json_type = schema.get("type").and_then(Value::as_str);
    if !matches!(json_type, Some("string" | "integer" | "number" | "boolean")) {
        return true;
    }
    let first_choice = schema.get("enum").and_then(|choices| choices.get(0));
    let example = declared
        .filter(|declared| !declared.is_null())
        .or(schema.get("example"))
        .or(schema.get("default"))
        .or(first_choice);
    let Some(example) = example.cloned() else {
        return false;
    };
    schema.insert("example".into(), example);
    true
}
