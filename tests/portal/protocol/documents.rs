//! The OpenAPI documents, and the pages that show them.

use mydata_portal::http::docs::DOCUMENTS;

use crate::support::*;

/// Each operation of a document, with its method and path, such as `get /v1/mgmts/orgs`.
pub(super) fn operations(document: &Value) -> impl Iterator<Item = (String, &Value)> {
    let paths = document["paths"].as_object().unwrap();
    paths.iter().flat_map(|(path, item)| {
        let methods = item.as_object().unwrap();
        methods
            .iter()
            .map(move |(method, operation)| (format!("{method} {path}"), operation))
    })
}

/// The name and schema of every parameter and every property in a document.
fn fields(document: &Value) -> Vec<(&str, &Value)> {
    let mut fields = Vec::new();
    for (_, operation) in operations(document) {
        if let Some(parameters) = operation["parameters"].as_array() {
            for parameter in parameters {
                fields.push((text(&parameter["name"]), &parameter["schema"]));
            }
        }
    }
    for schema in document["components"]["schemas"]
        .as_object()
        .unwrap()
        .values()
    {
        for (name, property) in schema["properties"].as_object().unwrap() {
            fields.push((name.as_str(), property));
        }
    }
    fields
}

fn assert_references_resolve(name: &str) {
    let json = document(name).to_string();
    for after_reference in json.split("\"$ref\":\"#").skip(1) {
        let target = after_reference.split('"').next().unwrap();
        assert!(
            document(name).pointer(target).is_some(),
            "{name} refers to {target}, which it lacks"
        );
    }
}

#[test]
fn the_committed_documents_are_those_that_the_code_gives() {
    let documents = mydata_portal::openapi::documents().unwrap();
    for ((name, generated), committed) in documents.iter().zip(&DOCUMENTS) {
        assert!(
            generated == committed.json,
            "openapi/{name}.json is stale: run `cargo run -- openapi`"
        );
    }
}

#[test]
fn every_operation_has_its_id_and_errors_and_every_field_a_korean_name_and_an_example() {
    let ids = |name| {
        operations(document(name))
            .map(|(_, operation)| text(&operation["x-api-id"]))
            .filter(|id| !id.starts_with("portal-"))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        ids("portal"),
        [
            "지원-001",
            "지원-002",
            "지원-003",
            "지원-006",
            "지원-004",
            "지원-005"
        ]
    );
    assert_eq!(
        ids("institution"),
        [
            "지원-101",
            "지원-102",
            "지원-103",
            "지원-104",
            "정보제공-공통-001"
        ]
    );

    for name in ["portal", "institution", "admin"] {
        assert_references_resolve(name);

        for (route, operation) in operations(document(name)) {
            assert!(operation["x-api-id"].is_string(), "{route}");
            for status in ["400", "429", "500"] {
                assert!(operation["responses"][status].is_object(), "{route}");
            }
        }

        for (field, schema) in fields(document(name)) {
            if schema.get("$ref").is_some() {
                continue;
            }
            let title = schema["title"].as_str().unwrap_or_default();
            assert!(
                !title.is_ascii() || title.starts_with("API ID"),
                "{name}: {field} has no Korean name"
            );
            let is_scalar = schema["type"]
                .as_str()
                .is_some_and(|kind| kind != "array" && kind != "object");
            if is_scalar {
                assert!(
                    schema.get("example").is_some(),
                    "{name}: {field} has no example"
                );
            }
            if is_scalar && name != "admin" {
                let is_bounded = schema["maxLength"].is_number() || schema["enum"].is_array();
                assert!(is_bounded, "{name}: {field} has no length");
            }
        }
    }
}

