//! The OpenAPI documents, and the pages that show them.

use mydata_portal::http::docs::DOCUMENTS;

use crate::support::*;

pub fn operations(document: &Value) -> impl Iterator<Item = (String, &Value)> {
    let paths = document["paths"].as_object().unwrap().iter();
    paths.flat_map(|(path, item)| {
        item.as_object()
            .unwrap()
            .iter()
            .map(move |(method, operation)| (format!("{method} {path}"), operation))
    })
}

#[test]
fn the_committed_documents_are_those_that_the_code_gives() {
    for ((name, generated), committed) in mydata_portal::openapi::documents()
        .unwrap()
        .iter()
        .zip(&DOCUMENTS)
    {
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
        for target in document(name)
            .to_string()
            .split("\"$ref\":\"#")
            .skip(1)
            .filter_map(|rest| rest.split('"').next())
        {
            assert!(
                document(name).pointer(target).is_some(),
                "{name} refers to {target}, which it lacks"
            );
        }
        let (document, mut fields) = (document(name), Vec::new());
        for (what, operation) in operations(document) {
            assert!(
                operation["x-api-id"].is_string()
                    && ["400", "429", "500"]
                        .iter()
                        .all(|status| operation["responses"][status].is_object()),
                "{what}"
            );
            fields.extend(
                operation["parameters"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(|it| (text(&it["name"]), &it["schema"])),
            );
        }
        let schemas = document["components"]["schemas"]
            .as_object()
            .unwrap()
            .values();
        fields.extend(
            schemas
                .flat_map(|schema| schema["properties"].as_object().unwrap())
                .map(|(name, schema)| (name.as_str(), schema)),
        );
        for (field, schema) in fields
            .into_iter()
            .filter(|(_, schema)| schema.get("$ref").is_none())
        {
            let title = schema["title"].as_str().unwrap_or_default();
            assert!(
                !title.is_ascii() || title.starts_with("API ID"),
                "{name}: {field} has no Korean name"
            );
            let is_plain = schema["type"]
                .as_str()
                .is_some_and(|kind| kind != "array" && kind != "object");
            assert!(
                !is_plain || schema.get("example").is_some(),
                "{name}: {field} has no example"
            );
            assert!(
                name == "admin"
                    || !is_plain
                    || schema["maxLength"].is_number()
                    || schema["enum"].is_array(),
                "{name}: {field} has no length"
            );
        }
    }
}

#[tokio::test]
async fn the_examples_of_the_reports_are_accepted_in_strict_mode() {
    let fixture = super::OperatorAndBank::with(&["--strict"]).await;
    let example = |name: &str, code: &str| {
        let text = document("portal")["components"]["schemas"][name]["example"].to_string();
        let body: Value = serde_json::from_str(
            &text
                .replace("A1DEMO0000", code)
                .replace("k3Jd8sLq0PzX7vBn2MwR5tYc", &fixture.service),
        )
        .unwrap();
        body
    };
    fixture
        .operator
        .post(MYDATA, &example("MydataReport", BANK))
        .send()
        .await
        .assert_ok();
    fixture
        .bank
        .post(
            PROVIDER,
            &with(
                example("ProviderReport", OPERATOR),
                json!({ "org_code": BANK }),
            ),
        )
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn participants_are_shown_two_documents_and_admins_all_three() {
    let portal = TestPortal::start().await;
    for (url, shown) in [(&portal.url, 2), (&portal.admin_url, 3)] {
        let get = async |path: String| {
            portal
                .http
                .get(format!("{url}{path}"))
                .send()
                .await
                .unwrap()
        };
        let page = get("/docs".into()).await;
        assert!(
            page.headers()["content-security-policy"]
                .to_str()
                .unwrap()
                .starts_with("default-src 'self'")
        );
        let page = page.text().await.unwrap();
        assert!(
            page.len() > 500_000 && page.contains("SwaggerUIBundle("),
            "Swagger UI must be in the page itself"
        );
        for (index, document) in DOCUMENTS.iter().enumerate() {
            assert_eq!(
                page.contains(&format!("href=\"/docs/{}\"", document.name)),
                index < shown
            );
            assert_eq!(
                get(format!("/docs/{}.json", document.name))
                    .await
                    .text()
                    .await
                    .unwrap()
                    == document.json,
                index < shown
            );
        }
    }
}
