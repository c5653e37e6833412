//! A client that was written against a released document keeps working.
//!
//! `openapi/released.txt` has a line for each thing that a release has promised. Lines are only ever added, which
//! `RELEASE=1 cargo test compatibility` does.

use std::collections::BTreeSet;

use super::documents::operations;
use crate::support::*;

const RELEASED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi/released.txt");

/// The type of a value, with its limits.
fn shape(schema: &Value) -> String {
    match (
        schema.get("$ref").or(schema["allOf"][0].get("$ref")),
        schema.get("items"),
    ) {
        (Some(target), _) => text(target).rsplit('/').next().unwrap().into(),
        (_, Some(items)) => format!("[{}]", shape(items)),
        _ => ["type", "maxLength", "pattern"]
            .iter()
            .filter_map(|key| schema.get(key))
            .map(|it| it.to_string().replace('"', ""))
            .collect::<Vec<_>>()
            .join(" "),
    }
}

/// For each operation and schema, its members and which of them are required.
fn promises(name: &str, document: &Value) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    let mut add = |subject: &str, members: Vec<(String, &Value)>, mut required: Vec<&str>| {
        for (member, schema) in members {
            lines.insert(
                format!("{name} {subject} | {member}: {}", shape(schema))
                    .trim_end()
                    .to_owned(),
            );
            let choices = schema["enum"].as_array().into_iter().flatten();
            lines.extend(
                choices.map(|choice| format!("{name} {subject} | {member} = {}", text(choice))),
            );
        }
        // A new requirement breaks those who send, and a dropped one those who read, so the set must stay as it is.
        required.sort_unstable();
        lines.insert(
            format!("{name} {subject} | requires {}", required.join(" "))
                .trim_end()
                .to_owned(),
        );
    };
    for (what, operation) in operations(document) {
        let parameters = operation["parameters"]
            .as_array()
            .map_or(&[][..], Vec::as_slice);
        let mut members: Vec<_> = parameters
            .iter()
            .map(|it| {
                (
                    format!("{} {}", text(&it["in"]), text(&it["name"])),
                    &it["schema"],
                )
            })
            .collect();
        let bodies = [
            ("body", &operation["requestBody"]),
            ("200", &operation["responses"]["200"]),
        ];
        for (role, body) in bodies {
            members.extend(
                body["content"]
                    .as_object()
                    .into_iter()
                    .flatten()
                    .map(|(kind, it)| (format!("{role} {kind}"), &it["schema"])),
            );
        }
        let roles = operation["x-roles"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|role| format!("role {}", text(role)));
        members.extend(
            roles
                .chain([format!("id {}", text(&operation["operationId"]))])
                .map(|line| (line, &Value::Null)),
        );
        add(
            &what,
            members,
            parameters
                .iter()
                .filter(|it| it["required"] == true)
                .map(|it| text(&it["name"]))
                .collect(),
        );
    }
    for (what, schema) in document["components"]["schemas"].as_object().unwrap() {
        let members = schema["properties"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, it)| (name.clone(), it))
            .collect();
        add(
            what,
            members,
            schema["required"]
                .as_array()
                .into_iter()
                .flatten()
                .map(text)
                .collect(),
        );
    }
    lines
}

#[test]
fn every_released_promise_still_holds() {
    let present: BTreeSet<_> = ["portal", "institution", "admin"]
        .iter()
        .flat_map(|name| promises(name, document(name)))
        .collect();
    let released: BTreeSet<_> = std::fs::read_to_string(RELEASED)
        .unwrap()
        .lines()
        .map(str::to_owned)
        .collect();
    assert_eq!(
        released.difference(&present).collect::<Vec<_>>(),
        [""; 0],
        "these promises are broken"
    );
    if std::env::var_os("RELEASE").is_some() {
        return std::fs::write(
            RELEASED,
            present
                .iter()
                .map(|line| format!("{line}\n"))
                .collect::<String>(),
        )
        .unwrap();
    }
    assert_eq!(
        present.difference(&released).collect::<Vec<_>>(),
        [""; 0],
        "record these with RELEASE=1 cargo test compatibility"
    );
}

#[test]
fn a_breaking_change_breaks_a_promise() {
    let portal = document("portal");
    let schema = "/components/schemas/OrgRow";
    for broken in [
        super::unset(portal.clone(), &format!("{schema}/properties/address")),
        super::unset(portal.clone(), "/paths/~1v1~1mgmts~1orgs/get"),
        super::unset(
            portal.clone(),
            &format!("{schema}/properties/org_type/enum/0"),
        ),
        super::set(
            portal.clone(),
            &format!("{schema}/properties/address/type"),
            json!("integer"),
        ),
        super::set(
            portal.clone(),
            "/paths/~1portal~1v1~1status/get/parameters/1/required",
            json!(true),
        ),
    ] {
        assert!(!promises("", portal).is_subset(&promises("", &broken)));
    }
}
