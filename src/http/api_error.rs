//! The one form of an error on the admin listener.

use poem::error::ResponseError;
use poem::http::{HeaderValue, StatusCode, header};
use poem::{IntoResponse, Response};
use poem_openapi::payload::Json;
use poem_openapi::registry::{MetaResponses, Registry};
use poem_openapi::types::{Example, Type};
use poem_openapi::{ApiResponse, Object};

use crate::audit::AccessEnded;
use crate::error::OpError;
use crate::http::wire::parameter_problem;
use crate::standard::Refusal;
use crate::standard::wire::Problem;
use crate::trouble::Trouble;

/// Each error that the admin listener gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ErrorKind {
    Invalid,
    Unauthenticated,
    Forbidden,
    NotFound,
    WrongMethod,
    TooSlow,
    Conflict,
    Stale,
    TooLarge,
    WrongMediaType,
    IfMatchRequired,
    TooMany,
    Fault,
}

impl ErrorKind {
    pub(crate) const ALL: [Self; 13] = [
        Self::Invalid,
        Self::Unauthenticated,
        Self::Forbidden,
        Self::NotFound,
        Self::WrongMethod,
        Self::TooSlow,
        Self::Conflict,
        Self::Stale,
        Self::TooLarge,
        Self::WrongMediaType,
        Self::IfMatchRequired,
        Self::TooMany,
        Self::Fault,
    ];

    pub(crate) const fn status(self) -> StatusCode {
        match self {
            Self::Invalid => StatusCode::BAD_REQUEST,
            Self::Unauthenticated => StatusCode::UNAUTHORIZED,
            Self::Forbidden => StatusCode::FORBIDDEN,
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::TooSlow => StatusCode::REQUEST_TIMEOUT,
            Self::Conflict => StatusCode::CONFLICT,
            Self::Stale => StatusCode::PRECONDITION_FAILED,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::WrongMediaType => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Self::IfMatchRequired => StatusCode::PRECONDITION_REQUIRED,
            Self::TooMany => StatusCode::TOO_MANY_REQUESTS,
            Self::Fault => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    /// The `error` of a reply.
    pub(crate) const fn word(self) -> &'static str {
        match self {
            Self::Invalid => "invalid",
            Self::Unauthenticated => "unauthenticated",
            Self::Forbidden => "forbidden",
            Self::NotFound => "not_found",
            Self::WrongMethod => "wrong_method",
            Self::TooSlow => "too_slow",
            Self::Conflict => "conflict",
            Self::Stale => "stale",
            Self::TooLarge => "too_large",
            Self::WrongMediaType => "wrong_media_type",
            Self::IfMatchRequired => "if_match_required",
            Self::TooMany => "too_many",
            Self::Fault => "fault",
        }
    }

    /// For the OpenAPI document.
    pub(crate) const fn meaning(self) -> &'static str {
        match self {
            Self::Invalid => {
                "The input has problems, all of which are listed. Nothing was changed."
            }
            Self::Unauthenticated => "The admin key is missing, unknown, expired or revoked.",
            Self::Forbidden => "The key's role does not allow this.",
            Self::NotFound => "What the request names does not exist.",
            Self::WrongMethod => "The path does not take this method.",
            Self::TooSlow => "The body did not arrive in time.",
            Self::Conflict => "The request is valid, but not possible in the current state.",
            Self::Stale => "If-Match does not match: someone else has changed it.",
            Self::TooLarge => "The body is larger than --max-upload.",
            Self::WrongMediaType => "The body must be sent as application/json.",
            Self::IfMatchRequired => "If-Match is missing. Send the ETag that was read, or *.",
            Self::TooMany => "Too many connections, or too many requests without a valid key.",
            Self::Fault => "An internal error. The portal's log has the cause.",
        }
    }

