//! The bodies that are not plain typed JSON: registry entries, uploads and downloads.

use std::borrow::Cow;
use std::time::Duration;

use bytes::Bytes;
use poem::http::header;
use poem::{Body, IntoResponse, Request, RequestBody, Response};
use poem_openapi::payload::Json;
use poem_openapi::registry::{
    MetaMediaType, MetaRequest, MetaResponse, MetaResponses, MetaSchema, MetaSchemaRef, Registry,
};
use poem_openapi::types::{ParseFromJSON, ParseResult, ToJSON, Type};
use poem_openapi::{ApiExtractor, ApiExtractorType, ApiResponse, ExtractParamOptions};
use serde_json::Value;

use crate::error::{OpError, OpResult};
use crate::http::api_error::ApiError;
use crate::http::api_error::ApiResult;
use crate::registry::import::{Column, Drafts, Layout, ORG, SERVICE};
use crate::standard::field::Kind;
use crate::standard::quote;

fn column_schema(column: &Column) -> MetaSchema {
    let (own, choices) = (column.field.schema(), (column.choices)());
    let bare = |kind| MetaSchema {
        title: own.title.clone(),
        description: own.description,
        ..MetaSchema::new(kind)
    };
    match (column.items, column.field.kind) {
        (Some((item, most)), _) => MetaSchema {
            items: Some(Box::new(MetaSchemaRef::Inline(Box::new(item.schema())))),
            max_items: Some(most),
            ..bare("array")
        },
        (_, Kind::Boolean) => MetaSchema {
            example: Some(false.into()),
            ..bare("boolean")
        },
        _ => MetaSchema {
            enum_items: choices.into_iter().map(|(code, _)| code.into()).collect(),
            ..own.clone()
        },
    }
}

/// Defines a JSON object whose schema comes from the columns of a file, so that the two can't differ.
macro_rules! entry {
    ($name:ident, $doc:literal, $layout:expr, $shown:expr, $required:expr) => {
        #[doc = $doc]
        pub(super) struct $name(pub Value);

        impl Type for $name {
            const IS_REQUIRED: bool = true;
            type RawValueType = Self;
            type RawElementValueType = Self;

            fn name() -> Cow<'static, str> {
                stringify!($name).into()
            }
            fn schema_ref() -> MetaSchemaRef {
                MetaSchemaRef::Reference(Self::name().into())
            }
            fn register(registry: &mut Registry) {
                let columns = $layout.columns.iter().filter($shown);
                let properties = columns
                    .map(|it| {
                        (
                            it.field.name,
                            MetaSchemaRef::Inline(Box::new(column_schema(it))),
                        )
                    })
                    .collect();
                let schema = MetaSchema {
                    description: Some($doc),
                    required: $required,
                    properties,
                    ..MetaSchema::new("object")
                };
                registry.create_schema::<Self, _>(Self::name().into(), |_| schema);
            }
            fn as_raw_value(&self) -> Option<&Self> {
                Some(self)
            }
            fn raw_element_iter<'a>(&'a self) -> Box<dyn Iterator<Item = &'a Self> + 'a> {
                Box::new(std::iter::once(self))
            }
        }

        impl ToJSON for $name {
            fn to_json(&self) -> Option<Value> {
                Some(self.0.clone())
            }
        }

        impl ParseFromJSON for $name {
            fn parse_from_json(value: Option<Value>) -> ParseResult<Self> {
                Ok(Self(value.unwrap_or_default()))
            }
        }
    };
}

entry!(
    Org,
    "An organisation, in a form that can be applied again.",
    ORG,
    |it| it.is_stored(),
    vec!["org_code", "org_type", "org_name", "status"]
);
entry!(
    OrgFields,
    "An organisation's fields. One that is absent stays as it is; null or empty clears it.",
    ORG,
    |it| it.is_stored(),
    vec![]
);
entry!(
    ServiceFields,
    "A service's fields. Its id and secret are made unless it brings them.",
    SERVICE,
    |it| it.field.name != "org_code",
    vec![]
);

fn binary(types: &[&'static str]) -> Vec<MetaMediaType> {
    let schema =
        || MetaSchemaRef::Inline(Box::new(MetaSchema::new_with_format("string", "binary")));
    types
        .iter()
        .map(|content_type| MetaMediaType {
            content_type,
            schema: schema(),
        })
        .collect()
}

/// A file in any format that the portal reads, whatever its `Content-Type` says.
pub(super) struct Upload(Bytes);

impl Upload {
    pub async fn read(self, layout: &'static Layout) -> OpResult<Drafts> {
        tokio::task::spawn_blocking(move || layout.read_file(&self.0))
            .await
            .map_err(anyhow::Error::from)?
    }
}

impl<'a> ApiExtractor<'a> for Upload {
    const TYPES: &'static [ApiExtractorType] = &[ApiExtractorType::RequestObject];
    type ParamType = ();
    type ParamRawType = ();

    fn request_meta() -> Option<MetaRequest> {
        let description = Some(
            "CSV, TSV, XLSX, JSON or YAML. The format and the encoding are told from the bytes.",
        );
        Some(MetaRequest {
            description,
            content: binary(&["application/octet-stream"]),
            required: true,
        })
    }

    async fn from_request(
        _: &'a Request,
        body: &mut RequestBody,
        _: ExtractParamOptions<()>,
    ) -> poem::Result<Self> {
        Ok(Self(body.take()?.into_bytes().await?))
    }
}

/// A file to save.
pub(super) struct Download {
    /// Made by the portal, of letters, digits and punctuation.
    pub name: String,
    pub media_type: &'static str,
    pub body: Body,
}

impl IntoResponse for Download {
    fn into_response(self) -> Response {
        let disposition = format!("attachment; filename=\"{}\"", self.name);
        Response::builder()
            .content_type(self.media_type)
            .header(header::CONTENT_DISPOSITION, disposition)
            .body(self.body)
    }
}

impl ApiResponse for Download {
    fn meta() -> MetaResponses {
        let content = vec![MetaMediaType {
            content_type: "*/*",
            schema: Value::schema_ref(),
        }];
        MetaResponses {
            responses: vec![MetaResponse {
                description: "The file.",
                status: Some(200),
                status_range: None,
                content,
                headers: Vec::new(),
            }],
        }
    }

    fn register(_: &mut Registry) {}
}

#[derive(ApiResponse)]
pub(super) enum Tagged<T: ToJSON> {
    /// The entry.
    #[oai(status = 200)]
    Ok(
        Json<T>,
        /// Send it as If-Match with a change.
        #[oai(header = "ETag")]
        String,
    ),
}

#[derive(ApiResponse)]
pub(super) enum Done {
    /// Done.
    #[oai(status = 204)]
    Done,
}

/// An edit must say which version it is an edit of, or it could overwrite another's without either knowing.
pub(super) fn required(if_match: &Option<String>) -> ApiResult<&str> {
    if_match.as_deref().ok_or_else(|| {
        ApiError::new(
            428,
            "If-Match is missing; send the ETag that you read, or * for any",
        )
    })
}

/// A length of time such as `24h`, or `0`.
pub(super) fn span(name: &str, text: &str) -> OpResult<Duration> {
    humantime::parse_duration(text).map_err(|_| {
        OpError::invalid(
            name,
            format!(
                "is {}, not a length of time such as 24h or 90d",
                quote(text)
            ),
        )
    })
}

/// How many entries a list may have.
pub(super) fn limit(asked: Option<u32>) -> u64 {
    asked.unwrap_or(100).into()
}
