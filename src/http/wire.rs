//! The standard's messages as the arguments and results of handlers, so that the documents describe them.

use std::marker::PhantomData;

use bytes::Bytes;
use poem::error::ResponseError;
use poem::http::{HeaderValue, StatusCode, header};
use poem::{Body, IntoResponse, Request, RequestBody, Response};
use poem_openapi::error::ParseParamError;
use poem_openapi::registry::{
    MetaMediaType, MetaRequest, MetaResponse, MetaResponses, MetaSchemaRef, Registry,
};
use poem_openapi::{ApiExtractor, ApiExtractorType, ApiResponse, ExtractParamOptions};

use super::params::ParameterError;
use crate::standard::messages::TokenRequest;
pub use crate::standard::wire::FORM;
use crate::standard::wire::{self, JSON, Message};
use crate::standard::{Refusal, RspCode};

fn media<T: Message>(content_type: &'static str) -> Vec<MetaMediaType> {
    vec![MetaMediaType {
        content_type,
        schema: MetaSchemaRef::Reference(T::NAME.into()),
    }]
}

/// A successful reply whose JSON is a `T`.
pub struct Reply<T>(Response, PhantomData<T>);

impl<T: Message> Reply<T> {
    pub fn new(message: &T) -> Self {
        Self::written(success(json(message), false))
    }

    /// From a [`success`] that holds a `T`.
    pub fn written(response: Response) -> Self {
        Self(response, PhantomData)
    }
}

/// HTTP 200 with JSON that is written already, and perhaps compressed.
pub fn success(json: Bytes, is_gzip: bool) -> Response {
    let mut response = respond(StatusCode::OK, json);
    if is_gzip {
        response
            .headers_mut()
            .insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    }
    response
}

/// A message has only strings, lists and objects, so writing it can't fail.
fn json(message: &impl Message) -> Bytes {
    serde_json::to_vec(message).unwrap_or_default().into()
}

fn respond(status: StatusCode, json: Bytes) -> Response {
    Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, HeaderValue::from_static(JSON))
        .body(json)
}

impl<T: Message> IntoResponse for Reply<T> {
    fn into_response(self) -> Response {
        self.0
    }
}

impl<T: Message> ApiResponse for Reply<T> {
    fn meta() -> MetaResponses {
        let content = media::<T>("application/json");
        let success = MetaResponse {
            description: T::DOC.trim(),
            status: Some(200),
            status_range: None,
            content,
            headers: Vec::new(),
        };
        MetaResponses {
            responses: vec![success],
        }
    }

    fn register(registry: &mut Registry) {
        wire::reference::<T>(registry);
    }
}

/// A body that should be a `T`, and has not been read yet.
pub struct Unread<T>(pub Body, PhantomData<T>);

impl<'a, T: Message> ApiExtractor<'a> for Unread<T> {
    const TYPES: &'static [ApiExtractorType] = &[ApiExtractorType::RequestObject];
    type ParamType = ();
    type ParamRawType = ();

    fn register(registry: &mut Registry) {
        wire::reference::<T>(registry);
    }

    fn request_meta() -> Option<MetaRequest> {
        let content_type = if T::NAME == TokenRequest::NAME {
            FORM
        } else {
            "application/json"
        };
        let content = media::<T>(content_type);
        Some(MetaRequest {
            description: None,
            content,
            required: true,
        })
    }

    async fn from_request(
        _: &'a Request,
        body: &mut RequestBody,
        _: ExtractParamOptions<()>,
    ) -> poem::Result<Self> {
        Ok(Self(body.take()?, PhantomData))
    }
}

impl ResponseError for Refusal {
    fn status(&self) -> StatusCode {
        status_code(self.status)
    }
}

/// The refusal that a handler returned, or the one to which a framework error maps.
pub fn refusal_of(error: poem::Error) -> Refusal {
    if let Some(refusal) = error.downcast_ref::<Refusal>() {
        return refusal.clone();
    }
    if let Some(problem) = parameter_problem(&error) {
        return Refusal::parameter(problem.to_string());
    }
    match error.status() {
        StatusCode::NOT_FOUND => Refusal::new(RspCode::NoEndpoint, "no API has this path"),
        StatusCode::METHOD_NOT_ALLOWED => {
            Refusal::new(RspCode::BadMethod, "this API has another method")
        }
        status if status.is_client_error() => Refusal::parameter(error.to_string()),
        _ => anyhow::anyhow!("{error}").into(),
    }
}

/// What is wrong with a parameter, if that is the error.
pub fn parameter_problem(error: &poem::Error) -> Option<wire::Problem> {
    if let Some(ParameterError(problem)) = error.downcast_ref() {
        return Some(problem.clone());
    }
    // From one of poem's own extractors.
    let ParseParamError { name, reason } = error.downcast_ref()?;
    Some(wire::Problem::new(*name, format!("is not valid: {reason}")))
}

/// A refusal in the form of a token endpoint, or of any other.
pub fn refuse(refusal: &Refusal, at_token_endpoint: bool) -> Response {
    let mut response = if at_token_endpoint {
        let error = refusal.to_token_error();
        respond(status_code(refusal.oauth_status()), json(&error))
    } else {
        let outcome = refusal.to_outcome();
        respond(status_code(refusal.status), json(&outcome))
    };
    if let Some(seconds) = refusal.retry_after {
        response
            .headers_mut()
            .insert(header::RETRY_AFTER, seconds.into());
    }
    if response.status() == StatusCode::UNAUTHORIZED
        && let Ok(challenge) = challenge(refusal.code).parse()
    {
        response
            .headers_mut()
            .insert(header::WWW_AUTHENTICATE, challenge);
    }
    response
}

/// The value of `WWW-Authenticate`. It repeats the code, because Java's `HttpURLConnection`, which is Spring's default
/// client, drops the body of a 401 to a POST. `error` is RFC 6750's name for the cause, if it has one.
fn challenge(code: RspCode) -> String {
    match code {
        RspCode::BadToken => format!(r#"Bearer error="invalid_token", rsp_code="{code}""#),
        RspCode::NoRight => format!(r#"Bearer error="insufficient_scope", rsp_code="{code}""#),
        _ => format!(r#"Bearer rsp_code="{code}""#),
    }
}

fn status_code(status: u16) -> StatusCode {
    StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
}

/// The credentials in an `Authorization` header of this scheme, whose case does not matter.
pub fn authorization<'r>(request: &'r Request, scheme: &str) -> Option<&'r str> {
    let value = request.header(header::AUTHORIZATION)?;
    let (given_scheme, credentials) = value.trim().split_once(' ')?;
    if !given_scheme.eq_ignore_ascii_case(scheme) {
        return None;
    }
    Some(credentials.trim_start())
}
