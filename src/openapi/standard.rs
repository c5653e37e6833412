//! What every operation of the standard has in common.

use serde_json::{Value, json};

use super::{add_schemas, operations};
use crate::http::participant::api_of;
use crate::standard::fields::TRAN_ID;
use crate::standard::messages::{Outcome, TokenError};
use crate::standard::wire::reference;
use crate::standard::{Api, OAuthError, Refusal, RspCode};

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

pub(super) fn complete_portal(document: &mut Value) {
    complete(document, PORTAL, |path| {
        api_of(path).unwrap_or(Api::Extension)
    });
}

pub(super) fn complete_institution(document: &mut Value) {
    complete(document, INSTITUTION, |path| {
        let called = Api::ALL.iter().copied().filter(|api| api.is_outbound());
        called
            .into_iter()
            .find(|api| path.ends_with(api.resource()))
            .unwrap_or(Api::Extension)
    });
}

fn complete(document: &mut Value, description: &str, api_at: fn(&str) -> Api) {
    document["info"]["description"] = description.into();
    add_schemas(document, |registry| {
        drop((
            reference::<Outcome>(registry),
            reference::<TokenError>(registry),
        ))
    });
    document["components"]["securitySchemes"] = json!({
        "token": { "type": "http", "scheme": "bearer", "description": "The access_token from the token endpoint." },
        "basic": { "type": "http", "scheme": "basic", "description": "client_id and client_secret, instead of in the form." },
    });
    let tran_id = json!({ "description": "The request's, exactly as it was sent.", "schema": { "type": "string" } });
    for (path, _, operation) in operations(document) {
        let api = api_at(&path);
        operation["x-api-id"] = operation["summary"]
            .as_str()
            .and_then(|summary| summary.split(' ').next())
            .into();
        operation["security"] = match api {
            Api::Token => json!([{}, { "basic": [] }]),
            Api::InstitutionToken | Api::Apis => json!([]),
            _ => json!([{ "token": [] }]),
        };
        let mut parameters = vec![
            json!({ "name": TRAN_ID.name, "in": "header", "required": true, "description": TRAN_ID.note, "schema": TRAN_ID.schema() }),
        ];
        parameters.extend(
            operation["parameters"]
                .as_array()
                .cloned()
                .unwrap_or_default(),
        );
        operation["parameters"] = parameters.into();
        add_errors(&mut operation["responses"], api);
        for (status, response) in operation["responses"].as_object_mut().into_iter().flatten() {
            response["headers"][TRAN_ID.name] = tran_id.clone();
            if status == "429" {
                response["headers"]["Retry-After"] =
                    json!({ "description": "Seconds to wait.", "schema": { "type": "string" } });
            }
            if status == "200" && !api.is_outbound() {
                let description =
                    "How many deviations from the standard were forgiven; left out if none.";
                response["headers"]["x-portal-deviations"] =
                    json!({ "description": description, "schema": { "type": "string" } });
            }
        }
    }
}

/// A sample of each refusal that an API can give.
fn refusals(api: Api) -> Vec<Refusal> {
    use RspCode::*;
    let new = Refusal::new;
    let mut all = vec![
        new(
            BadParameter,
            if api.is_token() {
                "scope is missing from the form"
            } else {
                "a field, named by its path, is missing or wrong"
            },
        ),
        new(BadHeader, "x-api-tran-id is missing"),
        new(BadVersion, "/v9 is not served"),
        new(BadAddress, "192.0.2.99 is not in the caller's ip_list"),
        new(
            BadCertificate,
            "the certificate's serialNumber is not the caller's serial_num",
        ),
        new(NoRight, "this org_type may not call this API"),
        new(NoEndpoint, "no API has this path"),
        new(BadMethod, "this API has another method"),
        Refusal::too_many("too many requests from this organisation", 1),
        new(
            SystemFault,
            "the request could not be completed; send it again later",
        ),
    ];
    if api.is_token() {
        all.push(Refusal::oauth(
            OAuthError::InvalidClient,
            "client_id or client_secret is wrong",
        ));
        all.push(Refusal::oauth(
            OAuthError::UnsupportedGrantType,
            "grant_type is not client_credentials",
        ));
        all.push(Refusal::oauth(
            OAuthError::InvalidScope,
            "scope is not manage",
        ));
    } else if api != Api::Apis {
        all.push(new(BadToken, "the token has expired"));
    }
    if !api.is_token() && !matches!(api, Api::Orgs | Api::Services | Api::OrgsForCa) {
        all.push(new(
            UnknownOrg,
            "org_code is not known, or is not the caller's to name",
        ));
    }
    if api.is_post() && !api.is_outbound() {
        all.push(Refusal::too_large(if api.is_token() {
            64 << 10
        } else {
            128 << 20
        }));
        all.push(Refusal {
            status: 408,
            ..new(BadParameter, "the body did not arrive in time")
        });
    }
    if api.is_outbound() && !api.is_token() {
        all.push(new(ProviderDown, "the provider behind this relay is down"));
        all.push(new(MemberDown, "the member behind this hub relay is down"));
        all.push(new(Maintenance, "planned work"));
    }
    all.sort_by_key(|refusal| {
        (
            if api.is_token() {
                refusal.oauth_status()
            } else {
                refusal.status
            },
            refusal.code,
        )
    });
    all
}

fn add_errors(responses: &mut Value, api: Api) {
    for refusal in refusals(api) {
        let (status, code, korean, schema, example) = if api.is_token() {
            let example =
                json!({ "error": refusal.error, "error_description": refusal.error_description() });
            (
                refusal.oauth_status(),
                refusal.error.code(),
                refusal.error.korean(),
                "TokenError",
                example,
            )
        } else {
            (
                refusal.status,
                refusal.code.code(),
                refusal.code.korean(),
                "Outcome",
                json!({ "rsp_code": refusal.code, "rsp_msg": refusal.rsp_msg() }),
            )
        };
        let response = &mut responses[status.to_string()];
        if response["content"]["application/json"]["examples"]
            .get(code)
            .is_none()
        {
            let earlier = response["description"]
                .as_str()
                .map(|earlier| format!("{earlier}; "))
                .unwrap_or_default();
            response["description"] = format!("{earlier}`{code}` {korean}").into();
            let content = &mut response["content"]["application/json"];
            content["schema"] = json!({ "$ref": format!("#/components/schemas/{schema}") });
            content["examples"][code] =
                json!({ "summary": format!("{code} {korean}"), "value": example });
        }
    }
}
