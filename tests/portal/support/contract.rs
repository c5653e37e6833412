//! Validates a reply against the committed OpenAPI documents.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use jsonschema::Validator;
use mydata_portal::http::docs::DOCUMENTS;
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::Reply;

/// `portal`, `institution` or `admin`.
pub(crate) fn document(name: &str) -> &'static Value {
    static ALL: LazyLock<HashMap<&str, Value>> = LazyLock::new(|| {
        DOCUMENTS
            .iter()
            .map(|document| (document.name, serde_json::from_str(document.json).unwrap()))
            .collect()
    });
    &ALL[name]
}

fn path_matches(template: &str, path: &str) -> bool {
    let segments = |path: &str| {
        path.trim_start_matches("/v1")
            .split('/')
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let template = segments(template);
    let path = segments(path);
    template.len() == path.len()
        && template
            .iter()
            .zip(&path)
            .all(|(part, given)| part.starts_with('{') || part == given)
}

/// Stricter than the documents, which allow for later fields: a reply may have only named ones.
fn forbid_unknown_fields(schema: &mut Value) {
    let Value::Object(fields) = schema else {
        return;
    };
    if fields.contains_key("properties") {
        fields.insert("additionalProperties".into(), false.into());
    } else {
        fields.values_mut().for_each(forbid_unknown_fields);
    }
}

/// Puts OpenAPI 3.0's `nullable` into the terms of JSON Schema.
fn allow_null_where_nullable(schema: &mut Value) {
    let Value::Object(fields) = schema else {
        return;
    };
    if fields.remove("nullable") == Some(true.into()) {
        *schema = json!({ "anyOf": [schema.take(), { "type": "null" }] });
    } else {
        fields.values_mut().for_each(allow_null_where_nullable);
    }
}

fn validator(document_name: &str, schema: &Value) -> Arc<Validator> {
    static CACHE: LazyLock<Mutex<HashMap<String, Arc<Validator>>>> = LazyLock::new(Mutex::default);
    let build = || {
        let mut schemas = document(document_name)["components"]["schemas"].clone();
        forbid_unknown_fields(&mut schemas);
        allow_null_where_nullable(&mut schemas);
        let root = json!({ "allOf": [schema], "components": { "schemas": schemas } });
        Arc::new(jsonschema::draft4::new(&root).unwrap())
    };
    let key = format!("{document_name} {schema}");
    let mut cache = CACHE.lock();
    cache.entry(key).or_insert_with(build).clone()
}

/// Why `value` does not match `schema`, which may refer to the document's components.
pub(crate) fn violation(document_name: &str, schema: &Value, value: &Value) -> Option<String> {
    let validator = validator(document_name, schema);
    let error = validator.iter_errors(value).next()?;
    Some(format!("{}: {error}", error.instance_path()))
}

fn find_operation<'a>(document: &'a Value, method: &str, path: &str) -> Option<&'a Value> {
    let paths = document["paths"].as_object().unwrap();
    let (_, item) = paths
        .iter()
        .find(|(template, _)| path_matches(template, path))?;
    item.get(method.to_lowercase())
}

/// A request that matches no operation must get an error in the document's format.
pub(super) fn assert_matches_document(method: &str, path: &str, reply: &Reply) {
    if path.starts_with("/docs") {
        return;
    }
    let (document_name, error_schema) = if path.starts_with("/api/") {
        ("admin", "ApiError")
    } else if path.ends_with("/mgmts/oauth/2.0/token") {
        ("portal", "TokenError")
    } else {
        ("portal", "Outcome")
    };
    let document = document(document_name);
    let context = format!("{method} {path} gave {} {}", reply.status, reply.body);

    let schema = match find_operation(document, method, path) {
        None => {
            assert!(reply.status >= 400, "{context}, but is not in the document");
            json!({ "$ref": format!("#/components/schemas/{error_schema}") })
        }
        Some(operation) => {
            let Some(mut response) = operation["responses"].get(reply.status.to_string()) else {
                panic!("{context}, an undocumented status");
            };
            if let Some(reference) = response["$ref"].as_str() {
                response = document.pointer(&reference[1..]).unwrap();
            }
            let Some(content) = response["content"].get("application/json") else {
                return;
            };
            let content_type = reply.header("content-type").unwrap_or_default();
            if !content_type.starts_with("application/json") {
                let is_download = reply.header("content-disposition").is_some();
                assert!(is_download, "{context}, which is not JSON");
                return;
            }
            content["schema"].clone()
        }
    };

    if document_name == "portal" {
        assert_eq!(
            reply.header("content-type"),
            Some("application/json; charset=UTF-8"),
            "{context}"
        );
        assert_counts_match_lists(&reply.body, &context);
    }
    if let Some(violation) = violation(document_name, &schema, &reply.body) {
        panic!("{context}, which violates the document at {violation}");
    }
}

/// A rule that a schema can't express: each `*_list` comes with a `*_cnt` that gives its length.
fn assert_counts_match_lists(value: &Value, context: &str) {
    let Some(fields) = value.as_object() else {
        return;
    };
    for (name, field) in fields {
        let Some(stem) = name.strip_suffix("_list") else {
            continue;
        };
        let Some(items) = field.as_array() else {
            continue;
        };
        assert_eq!(
            value[format!("{stem}_cnt")],
            items.len().to_string(),
            "{context}"
        );
        for item in items {
            assert_counts_match_lists(item, context);
        }
    }
}
