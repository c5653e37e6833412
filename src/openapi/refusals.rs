//! The refusals of 첨부1 that each of the standard's APIs can give, as documented responses.

use serde_json::{Value, json};

use crate::standard::{Api, OAuthError, Refusal, RspCode};

/// A refusal as one API sends it.
struct ErrorReply {
    status: u16,
    code: &'static str,
    korean: &'static str,
    schema: &'static str,
    body: Value,
}

impl ErrorReply {
    fn new(refusal: &Refusal, api: Api) -> Self {
        if api.is_token() {
            return Self {
                status: refusal.oauth_status(),
                code: refusal.error.code(),
                korean: refusal.error.korean(),
                schema: "TokenError",
                body: json!(refusal.to_token_error()),
            };
        }
        Self {
            status: refusal.status,
            code: refusal.code.code(),
            korean: refusal.code.korean(),
            schema: "Outcome",
            body: json!(refusal.to_outcome()),
        }
    }
}

/// Adds a response for each status, with an example for each code.
pub(super) fn add_refusals(responses: &mut Value, api: Api) {
    let mut refusals = sample_refusals(api);
    refusals.sort_by_cached_key(|refusal| (ErrorReply::new(refusal, api).status, refusal.code));
    for refusal in refusals {
        let ErrorReply {
            status,
            code,
            korean,
            schema,
            body,
        } = ErrorReply::new(&refusal, api);
        let response = &mut responses[status.to_string()];
        // Several refusals have the same code at a token endpoint.
        if response["content"]["application/json"]["examples"]
            .get(code)
            .is_some()
        {
            continue;
        }
        response["description"] = match response["description"].as_str() {
            Some(earlier) => format!("{earlier}; `{code}` {korean}").into(),
            None => format!("`{code}` {korean}").into(),
        };
        let content = &mut response["content"]["application/json"];
        content["schema"] = json!({ "$ref": format!("#/components/schemas/{schema}") });
        content["examples"][code] = json!({ "summary": format!("{code} {korean}"), "value": body });
    }
}

/// A sample of each refusal that an API can give.
fn sample_refusals(api: Api) -> Vec<Refusal> {
    let mut all = match api {
        Api::Token | Api::InstitutionToken => token_refusals(),
        _ => resource_refusals(api),
    };
    all.extend(common_refusals());
    // The portal's own limits on a body.
    if api.is_post() && !api.is_outbound() {
        const DEFAULT_MAX_BODY: usize = 64 * 1024;
        const DEFAULT_MAX_REPORT: usize = 128 * 1024 * 1024;
        let default_limit = if api.is_token() {
            DEFAULT_MAX_BODY
        } else {
            DEFAULT_MAX_REPORT
        };
        all.push(Refusal::too_large(default_limit));
        all.push(Refusal {
            status: 408,
            ..Refusal::parameter("the body did not arrive in time")
        });
    }
    all
}

fn common_refusals() -> Vec<Refusal> {
    vec![
        Refusal::new(RspCode::BadHeader, "x-api-tran-id is missing"),
        Refusal::new(RspCode::BadVersion, "/v9 is not served"),
        Refusal::new(
            RspCode::BadAddress,
            "192.0.2.99 is not in the caller's ip_list",
        ),
        Refusal::new(
            RspCode::BadCertificate,
            "the certificate's serialNumber is not the caller's serial_num",
        ),
        Refusal::new(RspCode::NoRight, "this org_type may not call this API"),
        Refusal::new(RspCode::NoEndpoint, "no API has this path"),
        Refusal::new(RspCode::BadMethod, "this API has another method"),
        Refusal::too_many("too many requests from this organisation", 1),
        Refusal::new(
            RspCode::SystemFault,
            "the request could not be completed; send it again later",
        ),
    ]
}

fn token_refusals() -> Vec<Refusal> {
    vec![
        Refusal::parameter("scope is missing from the form"),
        Refusal::oauth(
            OAuthError::InvalidClient,
            "client_id or client_secret is wrong",
        ),
        Refusal::oauth(
            OAuthError::UnsupportedGrantType,
            "grant_type is not client_credentials",
        ),
        Refusal::oauth(OAuthError::InvalidScope, "scope is not manage"),
    ]
}

/// For every API but the token endpoints.
fn resource_refusals(api: Api) -> Vec<Refusal> {
    let mut all = vec![Refusal::parameter(
        "a field, named by its path, is missing or wrong",
    )];
    if api != Api::Apis {
        all.push(Refusal::new(RspCode::BadToken, "the token has expired"));
    }
    if !matches!(
        api,
        Api::Orgs | Api::Services | Api::OrgsForCa | Api::PortalChanges
    ) {
        all.push(Refusal::new(
            RspCode::UnknownOrg,
            "org_code is not known, or is not the caller's to name",
        ));
    }
    if api.is_outbound() {
        all.push(Refusal::new(
            RspCode::ProviderDown,
            "the provider behind this relay is down",
        ));
        all.push(Refusal::new(
            RspCode::MemberDown,
            "the member behind this hub relay is down",
        ));
        all.push(Refusal::new(RspCode::Maintenance, "planned work"));
    }
    all
}
