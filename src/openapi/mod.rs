//! Generating the three documents in `openapi/`, from the handlers' own types and without a database.
//!
//! The handlers give the paths, parameters and successful replies. What the edges add to every operation (the
//! transaction id, authentication, the error replies) is added here in the same way.

mod admin;
mod glossary;
mod standard;

use anyhow::Result;
use poem_openapi::registry::Registry;
use serde_json::{Map, Value};

/// Each document's name and text.
pub fn documents() -> Result<[(&'static str, String); 3]> {
    let finish = |spec: String, complete: fn(&mut Value)| {
        let mut document = serde_json::from_str(&spec)?;
        complete(&mut document);
        tidy(&mut document);
        glossary::annotate(&mut document)?;
        anyhow::Ok(serde_json::to_string_pretty(&document)? + "\n")
    };
    Ok([
        (
            "portal",
            finish(
                crate::http::participant::service().spec(),
                standard::complete_portal,
            )?,
        ),
        (
            "institution",
            finish(
                crate::simulator::service().spec(),
                standard::complete_institution,
            )?,
        ),
        (
            "admin",
            finish(crate::http::admin::service().spec(), admin::complete)?,
        ),
    ])
}

/// Every operation, with its path and method.
fn operations(document: &mut Value) -> impl Iterator<Item = (String, String, &mut Value)> {
    let paths = document["paths"].as_object_mut().into_iter().flatten();
    paths.flat_map(|(path, item)| {
        item.as_object_mut()
            .into_iter()
            .flatten()
            .map(|(method, operation)| (path.clone(), method.clone(), operation))
    })
}

/// Adds the schemas that only error replies use, which the handlers' part of a document does not have.
fn add_schemas(document: &mut Value, register: impl FnOnce(&mut Registry)) {
    let mut registry = Registry::new();
    register(&mut registry);
    for (name, schema) in registry.schemas {
        document["components"]["schemas"][name] = serde_json::json!(schema);
    }
}

/// Calls `visit` on every object in `value`, the outer ones first.
fn each_object(value: &mut Value, visit: &mut impl FnMut(&mut Map<String, Value>)) {
    match value {
        Value::Object(fields) => {
            visit(fields);
            fields
                .values_mut()
                .for_each(|value| each_object(value, visit));
        }
        Value::Array(items) => items.iter_mut().for_each(|value| each_object(value, visit)),
        _ => {}
    }
}

/// Drops what says nothing, and what client generators stumble over.
fn tidy(document: &mut Value) {
    each_object(document, &mut |fields| {
        fields
            .retain(|name, value| !(name == "deprecated" && *value == false || name == "explode"));
        if let Some(json) = fields.shift_remove("application/json; charset=utf-8") {
            fields.insert("application/json".into(), json);
        }
        if fields
            .get("format")
            .and_then(Value::as_str)
            .is_some_and(|format| format.starts_with("uint"))
        {
            fields.shift_remove("format");
            fields.entry("minimum").or_insert(0.into());
        }
        // A reference with a description comes with a copy of its target's type.
        if let Some(Value::Array(parts)) = fields.get_mut("allOf") {
            parts.truncate(1);
        }
    });
}
