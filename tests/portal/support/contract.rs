//! Holding a reply against the committed OpenAPI documents.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use jsonschema::Validator;
use mydata_portal::http::docs::DOCUMENTS;
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::Reply;

/// `portal`, `institution` or `admin`.
pub fn document(name: &str) -> &'static Value {
    static ALL: LazyLock<HashMap<&str, Value>> = LazyLock::new(|| {
        DOCUMENTS
            .iter()
            .map(|it| (it.name, serde_json::from_str(it.json).unwrap()))
            .collect()
    });
    &ALL[name]
}

fn matches(template: &str, path: &str) -> bool {
    let segments = |path: &str| {
        path.trim_start_matches("/v1")
            .split('/')
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let (template, path) = (segments(template), segments(path));
    template.len() == path.len()
        && template
            .iter()
            .zip(&path)
            .all(|(part, given)| part.starts_with('{') || part == given)
}

/// Stricter than the documents, which leave room for later fields: a reply may have none that they do not name.
fn close(schema: &mut Value) {
    match schema {
        Value::Object(fields) if fields.contains_key("properties") => {
            drop(fields.insert("additionalProperties".into(), false.into()))
        }
        Value::Object(fields) => fields.values_mut().for_each(close),
        _ => {}
    }
}

fn validator(name: &str, schema: &Value) -> Arc<Validator> {
    static BUILT: LazyLock<Mutex<HashMap<String, Arc<Validator>>>> = LazyLock::new(Mutex::default);
    let build = || {
        let mut schemas = document(name)["components"]["schemas"].clone();
        close(&mut schemas);
        Arc::new(
            jsonschema::draft4::new(
                &json!({ "allOf": [schema], "components": { "schemas": schemas } }),
            )
            .unwrap(),
        )
    };
    BUILT
        .lock()
        .entry(format!("{name} {schema}"))
        .or_insert_with(build)
        .clone()
}

/// A request that is no operation of the document must get the document's form of an error.
pub fn check(method: &str, path: &str, reply: &Reply) {
    let (name, error) = match path {
        _ if path.starts_with("/docs") => return,
        _ if path.starts_with("/api/") => ("admin", "ApiError"),
        _ if path.ends_with("/mgmts/oauth/2.0/token") => ("portal", "TokenError"),
        _ => ("portal", "Outcome"),
    };
    let (document, what) = (
        document(name),
        format!("{method} {path} gave {} {}", reply.status, reply.body),
    );
    let item = document["paths"]
        .as_object()
        .unwrap()
        .iter()
        .find(|(template, _)| matches(template, path));
    let schema = match item.and_then(|(_, item)| item.get(method.to_lowercase())) {
        None => {
            assert!(reply.status >= 400, "{what}, but is not in the document");
            json!({ "$ref": format!("#/components/schemas/{error}") })
        }
        Some(operation) => {
            let response = operation["responses"]
                .get(reply.status.to_string())
                .unwrap_or_else(|| panic!("{what}, an undocumented status"));
            let response = response["$ref"]
                .as_str()
                .map_or(response, |at| document.pointer(&at[1..]).unwrap());
            let is_json = reply
                .header("content-type")
                .is_some_and(|it| it.starts_with("application/json"));
            match response["content"].get("application/json") {
                Some(content) if is_json => content["schema"].clone(),
                Some(_) => {
                    return assert!(
                        reply.header("content-disposition").is_some(),
                        "{what}, which is not JSON"
                    );
                }
                None => return,
            }
        }
    };
    if name == "portal" {
        assert_eq!(
            reply.header("content-type"),
            Some("application/json; charset=UTF-8"),
            "{what}"
        );
        check_counts(&reply.body, &what);
    }
    if let Some(error) = validator(name, &schema).iter_errors(&reply.body).next() {
        panic!(
            "{what}, which breaks the document at {}: {error}",
            error.instance_path()
        );
    }
}

/// What a schema can't say: each list comes with its count.
fn check_counts(value: &Value, what: &str) {
    for (name, value_of_field) in value.as_object().into_iter().flatten() {
        if let (Some(stem), Some(items)) = (name.strip_suffix("_list"), value_of_field.as_array()) {
            assert_eq!(
                value[format!("{stem}_cnt")],
                items.len().to_string(),
                "{what}"
            );
            items.iter().for_each(|item| check_counts(item, what));
        }
    }
}
