//! What every operation of the admin API has in common.

use serde_json::{Value, json};

use super::{add_schemas, operations};
use crate::http::api_error::ApiError;
use crate::registry::FileFormat;

const DESCRIPTION: &str = "\
The API behind the `mydata-portal` commands. Send an admin key as a bearer token; each operation names the roles that \
may use it. Every change, and every refused request, is recorded in the audit trail.\n\n\
Unlike the standard's APIs it uses JSON numbers and booleans. Times are RFC 3339, days are YYYYMMDD in Asia/Seoul, and \
a week is named by its `inquiry_date`. A field without a value is left out.";

pub(super) fn complete(document: &mut Value) {
    document["info"]["description"] = DESCRIPTION.into();
    add_schemas(document, <ApiError as poem_openapi::types::Type>::register);
    document["components"]["securitySchemes"] = json!({ "admin_key": { "type": "http", "scheme": "bearer", "description": "From admin.token, or from `key create`." } });
    for (status, error, meaning) in ApiError::KINDS {
        let problems = if status == 400 {
            json!([{ "path": "row 4, column B: org_type", "cause": "is required" }])
        } else {
            json!([])
        };
        let example = json!({ "error": error, "message": meaning, "problems": problems });
        let content = json!({ "application/json": { "schema": { "$ref": "#/components/schemas/ApiError" }, "example": example } });
        document["components"]["responses"][error] =
            json!({ "description": meaning, "content": content });
    }
    for (path, method, operation) in operations(document) {
        let schemes = operation["security"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_object);
        let roles: Vec<String> = schemes.flat_map(|scheme| scheme.keys().cloned()).collect();
        let text = operation["description"]
            .as_str()
            .map(|text| format!("{text}\n\n"))
            .unwrap_or_default();
        operation["description"] = format!("{text}Roles: {}.", roles.join(", ")).into();
        operation["x-api-id"] = operation["operationId"].clone();
        operation["x-roles"] = roles.into();
        operation["security"] = json!([{ "admin_key": [] }]);
        if operation["responses"]["200"]["description"] == "" {
            operation["responses"]["200"]["description"] = "The result.".into();
        }
        let has_if_match = operation["parameters"]
            .as_array()
            .into_iter()
            .flatten()
            .any(|parameter| parameter["name"] == "If-Match");
        let takes_format = operation["parameters"]
            .as_array()
            .into_iter()
            .flatten()
            .any(|parameter| parameter["name"] == "format");
        if takes_format
            && operation["responses"]["200"]["content"]
                .get("application/json")
                .is_some()
        {
            for format in FileFormat::ALL
                .iter()
                .filter(|format| **format != FileFormat::Json)
            {
                operation["responses"]["200"]["content"][format.media_type()] = json!({});
            }
        }
        let has_body = operation.get("requestBody").is_some();
        for (status, error, _) in ApiError::KINDS {
            let applies = match status {
                404 => {
                    path.contains('{')
                        || operation["parameters"]
                            .as_array()
                            .is_some_and(|all| !all.is_empty())
                }
                408 | 413 | 415 => has_body,
                409 => method != "get" || path.ends_with("/verify"),
                412 => has_if_match,
                428 => method == "patch",
                _ => true,
            };
            if applies {
                operation["responses"][status.to_string()] =
                    json!({ "$ref": format!("#/components/responses/{error}") });
            }
        }
    }
}
