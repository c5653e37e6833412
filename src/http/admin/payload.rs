//! The bodies that are not plain JSON: uploads, downloads, and replies with an ETag or with nothing.

use bytes::Bytes;
use poem::http::header;
use poem::{Body, IntoResponse, Request, RequestBody, Response};
use poem_openapi::payload::Json;
use poem_openapi::registry::{
    MetaMediaType, MetaRequest, MetaResponse, MetaResponses, MetaSchema, MetaSchemaRef, Registry,
};
use poem_openapi::types::{ToJSON, Type};
use poem_openapi::{ApiExtractor, ApiExtractorType, ApiResponse, ExtractParamOptions};
use serde_json::Value;

use crate::error::OpResult;
use crate::registry::import::{Drafts, Layout};

/// A file in any format that the portal reads, whatever its `Content-Type` says.
pub(super) struct Upload(Bytes);

impl Upload {
    pub(super) async fn read(self, layout: &'static Layout) -> OpResult<Drafts> {
        let reading = tokio::task::spawn_blocking(move || layout.read_file(&self.0));
        reading.await.map_err(anyhow::Error::from)?
    }
}

impl<'a> ApiExtractor<'a> for Upload {
    const TYPES: &'static [ApiExtractorType] = &[ApiExtractorType::RequestObject];
    type ParamType = ();
    type ParamRawType = ();

    fn request_meta() -> Option<MetaRequest> {
        let description = Some(
            "CSV, TSV, XLSX, JSON or YAML. The format and the encoding are detected from the bytes.",
        );
        let binary = MetaSchema::new_with_format("string", "binary");
        let media_type = MetaMediaType {
            content_type: "application/octet-stream",
            schema: MetaSchemaRef::Inline(Box::new(binary)),
        };
        Some(MetaRequest {
            description,
            content: vec![media_type],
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

/// Documents a body of this media type, without saying what is in it.
pub(super) fn any_content(content_type: &'static str) -> MetaMediaType {
    MetaMediaType {
        content_type,
        schema: Value::schema_ref(),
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
        let content = vec![any_content("*/*")];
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
pub(super) enum WithEtag<T: ToJSON> {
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
pub(super) enum NoContent {
    /// Done.
    #[oai(status = 204)]
    Done,
}
