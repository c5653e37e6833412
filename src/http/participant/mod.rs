//! The participants' listeners: 지원-001 to 006, and the portal's own additions under `/portal/v1`.

mod edge;
mod extension;
mod extension_messages;
mod forwarded;
mod origin;
mod registry;
mod reports;
mod routes;
mod token;
mod visit;

use std::sync::Arc;

pub use edge::Edge;
pub use origin::Door;
use poem_openapi::{OpenApi, OpenApiService, Tags};
pub use routes::api_of;

use crate::portal::Portal;
use crate::turns::FairTurns;

/// Fewer than there are connections for reading, so that some are left for the staff and for calls.
const READS_AT_ONCE: usize = 3;

#[derive(Tags)]
enum Tag {
    /// Get one first; every other call carries it.
    #[oai(rename = "Token")]
    Token,
    /// Keep a copy of the registry: fetch everything once, then what changed.
    #[oai(rename = "Registry")]
    Registry,
    /// The weekly reports.
    #[oai(rename = "Statistics")]
    Statistics,
    /// Not in the standard, but in its manner: what the portal knows that concerns you.
    #[oai(rename = "Additions")]
    Additions,
}

/// The handlers, which find the portal in each request.
pub fn service() -> OpenApiService<impl OpenApi, ()> {
    let handlers = (
        token::Tokens,
        registry::Sync,
        reports::Reports,
        extension::Additions,
    );
    OpenApiService::new(
        handlers,
        "MyData portal: what the portal serves (지원-001 to 006)",
        "1",
    )
}

/// What all the participants' listeners of a node share.
pub struct Shared {
    portal: Arc<Portal>,
    handlers: poem::endpoint::BoxEndpoint<'static>,
    room: reports::Room,
    /// For the additions that read the database.
    reads: FairTurns,
}

impl Shared {
    pub fn new(portal: Arc<Portal>) -> Arc<Self> {
        let room = reports::Room::new(&portal.store.settings.limits);
        Arc::new(Self {
            portal,
            handlers: poem::IntoEndpoint::into_endpoint(service()),
            room,
            reads: FairTurns::new(READS_AT_ONCE),
        })
    }
}
