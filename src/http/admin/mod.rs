//! The admin listener: the API under `/api/v1`, the console, the documents, and the probes of a running node.

mod audit;
mod backups;
mod calls;
mod credentials;
mod edge;
mod guard;
mod keys;
mod orgs;
mod payload;
mod queue;
mod services;
mod statistics;

pub use edge::Edge;
use poem_openapi::{OpenApi, OpenApiService, Tags};

pub const PREFIX: &str = "/api/v1";

#[derive(Tags)]
enum Tag {
    /// The registry of organisations.
    Organisations,
    /// The services of operators, receivers and the portal.
    Services,
    /// Participants' credentials and certificates.
    Credentials,
    /// Admin keys, and the portal's own signing and sealing keys.
    Keys,
    /// Asking institutions, and what they answered.
    Calls,
    /// The queue and the jobs.
    Queue,
    /// The weekly reports.
    Statistics,
    /// What happened, and what needs attention.
    Audit,
}

/// The handlers, which find the portal in each request.
pub fn service() -> OpenApiService<impl OpenApi, ()> {
    let handlers = (
        orgs::Orgs,
        services::Services,
        credentials::Credentials,
        keys::Keys,
        calls::Calls,
        queue::Queue,
        statistics::Statistics,
        audit::Audit,
        backups::Backups,
    );
    OpenApiService::new(handlers, "MyData portal: admin API", "1")
}
