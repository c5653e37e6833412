//! Reading a request for a token (RFC 6749, section 4.4), as the portal and the simulator both do.

use std::borrow::Cow;

use base64::Engine;
use poem::{Body, Request};

use super::wire::{FORM, authorization};
use crate::settings::Limits;
use crate::standard::messages::TokenRequest;
use crate::standard::{DeviationKind, Deviations, OAuthError, Refusal, Secret};

const FIELDS: [&str; 4] = ["grant_type", "scope", "client_id", "client_secret"];

/// The client's id and secret, from a request that is in order otherwise.
/// No refusal repeats a value: in a form that is wrongly separated, any of them may hold the secret.
pub async fn read(
    request: &Request,
    body: Body,
    limits: &Limits,
    deviations: &mut Deviations,
) -> Result<(String, Secret), Refusal> {
    let in_url = url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
    if let Some((name, _)) = in_url
        .into_iter()
        .find(|(name, _)| FIELDS[2..].contains(&&**name))
    {
        return Err(Refusal::parameter(format!(
            "{name} is in the URL, where logs keep it; send it in the body"
        )));
    }
    let body = super::body::read(
        request.headers(),
        body,
        limits.max_body,
        limits.body_timeout,
    )
    .await?;
    let [grant_type, scope, client_id, secret] = fields(&body, deviations)?;
    let declared = request
        .content_type()
        .and_then(|declared| declared.split(';').next());
    if !declared.is_some_and(|declared| declared.trim().eq_ignore_ascii_case(FORM)) {
        deviations.note(DeviationKind::ContentType, "Content-Type");
    }
    let missing = |name: &str| Refusal::parameter(format!("{name} is missing from the form"));
    match grant_type.ok_or_else(|| missing("grant_type"))? {
        given if given == TokenRequest::GRANT_TYPE => {}
        _ => {
            return Err(Refusal::oauth(
                OAuthError::UnsupportedGrantType,
                "grant_type is not client_credentials",
            ));
        }
    }
    match scope.ok_or_else(|| missing("scope"))? {
        given if given == TokenRequest::SCOPE => {}
        _ => {
            return Err(Refusal::oauth(
                OAuthError::InvalidScope,
                "scope is not manage",
            ));
        }
    }
    let Some(basic) = authorization(request, "Basic") else {
        return Ok((
            client_id.ok_or_else(|| missing("client_id"))?.into(),
            Secret::new(secret.ok_or_else(|| missing("client_secret"))?),
        ));
    };
    let basic = base64::prelude::BASE64_STANDARD
        .decode(basic)
        .ok()
        .and_then(|bytes| String::from_utf8(bytes).ok());
    match basic.as_ref().and_then(|pair| pair.split_once(':')) {
        None => Err(Refusal::parameter(
            "Authorization: Basic is not an id and a secret in Base64",
        )),
        Some((id, password))
            if client_id.is_some_and(|it| it != id) || secret.is_some_and(|it| it != password) =>
        {
            Err(Refusal::parameter(
                "the form and Authorization give different credentials",
            ))
        }
        Some((id, password)) => Ok((id.into(), Secret::new(password))),
    }
}

/// The values of [`FIELDS`].
fn fields<'b>(
    body: &'b [u8],
    deviations: &mut Deviations,
) -> Result<[Option<Cow<'b, str>>; 4], Refusal> {
    let unmarked = body
        .strip_prefix("\u{feff}".as_bytes())
        .inspect(|_| deviations.note(DeviationKind::ByteOrderMark, "body"));
    let body = unmarked.unwrap_or(body).trim_ascii();
    if body.starts_with(b"{") {
        return Err(Refusal::parameter(format!(
            "the body is JSON, but must be a form ({FORM})"
        )));
    }
    let mut values = [const { None }; 4];
    for (name, value) in url::form_urlencoded::parse(body) {
        match FIELDS.iter().position(|field| *field == name) {
            Some(_) if value.is_empty() => deviations.note(DeviationKind::EmptyValue, &name),
            Some(index) if values[index].is_some() => {
                return Err(Refusal::parameter(format!("{name} is given twice")));
            }
            Some(index) => values[index] = Some(value),
            // What stands alone may be a secret that lost its name.
            None if value.is_empty() => deviations.note(DeviationKind::UnknownField, "*"),
            None => deviations.note(
                DeviationKind::UnknownField,
                &name.escape_debug().take(40).collect::<String>(),
            ),
        }
    }
    Ok(values)
}
