//! Query and path parameters whose errors are typed.
//!
//! poem-openapi's own extractors of these names give only a sentence of theirs when a value is refused. These give a
//! [`Problem`].

use std::ops::Deref;

use poem::error::ResponseError;
use poem::http::StatusCode;
use poem::{Request, RequestBody};
use poem_openapi::registry::{MetaParamIn, MetaSchemaRef};
use poem_openapi::types::ParseFromParameter;
use poem_openapi::{ApiExtractor, ApiExtractorType, ExtractParamOptions};

use crate::standard::field::ValueCause;
use crate::standard::problem::{Location, Problem};
use crate::standard::{Cause, FromText};

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct ParameterError(pub Problem);

impl ResponseError for ParameterError {
    fn status(&self) -> StatusCode {
        StatusCode::BAD_REQUEST
    }
}

pub(crate) struct Query<T>(pub T);

pub(crate) struct Path<T>(pub T);

pub(super) fn query_values(request: &Request, name: &str) -> Vec<String> {
    let query = request.uri().query().unwrap_or_default();
    let pairs = url::form_urlencoded::parse(query.as_bytes());
    pairs
        .filter(|(key, _)| key == name)
        .map(|(_, value)| value.into_owned())
        .collect()
}

fn path_values(request: &Request, name: &str) -> Vec<String> {
    match request.raw_path_param(name) {
        Some(value) => vec![value.to_owned()],
        None => Vec::new(),
    }
}

fn parse<T>(
    values: &[String],
    place: MetaParamIn,
    options: ExtractParamOptions<T>,
) -> Result<T, ParameterError>
where
    T: ParseFromParameter<RawValueType: FromText>,
{
    if values.is_empty()
        && let Some(default) = options.default_value
    {
        return Ok(default());
    }
    T::parse_from_parameters(values).map_err(|_| {
        let cause = why_refused::<T::RawValueType>(values);
        let location = match place {
            // poem gives a path's parameters only names of its own, such as `param0`.
            MetaParamIn::Path => Location::PathSegment,
            _ => Location::named(options.name),
        };
        ParameterError(Problem::at(location, cause))
    })
}

fn why_refused<T: FromText>(values: &[String]) -> Cause {
    let Some(first) = values.first() else {
        return ValueCause::Missing.into();
    };
    match T::from_text(first) {
        Err(cause) if values.len() == 1 => cause,
        _ => ValueCause::GivenTwice.into(),
    }
}

macro_rules! parameter_extractor {
    ($name:ident, $values:ident) => {
        impl<T> Deref for $name<T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.0
            }
        }

        impl<'a, T> ApiExtractor<'a> for $name<T>
        where
            T: ParseFromParameter<RawValueType: FromText>,
        {
            const TYPES: &'static [ApiExtractorType] = &[ApiExtractorType::Parameter];
            const PARAM_IS_REQUIRED: bool = T::IS_REQUIRED;
            type ParamType = T;
            type ParamRawType = T::RawValueType;

            fn param_in() -> Option<MetaParamIn> {
                Some(MetaParamIn::$name)
            }

            fn param_schema_ref() -> Option<MetaSchemaRef> {
                Some(T::schema_ref())
            }

            async fn from_request(
                request: &'a Request,
                _: &mut RequestBody,
                options: ExtractParamOptions<T>,
            ) -> poem::Result<Self> {
                let values = $values(request, options.name);
                Ok(Self(parse(&values, MetaParamIn::$name, options)?))
            }
        }
    };
}

parameter_extractor!(Query, query_values);
parameter_extractor!(Path, path_values);
