//! What every operation of the admin API has in common.

use anyhow::Result;
use poem_openapi::types::{Example, ToJSON};
use serde_json::{Value, json};

use super::document::{items, operations};
use crate::http::api_error::{ApiError, ErrorKind};

const DESCRIPTION: &str = "\
The API behind the `mydata-portal` commands. Send an admin key as a bearer token; each operation names the roles that \
may use it. Every change, and every refused request, is recorded in the audit trail.\n\n\
Unlike the standard's APIs it uses JSON numbers and booleans. Times are RFC 3339, days are YYYYMMDD in Asia/Seoul, and \
a week is named by its `inquiry_date`. A field without a value is left out.";

pub(super) fn complete(document: &mut Value) -> Result<()> {
    document["info"]["description"] = DESCRIPTION.into();
    document["components"]["securitySchemes"]["admin_key"] = json!({
        "type": "http",
        "scheme": "bearer",
        "description": "From admin.token, or from `key create`.",
    });
    for kind in ErrorKind::ALL {
        document["components"]["responses"][kind.word()] = error_response(kind);
    }
    for (_, operation) in operations(document) {
        operation["x-api-id"] = operation["operationId"].clone();
        describe_roles(operation);
        complete_responses(&mut operation["responses"]);
    }
    Ok(())
}

fn error_response(kind: ErrorKind) -> Value {
    let example = match kind {
        ErrorKind::Invalid => ApiError::example(),
        _ => kind.with(kind.meaning()),
    };
    json!({
        "description": kind.meaning(),
        "content": {
            "application/json": {
                "schema": { "$ref": "#/components/schemas/ApiError" },
                "example": example.to_json(),
            },
        },
    })
}

/// A handler's `Admin<R>` argument declares the roles that it accepts, in the place of security schemes.
fn describe_roles(operation: &mut Value) {
    let mut roles = Vec::new();
    for scheme in items(&operation["security"])
        .iter()
        .filter_map(Value::as_object)
    {
        roles.extend(scheme.keys().cloned());
    }
    let sentence = format!("Roles: {}.", roles.join(", "));
    operation["description"] = match operation["description"].as_str() {
        Some(description) => format!("{description}\n\n{sentence}").into(),
        None => sentence.into(),
    };
    operation["x-roles"] = roles.into();
    operation["security"] = json!([{ "admin_key": [] }]);
}

/// Points each error that the handler has declared at its shared description.
fn complete_responses(responses: &mut Value) {
    for kind in ErrorKind::ALL {
        if let Some(response) = responses.get_mut(kind.status().as_str()) {
            *response = json!({ "$ref": format!("#/components/responses/{}", kind.word()) });
        }
    }
    if let Some(success) = responses.get_mut("200")
        && success["description"] == ""
    {
        success["description"] = "The result.".into();
    }
}