    /// The kind for a status from the framework or the body reader. An unlisted status keeps its class (4xx or 5xx).
    pub(crate) fn of_status(status: StatusCode) -> Self {
        match Self::ALL.into_iter().find(|kind| kind.status() == status) {
            Some(kind) => kind,
            None if status.is_client_error() => Self::Invalid,
            None => Self::Fault,
        }
    }

    /// An error of this kind.
    pub(crate) fn with(self, message: impl Into<String>) -> ApiError {
        ApiError {
            status: self.status().as_u16(),
            error: self.word().into(),
            message: message.into(),
            problems: Vec::new(),
        }
    }
}

/// Why a request was not carried out.
#[derive(Clone, Debug, Object, thiserror::Error)]
#[oai(example)]
#[error("{message}")]
pub struct ApiError {
    #[oai(skip)]
    pub status: u16,
    /// 오류 구분: A fixed word for scripts.
    pub error: String,
    /// 메시지
    pub message: String,
    /// 문제 목록: Each thing that is wrong with the input.
    pub problems: Vec<Problem>,
}

impl Example for ApiError {
    fn example() -> Self {
        OpError::Invalid(vec![Problem::example()]).into()
    }
}

impl ApiError {
    pub(crate) fn kind(&self) -> ErrorKind {
        ErrorKind::of_status(self.status())
    }

    pub fn respond(self) -> Response {
        let status = self.status();
        let mut response = Json(self).with_status(status).into_response();
        if status == StatusCode::UNAUTHORIZED {
            let scheme = HeaderValue::from_static("Bearer");
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, scheme);
        }
        response
    }
}

impl ResponseError for ApiError {
    fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}

impl From<OpError> for ApiError {
    fn from(error: OpError) -> Self {
        let message = error.to_string();
        match error {
            OpError::Invalid(problems) => Self {
                problems,
                ..ErrorKind::Invalid.with(message)
            },
            OpError::Forbidden(_) => ErrorKind::Forbidden.with(message),
            OpError::NotFound(_) => ErrorKind::NotFound.with(message),
            OpError::Conflict(_) => ErrorKind::Conflict.with(message),
            OpError::Stale(_) => ErrorKind::Stale.with(message),
            OpError::TooMany(_) => ErrorKind::TooMany.with(message),
            OpError::Fault(fault) if fault.is::<AccessEnded>() => {
                ErrorKind::Unauthenticated.with(message)
            }
            OpError::Fault(fault) => {
                tracing::error!(cause = message, "an admin request met a fault");
                ErrorKind::Fault.with(public_message(&fault))
            }
        }
    }
}

/// What a caller may learn of a fault, whose own text may quote stored data.
fn public_message(fault: &anyhow::Error) -> String {
    match Trouble::of(fault) {
        Some(timeout @ Trouble::NoAnswer) => {
            format!("{timeout}; check whether the request took effect")
        }
        Some(other) => other.to_string(),
        None => "the portal met a fault, and its log has the cause".into(),
    }
}

impl From<anyhow::Error> for ApiError {
    fn from(fault: anyhow::Error) -> Self {
        OpError::Fault(fault).into()
    }
}

/// From reading a body.
impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        ErrorKind::of_status(refusal.status()).with(refusal.cause)
    }
}

impl From<poem::Error> for ApiError {
    fn from(error: poem::Error) -> Self {
        if let Some(own) = error.downcast_ref::<Self>() {
            return own.clone();
        }
        if let Some(problem) = parameter_problem(&error) {
            return OpError::Invalid(vec![problem]).into();
        }
        if error.status().is_server_error() {
            return anyhow::anyhow!("{error}").into();
        }
        ErrorKind::of_status(error.status()).with(error.to_string())
    }
}

/// Declares no status. A handler of the admin API lists its own, in its `ApiResult`.
impl ApiResponse for ApiError {
    fn meta() -> MetaResponses {
        MetaResponses {
            responses: Vec::new(),
        }
    }

    fn register(registry: &mut Registry) {
        <Self as Type>::register(registry);
    }
}
