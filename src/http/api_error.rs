//! The one form of an error on the admin listener.

use poem::error::ResponseError;
use poem::http::{StatusCode, header};
use poem::{IntoResponse, Response};
use poem_openapi::Object;
use poem_openapi::payload::Json;

use crate::audit::KeyRevoked;
use crate::error::OpError;
use crate::http::wire::parameter_problem;
use crate::standard::Refusal;
use crate::standard::wire::Problem;
use crate::trouble::Trouble;

/// Why a request was not carried out.
#[derive(Clone, Debug, Object, thiserror::Error)]
#[error("{message}")]
pub struct ApiError {
    #[oai(skip)]
    pub status: u16,
    /// A fixed word for scripts.
    pub error: String,
    pub message: String,
    /// Each thing that is wrong with the input.
    pub problems: Vec<Problem>,
}

impl ApiError {
    /// Each status that the API gives, with its word and its meaning.
    pub const KINDS: [(u16, &'static str, &'static str); 13] = [
        (
            400,
            "invalid",
            "The input has problems, all of which are listed. Nothing was changed.",
        ),
        (
            401,
            "unauthenticated",
            "The admin key is missing, unknown, expired or revoked.",
        ),
        (403, "forbidden", "The key's role does not allow this."),
        (404, "not_found", "There is no such thing."),
        (405, "wrong_method", "The path has other methods."),
        (408, "too_slow", "The body did not arrive in time."),
        (
            409,
            "conflict",
            "Sound in itself, but not possible in the present state.",
        ),
        (
            412,
            "stale",
            "If-Match does not match: someone else has changed it.",
        ),
        (413, "too_large", "The body is larger than --max-upload."),
        (
            415,
            "wrong_media_type",
            "The body must be sent as application/json.",
        ),
        (
            428,
            "if_match_required",
            "If-Match is missing. Send the ETag that was read, or *.",
        ),
        (
            429,
            "too_many",
            "Too many connections, or too many requests without a valid key.",
        ),
        (
            500,
            "fault",
            "The portal met a fault; its log has the cause.",
        ),
    ];

    pub fn new(status: u16, message: impl Into<String>) -> Self {
        let (status, error, _) = Self::KINDS
            .into_iter()
            .find(|(known, ..)| *known == status)
            .unwrap_or(Self::KINDS[0]);
        Self {
            status,
            error: error.into(),
            message: message.into(),
            problems: Vec::new(),
        }
    }

    pub fn respond(self) -> Response {
        let status = self.status();
        let response = Json(self).with_status(status);
        if status == StatusCode::UNAUTHORIZED {
            response
                .with_header(header::WWW_AUTHENTICATE, "Bearer")
                .into_response()
        } else {
            response.into_response()
        }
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
                ..Self::new(400, message)
            },
            OpError::Forbidden(_) => Self::new(403, message),
            OpError::NotFound(_) => Self::new(404, message),
            OpError::Conflict(_) => Self::new(409, message),
            OpError::Stale(_) => Self::new(412, message),
            OpError::Fault(fault) if fault.is::<KeyRevoked>() => Self::new(401, message),
            OpError::Fault(fault) => {
                tracing::error!(cause = message, "an admin request met a fault");
                let message = match Trouble::of(&fault) {
                    Some(Trouble::NoAnswer) => {
                        format!(
                            "{}; check whether the request took effect",
                            Trouble::NoAnswer
                        )
                    }
                    Some(trouble) => trouble.to_string(),
                    None => "the portal met a fault, and its log has the cause".into(),
                };
                Self::new(500, message)
            }
        }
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
        Self::new(refusal.status, refusal.cause)
    }
}

impl From<poem::Error> for ApiError {
    fn from(error: poem::Error) -> Self {
        match (error.downcast_ref::<Self>(), parameter_problem(&error)) {
            (Some(own), _) => own.clone(),
            (_, Some(problem)) => OpError::Invalid(vec![problem]).into(),
            _ if error.status().is_server_error() => anyhow::anyhow!("{error}").into(),
            _ => Self::new(error.status().as_u16(), error.to_string()),
        }
    }
}

/// The documents list an operation's errors from its shape, so there are none to declare here.
impl poem_openapi::ApiResponse for ApiError {
    fn meta() -> poem_openapi::registry::MetaResponses {
        poem_openapi::registry::MetaResponses {
            responses: Vec::new(),
        }
    }

    fn register(registry: &mut poem_openapi::registry::Registry) {
        <Self as poem_openapi::types::Type>::register(registry);
    }
}

pub(super) type ApiResult<T> = Result<T, ApiError>;
