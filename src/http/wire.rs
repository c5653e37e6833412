//! The standard's messages as the arguments and results of handlers, so that the documents describe them.

use std::marker::PhantomData;

use bytes::Bytes;
use poem::error::ResponseError;
use poem::http::{HeaderValue, StatusCode, header};
use poem::{Body, IntoResponse, Request, RequestBody, Response};
use poem_openapi::registry::{
    MetaMediaType, MetaRequest, MetaResponse, MetaResponses, MetaSchemaRef, Registry,
};
use poem_openapi::{ApiExtractor, ApiExtractorType, ApiResponse, ExtractParamOptions};

use crate::standard::messages::{Outcome, TokenError, TokenRequest};
use crate::standard::wire::{self, JSON, Message};
use crate::standard::{Refusal, RspCode};

pub const FORM: &str = "application/x-www-form-urlencoded";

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
        let content = media::<T>(if T::NAME == TokenRequest::NAME {
            FORM
        } else {
            "application/json"
        });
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
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}

/// The refusal that a handler returned, or that stands for an error of the framework's.
pub fn refusal_of(error: poem::Error) -> Refusal {
    match (error.downcast_ref::<Refusal>(), error.status()) {
        (Some(refusal), _) => refusal.clone(),
        (None, StatusCode::NOT_FOUND) => Refusal::new(RspCode::NoEndpoint, "no API has this path"),
        (None, StatusCode::METHOD_NOT_ALLOWED) => {
            Refusal::new(RspCode::BadMethod, "this API has another method")
        }
        (None, status) if status.is_client_error() => Refusal::parameter(
            parameter_problem(&error).map_or(error.to_string(), |it| it.to_string()),
        ),
        (None, _) => anyhow::anyhow!("{error}").into(),
    }
}

/// A parameter's fault, without the framework's preamble.
pub fn parameter_problem(error: &poem::Error) -> Option<wire::Problem> {
    let poem_openapi::error::ParseParamError { name, reason } = error.downcast_ref()?;
    let cause = reason
        .split_once("\": ")
        .map_or(reason.as_str(), |(_, cause)| cause);
    let cause = cause
        .split(" (occurred while parsing")
        .next()
        .unwrap_or(cause);
    Some(wire::Problem::new(
        *name,
        if cause.starts_with("is ") {
            cause.to_owned()
        } else {
            format!("is not valid: {cause}")
        },
    ))
}

/// A refusal in the form of a token endpoint, or of any other.
pub fn refuse(refusal: &Refusal, at_token_endpoint: bool) -> Response {
    let (status, body) = if at_token_endpoint {
        let error = TokenError {
            error: refusal.error.to_string(),
            error_description: Some(refusal.error_description()),
        };
        (refusal.oauth_status(), json(&error))
    } else {
        (
            refusal.status,
            json(&Outcome {
                rsp_code: refusal.code.to_string(),
                rsp_msg: refusal.rsp_msg(),
            }),
        )
    };
    let mut response = respond(
        StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR),
        body,
    );
    response.headers_mut().extend(
        refusal
            .retry_after
            .map(|seconds| (header::RETRY_AFTER, seconds.into())),
    );
    if status == 401 {
        response
            .headers_mut()
            .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    response
}

/// The credentials in an `Authorization` header of this scheme, whose case does not matter.
pub fn authorization<'r>(request: &'r Request, scheme: &str) -> Option<&'r str> {
    let (given, credentials) = request
        .header(header::AUTHORIZATION)?
        .trim()
        .split_once(' ')?;
    given
        .eq_ignore_ascii_case(scheme)
        .then_some(credentials.trim_start())
}
