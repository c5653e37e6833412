//! Reading a request for a token (RFC 6749, section 4.4), as the portal and the simulator both do.
//!
//! No refusal repeats a value: in a form that is wrongly separated, any of them may hold the secret. The form is not
//! read with poem's extractor, since a wrong `Content-Type`, a byte-order mark and an empty field are deviations here.

use std::borrow::Cow;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use poem::{Body, Request};

use super::body;
use super::wire::{FORM, authorization};
use crate::settings::Limits;
use crate::standard::messages::TokenRequest;
use crate::standard::{DeviationKind, Deviations, OAuthError, Refusal, Secret};

#[derive(Default)]
struct TokenForm<'b> {
    grant_type: Option<Cow<'b, str>>,
    scope: Option<Cow<'b, str>>,
    client_id: Option<Cow<'b, str>>,
    client_secret: Option<Cow<'b, str>>,
}

/// The client's id and secret, from a request that is valid otherwise.
pub async fn read(
    request: &Request,
    body: Body,
    limits: &Limits,
    deviations: &mut Deviations,
) -> Result<(String, Secret), Refusal> {
    refuse_credentials_in_url(request)?;
    let body = body::read(
        request.headers(),
        body,
        limits.max_body,
        limits.body_timeout,
    )
    .await?;
    let form = TokenForm::parse(&body, deviations)?;
    if !is_declared_as_form(request) {
        deviations.note(DeviationKind::ContentType, "Content-Type");
    }
    if required("grant_type", &form.grant_type)? != TokenRequest::GRANT_TYPE {
        let cause = "grant_type is not client_credentials";
        return Err(Refusal::oauth(OAuthError::UnsupportedGrantType, cause));
    }
    if required("scope", &form.scope)? != TokenRequest::SCOPE {
        return Err(Refusal::oauth(
            OAuthError::InvalidScope,
            "scope is not manage",
        ));
    }
    if let Some(basic) = authorization(request, "Basic") {
        return basic_credentials(basic, &form);
    }
    let client_id = required("client_id", &form.client_id)?;
    let secret = required("client_secret", &form.client_secret)?;
    Ok((client_id.into(), Secret::new(secret)))
}

fn refuse_credentials_in_url(request: &Request) -> Result<(), Refusal> {
    let query: Vec<(String, String)> = request.params().unwrap_or_default();
    for (name, _) in query {
        if name == "client_id" || name == "client_secret" {
            let cause = format!("{name} is in the URL, where logs keep it; send it in the body");
            return Err(Refusal::parameter(cause));
        }
    }
    Ok(())
}

fn is_declared_as_form(request: &Request) -> bool {
    let content_type = request.content_type().unwrap_or_default();
    let media_type = content_type.split(';').next().unwrap_or_default();
    media_type.trim().eq_ignore_ascii_case(FORM)
}

fn required<'v>(name: &str, value: &'v Option<Cow<'_, str>>) -> Result<&'v str, Refusal> {
    let missing = || Refusal::parameter(format!("{name} is missing from the form"));
    value.as_deref().ok_or_else(missing)
}

/// The form may repeat the id or the secret, but not contradict them.
fn basic_credentials(base64: &str, form: &TokenForm<'_>) -> Result<(String, Secret), Refusal> {
    let malformed =
        || Refusal::parameter("Authorization: Basic is not an id and a secret in Base64");
    let bytes = BASE64_STANDARD.decode(base64).map_err(|_| malformed())?;
    let text = String::from_utf8(bytes).map_err(|_| malformed())?;
    let (client_id, secret) = text.split_once(':').ok_or_else(malformed)?;
    let id_differs = form.client_id.as_deref().is_some_and(|id| id != client_id);
    let secret_differs = form
        .client_secret
        .as_deref()
        .is_some_and(|other| other != secret);
    if id_differs || secret_differs {
        return Err(Refusal::parameter(
            "the form and Authorization give different credentials",
        ));
    }
    Ok((client_id.into(), Secret::new(secret)))
}

impl<'b> TokenForm<'b> {
    fn parse(mut body: &'b [u8], deviations: &mut Deviations) -> Result<Self, Refusal> {
        if let Some(rest) = body.strip_prefix("\u{feff}".as_bytes()) {
            deviations.note(DeviationKind::ByteOrderMark, "body");
            body = rest;
        }
        let body = body.trim_ascii();
        if body.starts_with(b"{") {
            return Err(Refusal::parameter(format!(
                "the body is JSON, but must be a form ({FORM})"
            )));
        }
        let mut form = Self::default();
        for (name, value) in url::form_urlencoded::parse(body) {
            match form.field(&name) {
                Some(_) if value.is_empty() => deviations.note(DeviationKind::EmptyValue, &name),
                Some(Some(_)) => return Err(Refusal::parameter(format!("{name} is given twice"))),
                Some(field) => *field = Some(value),
                // A name with no value may be a secret that has lost its own name.
                None if value.is_empty() => deviations.note(DeviationKind::UnknownField, "*"),
                None => {
                    let name: String = name.escape_debug().take(40).collect();
                    deviations.note(DeviationKind::UnknownField, &name);
                }
            }
        }
        Ok(form)
    }

    fn field(&mut self, name: &str) -> Option<&mut Option<Cow<'b, str>>> {
        match name {
            "grant_type" => Some(&mut self.grant_type),
            "scope" => Some(&mut self.scope),
            "client_id" => Some(&mut self.client_id),
            "client_secret" => Some(&mut self.client_secret),
            _ => None,
        }
    }
}