/// Collects each example under `value`, with its JSON pointer and the schema that it is an example of.
fn find_examples<'a>(
    pointer: &str,
    value: &'a Value,
    found: &mut Vec<(String, &'a Value, &'a Value)>,
) {
    match value {
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                find_examples(&format!("{pointer}/{index}"), item, found);
            }
        }
        Value::Object(members) => {
            for (name, member) in members {
                if name == "example" {
                    // A parameter or a media type has its schema beside the example.
                    let schema = members.get("schema").unwrap_or(value);
                    found.push((pointer.into(), schema, member));
                } else {
                    find_examples(&format!("{pointer}/{name}"), member, found);
                }
            }
        }
        _ => {}
    }
}

#[test]
fn every_example_matches_its_schema() {
    for name in ["portal", "institution", "admin"] {
        let mut examples = Vec::new();
        find_examples("", document(name), &mut examples);
        assert!(examples.len() > 30, "{name} has {}", examples.len());
        let mut wrong = Vec::new();
        for (pointer, schema, example) in examples {
            if let Some(violation) = violation(name, schema, example) {
                wrong.push(format!("{pointer}{violation}"));
            }
        }
        assert!(wrong.is_empty(), "{name}: {wrong:#?}");
    }
}

#[test]
fn fields_with_the_same_name_have_examples_of_their_own() {
    let schemas = &document("admin")["components"]["schemas"];
    let example =
        |schema: &str, field: &str| text(&schemas[schema]["properties"][field]["example"]);
    assert_eq!(example("Finding", "kind"), "no_credentials");
    assert_eq!(example("QueuedCall", "kind"), "resend");
    assert_eq!(example("EntryChange", "action"), "update");
    assert_eq!(example("AuditEntry", "action"), "org.suspend");
}

#[test]
fn the_participants_document_starts_with_the_token() {
    let portal = document("portal");
    let (route, operation) = operations(portal).next().unwrap();
    assert_eq!(route, "post /mgmts/oauth/2.0/token");
    assert_eq!(portal["tags"][0]["name"], operation["tags"][0]);
}

#[tokio::test]
async fn the_examples_of_the_reports_are_accepted_in_strict_mode() {
    let fixture = super::OperatorAndBank::with(&["--strict"]).await;
    let example = |schema: &str, counterpart: &str| -> Value {
        let example = &document("portal")["components"]["schemas"][schema]["example"];
        let json = example
            .to_string()
            .replace("A1DEMO0000", counterpart)
            .replace("k3Jd8sLq0PzX7vBn2MwR5tYc", &fixture.service);
        serde_json::from_str(&json).unwrap()
    };
    let mydata = example("MydataReport", BANK);
    let mut provider = example("ProviderReport", OPERATOR);
    provider["org_code"] = json!(BANK);

    fixture
        .operator
        .post(MYDATA, &mydata)
        .send()
        .await
        .assert_ok();
    fixture
        .bank
        .post(PROVIDER, &provider)
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn participants_are_shown_two_documents_and_admins_all_three() {
    let portal = TestPortal::start().await;
    for (url, shown) in [(&portal.url, 2), (&portal.admin_url, 3)] {
        let get = async |path: &str| {
            let request = portal.http.get(format!("{url}{path}"));
            request.send().await.unwrap()
        };
        let page = get("/docs").await;
        let policy = page.headers()["content-security-policy"].to_str().unwrap();
        assert!(policy.starts_with("default-src 'self'"));
        let page = page.text().await.unwrap();
        assert!(
            page.len() > 500_000,
            "Swagger UI must be in the page itself"
        );
        assert!(
            page.contains("SwaggerUIBundle("),
            "Swagger UI must be in the page itself"
        );
        for (index, document) in DOCUMENTS.iter().enumerate() {
            let is_shown = index < shown;
            let link = format!("href=\"/docs/{}\"", document.name);
            assert_eq!(page.contains(&link), is_shown);

            let response = get(&format!("/docs/{}.json", document.name)).await;
            let is_served = response.text().await.unwrap() == document.json;
            assert_eq!(is_served, is_shown);
        }
    }
}
