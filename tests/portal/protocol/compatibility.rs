//! A client that was written against a released document keeps working.
//!
//! `openapi/released.txt` has a line for each thing that a release has promised. Lines are only
//! ever added, which `RELEASE=1 cargo test compatibility` does.

use std::collections::BTreeSet;

use super::documents::operations;
use super::{set, unset};
use crate::support::*;

const RELEASED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi/released.txt");

/// The items of a list that the document may omit.
fn optional_list(value: &Value) -> &[Value] {
    value.as_array().map(Vec::as_slice).unwrap_or_default()
}

/// The type of a value, with its limits.
fn shape(schema: &Value) -> String {
    if let Some(target) = schema.get("$ref").or(schema["allOf"][0].get("$ref")) {
        return text(target).rsplit('/').next().unwrap().into();
    }
    if let Some(items) = schema.get("items") {
        return format!("[{}]", shape(items));
    }
    let constraints: Vec<_> = ["type", "maxLength", "pattern"]
        .iter()
        .filter_map(|key| schema.get(key))
        .map(|constraint| constraint.to_string().replace('"', ""))
        .collect();
    constraints.join(" ")
}

/// The members of an operation or a schema, and which of them are required.
#[derive(Default)]
struct Members<'a> {
    /// Each member's name and schema.
    all: Vec<(String, &'a Value)>,
    required: Vec<&'a str>,
}

impl<'a> Members<'a> {
    fn of_operation(operation: &'a Value) -> Self {
        let mut members = Self::default();
        for parameter in optional_list(&operation["parameters"]) {
            let name = text(&parameter["name"]);
            let location = text(&parameter["in"]);
            members.add(format!("{location} {name}"), &parameter["schema"]);
            if parameter["required"] == true {
                members.required.push(name);
            }
        }
        let bodies = [
            ("body", &operation["requestBody"]),
            ("200", &operation["responses"]["200"]),
        ];
        for (label, body) in bodies {
            if let Some(contents) = body["content"].as_object() {
                for (media_type, content) in contents {
                    members.add(format!("{label} {media_type}"), &content["schema"]);
                }
            }
        }
        for role in optional_list(&operation["x-roles"]) {
            members.add(format!("role {}", text(role)), &Value::Null);
        }
        let operation_id = text(&operation["operationId"]);
        members.add(format!("id {operation_id}"), &Value::Null);
        members
    }

    fn of_schema(schema: &'a Value) -> Self {
        let mut members = Self::default();
        for (name, property) in schema["properties"].as_object().unwrap() {
            members.add(name.clone(), property);
        }
        members.required = optional_list(&schema["required"])
            .iter()
            .map(text)
            .collect();
        members
    }

    fn add(&mut self, name: String, schema: &'a Value) {
        self.all.push((name, schema));
    }

    /// The lines of `released.txt` for these members.
    fn into_lines(mut self, subject: &str) -> Vec<String> {
        let mut lines = Vec::new();
        for (member, schema) in self.all {
            let line = format!("{subject} | {member}: {}", shape(schema));
            lines.push(line.trim_end().to_owned());
            for choice in optional_list(&schema["enum"]) {
                lines.push(format!("{subject} | {member} = {}", text(choice)));
            }
        }
        // A new requirement breaks senders and a dropped one breaks readers, so the whole set is
        // one line.
        self.required.sort_unstable();
        let line = format!("{subject} | requires {}", self.required.join(" "));
        lines.push(line.trim_end().to_owned());
        lines
    }
}

/// The lines of `released.txt` for every operation and schema of a document.
fn promises(document_name: &str, document: &Value) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    for (name, operation) in operations(document) {
        let subject = format!("{document_name} {name}");
        lines.extend(Members::of_operation(operation).into_lines(&subject));
    }
    for (name, schema) in document["components"]["schemas"].as_object().unwrap() {
        let subject = format!("{document_name} {name}");
        lines.extend(Members::of_schema(schema).into_lines(&subject));
    }
    lines
}

#[test]
fn every_released_promise_still_holds() {
    let present: BTreeSet<_> = ["portal", "institution", "admin"]
        .iter()
        .flat_map(|name| promises(name, document(name)))
        .collect();
    let released = std::fs::read_to_string(RELEASED).unwrap();
    let released: BTreeSet<_> = released.lines().map(str::to_owned).collect();

    let broken: Vec<_> = released.difference(&present).collect();
    assert!(broken.is_empty(), "these promises are broken: {broken:#?}");

    if std::env::var_os("RELEASE").is_some() {
        let content: String = present.iter().map(|line| format!("{line}\n")).collect();
        std::fs::write(RELEASED, content).unwrap();
        return;
    }
    let unrecorded: Vec<_> = present.difference(&released).collect();
    assert!(
        unrecorded.is_empty(),
        "record these with RELEASE=1 cargo test compatibility: {unrecorded:#?}"
    );
}

#[test]
fn a_breaking_change_breaks_a_promise() {
    let portal = document("portal");
    let fields = "/components/schemas/OrgRow/properties";
    let status_parameter = "/paths/~1portal~1v1~1status/get/parameters/1";
    for broken in [
        unset(portal.clone(), &format!("{fields}/address")),
        unset(portal.clone(), "/paths/~1v1~1mgmts~1orgs/get"),
        unset(portal.clone(), &format!("{fields}/org_type/enum/0")),
        set(
            portal.clone(),
            &format!("{fields}/address/type"),
            json!("integer"),
        ),
        set(
            portal.clone(),
            &format!("{status_parameter}/required"),
            json!(true),
        ),
    ] {
        assert!(!promises("", portal).is_subset(&promises("", &broken)));
    }
}
