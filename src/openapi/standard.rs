//! What every operation of the standard has in common.

use anyhow::{Context, Result};
use poem_openapi::registry::Registry;
use serde_json::{Value, json};

use super::document::{items, members, operations};
use super::refusals::add_refusals;
use crate::http::participant::api_of_handler;
use crate::standard::Api;
use crate::standard::fields::TRAN_ID;
use crate::standard::messages::{Outcome, TokenError};
use crate::standard::wire::reference;

const PORTAL: &str = "\
Connect with TLS 1.3 and a client certificate whose subject's serialNumber is your registered `serial_num`, from an \
address in your `ip_list`. Get a token (지원-001), and send it with every other call.\n\n\
Every value in a body is a string, and a field without a value is left out. Dates and times are Asia/Seoul. Lengths \
are in UTF-8 bytes. Each path of the standard is served with and without `/v1`.\n\n\
Input that breaks the standard but has one clear meaning is accepted, and counted in `x-portal-deviations`; \
`/portal/v1/deviations` tells what it was. A portal that runs with `--strict` refuses it instead.";

const INSTITUTION: &str = "\
The portal calls these at the `domain` in your registry entry, or for a type 02 at its relay's, with TLS 1.3 and its \
client certificate. Its addresses and its certificate's serialNumber are in the type 07 entry of 지원-002.\n\n\
`/v1` stands for your registered `api_version`. The portal follows no redirect, and by default waits five seconds for \
a whole reply. Write every value as a string, and echo `x-api-tran-id` also in errors.";

pub(super) fn complete_portal(document: &mut Value) -> Result<()> {
    complete(document, PORTAL, api_of_handler)
}

pub(super) fn complete_institution(document: &mut Value) -> Result<()> {
    complete(document, INSTITUTION, |path| {
        let mut outbound = Api::ALL.iter().copied().filter(|api| api.is_outbound());
        outbound.find(|api| path.ends_with(api.resource()))
    })
}

fn complete(
    document: &mut Value,
    description: &str,
    api_at: fn(&str) -> Option<Api>,
) -> Result<()> {
    document["info"]["description"] = description.into();
    add_error_schemas(document);
    document["components"]["securitySchemes"] = json!({
        "token": {
            "type": "http",
            "scheme": "bearer",
            "description": "The access_token from the token endpoint.",
        },
        "basic": {
            "type": "http",
            "scheme": "basic",
            "description": "client_id and client_secret, instead of in the form.",
        },
    });
    for (path, operation) in operations(document) {
        let api = api_at(path).with_context(|| format!("no Api has the path {path}"))?;
        operation["x-api-id"] = api.code().into();
        operation["security"] = match api {
            Api::Token => json!([{}, { "basic": [] }]),
            Api::InstitutionToken | Api::Apis => json!([]),
            _ => json!([{ "token": [] }]),
        };
        add_tran_id_parameter(operation);
        add_refusals(&mut operation["responses"], api);
        add_response_headers(&mut operation["responses"], api);
    }
    Ok(())
}

/// The handlers' part of a document lacks the schemas that only refusals use.
fn add_error_schemas(document: &mut Value) {
    let mut registry = Registry::new();
    reference::<Outcome>(&mut registry);
    reference::<TokenError>(&mut registry);
    for (name, schema) in registry.schemas {
        document["components"]["schemas"][name] = json!(schema);
    }
}

fn add_tran_id_parameter(operation: &mut Value) {
    let mut parameters = vec![json!({
        "name": TRAN_ID.name,
        "in": "header",
        "required": true,
        "description": TRAN_ID.note,
        "schema": TRAN_ID.schema(),
    })];
    parameters.extend_from_slice(items(&operation["parameters"]));
    operation["parameters"] = parameters.into();
}

fn add_response_headers(responses: &mut Value, api: Api) {
    let header =
        |description: &str| json!({ "description": description, "schema": { "type": "string" } });
    for (status, response) in members(responses) {
        let headers = &mut response["headers"];
        headers[TRAN_ID.name] = header("The request's, exactly as it was sent.");
        if status == "429" {
            headers["Retry-After"] = header("Seconds to wait.");
        }
        if status == "401" && !api.is_outbound() {
            headers["WWW-Authenticate"] = header(
                "Repeats the body's code, as in `Bearer error=\"invalid_token\", rsp_code=\"40101\"`.",
            );
        }
        if status == "200" && !api.is_outbound() {
            headers["x-portal-deviations"] =
                header("How many deviations from the standard were accepted; left out if none.");
        }
    }
}
