//! The participants' listeners: 지원-001 to 006, and the portal's own additions under `/portal/v1`.

mod additions;
mod changes;
mod context;
pub(super) mod forwarded;
mod middleware;
mod origin;
mod registry;
mod reports;
mod router;
mod token;
mod upload_budget;

pub use origin::ListenerKind;
use poem_openapi::{OpenApi, OpenApiService, Tags};
pub use router::ParticipantApi;
pub(crate) use router::{api_of_handler, without_version};

pub use crate::deprecated::participant::*;

#[derive(Tags)]
enum Tag {
    /// Get a token first. Every other call carries it.
    #[oai(rename = "Token")]
    Token,
    /// Keep a copy of the registry: fetch everything once, then what changed.
    #[oai(rename = "Registry")]
    Registry,
    /// The weekly reports.
    #[oai(rename = "Statistics")]
    Statistics,
    /// The portal's own additions, in the standard's format: what it knows that concerns you.
    #[oai(rename = "Additions")]
    Additions,
}

/// The handlers, in the order of use. They find the portal in each request.
fn handlers() -> impl OpenApi {
    (
        token::TokenHandlers,
        registry::SyncHandlers,
        reports::ReportHandlers,
        changes::ChangeHandlers,
        additions::AdditionHandlers,
    )
}

/// The handlers as the source of the OpenAPI document.
pub fn service() -> OpenApiService<impl OpenApi, ()> {
    OpenApiService::new(
        handlers(),
        "MyData portal: what the portal serves (지원-001 to 006)",
        "1",
    )
}
