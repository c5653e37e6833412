//! Declaring a handler's errors in its return type, from where the OpenAPI document takes them.
//!
//! The tests check every reply against that document, so they fail on an error that is returned but not declared.

use std::marker::PhantomData;

use poem_openapi::ApiResponse;
use poem_openapi::registry::{MetaMediaType, MetaResponse, MetaResponses, Registry};
use poem_openapi::types::Type;

use crate::error::OpError;
use crate::http::api_error::{ApiError, ErrorKind};

/// A handler's result. `E` is one of the types below, or a tuple of them.
pub(super) type ApiResult<T, E = ()> = Result<T, Declared<E>>;

/// What any operation can give, so that no handler declares it.
const COMMON: [ErrorKind; 6] = [
    ErrorKind::Invalid,
    ErrorKind::Unauthenticated,
    ErrorKind::Forbidden,
    ErrorKind::WrongMethod,
    ErrorKind::TooMany,
    ErrorKind::Fault,
];

pub(super) trait ErrorSet: Send + Sync + 'static {
    fn kinds() -> Vec<ErrorKind>;
}

macro_rules! error_sets {
    ($($(#[$doc:meta])* $name:ident = $($kind:ident)|+;)+) => {$(
        $(#[$doc])*
        pub(super) struct $name;

        impl ErrorSet for $name {
            fn kinds() -> Vec<ErrorKind> {
                vec![$(ErrorKind::$kind),+]
            }
        }
    )+};
}

error_sets! {
    NotFound = NotFound;
    Conflict = Conflict;
    /// For an operation that takes `If-Match`.
    Stale = Stale;
    /// For an operation that needs `If-Match`.
    NeedsIfMatch = Stale | IfMatchRequired;
    /// For an operation that takes JSON.
    BadJson = TooSlow | TooLarge | WrongMediaType;
    /// For an operation that takes a file.
    BadUpload = TooSlow | TooLarge;
}

/// A tuple of sets is their union.
macro_rules! union_of {
    ($($set:ident),*) => {
        impl<$($set: ErrorSet),*> ErrorSet for ($($set,)*) {
            fn kinds() -> Vec<ErrorKind> {
                let sets: &[Vec<ErrorKind>] = &[$($set::kinds()),*];
                sets.concat()
            }
        }
    };
}

union_of!();
union_of!(A, B);
union_of!(A, B, C);
union_of!(A, B, C, D);

/// An error of a handler that has declared the set `E`.
pub(super) struct Declared<E>(ApiError, PhantomData<E>);

impl<E> From<ApiError> for Declared<E> {
    fn from(error: ApiError) -> Self {
        Self(error, PhantomData)
    }
}

impl<E> From<OpError> for Declared<E> {
    fn from(error: OpError) -> Self {
        ApiError::from(error).into()
    }
}

impl<E> From<anyhow::Error> for Declared<E> {
    fn from(fault: anyhow::Error) -> Self {
        ApiError::from(fault).into()
    }
}

impl<E> From<Declared<E>> for poem::Error {
    fn from(error: Declared<E>) -> Self {
        error.0.into()
    }
}

impl<E: ErrorSet> ApiResponse for Declared<E> {
    fn meta() -> MetaResponses {
        let mut kinds = E::kinds();
        kinds.extend(COMMON);
        kinds.sort();
        let response = |kind: ErrorKind| MetaResponse {
            description: kind.meaning(),
            status: Some(kind.status().as_u16()),
            status_range: None,
            content: vec![MetaMediaType {
                content_type: "application/json",
                schema: ApiError::schema_ref(),
            }],
            headers: Vec::new(),
        };
        MetaResponses {
            responses: kinds.into_iter().map(response).collect(),
        }
    }

    fn register(registry: &mut Registry) {
        <ApiError as ApiResponse>::register(registry);
    }
}
