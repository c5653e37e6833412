//! A Korean name and an example for each field and parameter that the standard does not give one.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, ensure};
use serde_json::{Map, Value};

use super::each_object;

/// Lines of name, Korean name and example, separated by `|`. An enum, a list and an object need no example.
const GLOSSARY: &str = include_str!("glossary.txt");

/// Fails, and names them, if there are fields that the glossary lacks.
pub(super) fn annotate(document: &mut Value) -> Result<()> {
    let entry = |line: &'static str| {
        let mut parts = line.split('|').map(str::trim);
        Some((parts.next()?, (parts.next()?, parts.next())))
    };
    let (glossary, mut lacking): (HashMap<_, _>, _) = (
        GLOSSARY.lines().filter_map(entry).collect(),
        BTreeSet::new(),
    );
    let mut annotate = |name: &str, schema: &mut Value| {
        let Some(schema) = schema.as_object_mut().filter(|schema| {
            !schema.contains_key("$ref")
                && schema
                    .get("title")
                    .and_then(Value::as_str)
                    .is_none_or(str::is_ascii)
        }) else {
            return;
        };
        match glossary.get(name) {
            Some((korean, example)) if describe(schema, korean, *example) => {}
            _ => drop(lacking.insert(name.to_owned())),
        }
    };
    each_object(document, &mut |fields| {
        for (name, schema) in fields
            .get_mut("properties")
            .and_then(Value::as_object_mut)
            .into_iter()
            .flatten()
        {
            annotate(name, schema);
        }
        if let Some(name) = fields
            .get("name")
            .and_then(Value::as_str)
            .map(str::to_owned)
            .filter(|_| fields.contains_key("in"))
        {
            let Some(schema) = fields.get_mut("schema") else {
                return;
            };
            annotate(&name, schema);
            // Swagger UI shows neither a parameter's title nor its schema's description.
            let words: Vec<_> = ["title", "description"]
                .iter()
                .filter_map(|key| schema[key].as_str())
                .collect();
            let words = words.join(". ");
            fields.insert("description".into(), words.into());
        }
    });
    ensure!(
        lacking.is_empty(),
        "glossary.txt lacks a name or an example for: {}",
        Vec::from_iter(lacking).join(" ")
    );
    Ok(())
}

/// Tells whether the schema has all that it needs now.
fn describe(schema: &mut Map<String, Value>, korean: &str, example: Option<&str>) -> bool {
    schema.insert("title".into(), korean.into());
    // A name may end with the standard's type, as in `· aN(50)`.
    let length = korean
        .split_once(" · ")
        .and_then(|(_, kind)| kind.split(['(', ')']).nth(1)?.parse::<u64>().ok());
    schema.extend(length.map(|length| ("maxLength".into(), length.into())));
    let kind = schema
        .get("type")
        .and_then(Value::as_str)
        .unwrap_or_default();
    let example = match (kind, schema.get("enum").and_then(|choices| choices.get(0))) {
        _ if schema.contains_key("example") => return true,
        (_, Some(first)) => Some(first.clone()),
        ("string", _) => example.map(Value::from),
        ("boolean", _) => Some(false.into()),
        ("integer" | "number", _) => Some(
            example
                .and_then(|number| number.parse().ok())
                .unwrap_or(12.into()),
        ),
        _ => return true,
    };
    example
        .map(|example| schema.insert("example".into(), example))
        .is_some()
}
