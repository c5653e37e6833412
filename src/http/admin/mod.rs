//! The admin listener: the API under `/api/v1`, the console, the documents, and the probes of a running node.

pub(crate) mod accounts;
mod applied;
pub(crate) mod approvals;
mod audit;
mod auth;
mod backups;
mod calls;
mod credentials;
mod entries;
mod errors;
mod extractors;
mod gaps;
mod keys;
mod orgs;
mod payload;
mod plans;
mod probes;
mod queue;
pub(crate) mod requests;
mod router;
mod services;
mod statistics;

use poem_openapi::{OpenApi, OpenApiService, Tags};
pub use router::AdminEndpoint;

pub use crate::deprecated::admin::*;

pub const PREFIX: &str = "/api/v1";

#[derive(Tags)]
enum Tag {
    /// The registry of organisations.
    Organisations,
    /// The services of operators, receivers and the portal.
    Services,
    /// Edits that take effect at a later time.
    #[oai(rename = "Planned changes")]
    PlannedChanges,
    /// Participants' credentials and certificates.
    Credentials,
    /// Admin keys, and the portal's own signing and sealing keys.
    Keys,
    /// People's accounts, on the members' site and the console.
    Accounts,
    /// Applications, and changes that wait for approval.
    Requests,
    /// Asking institutions, and what they answered.
    Calls,
    /// The queue and the jobs.
    Queue,
    /// The weekly reports.
    Statistics,
    /// What happened, and what needs attention.
    Audit,
}

/// The handlers, in the order in which the document lists them. They find the portal in each request.
pub fn service() -> OpenApiService<impl OpenApi, ()> {
    let handlers = (
        orgs::OrgHandlers,
        services::ServiceHandlers,
        plans::PlanHandlers,
        credentials::CredentialHandlers,
        keys::KeyHandlers,
        accounts::AccountHandlers,
        approvals::ApprovalHandlers,
        calls::CallHandlers,
        gaps::GapHandlers,
        queue::QueueHandlers,
        statistics::StatisticsHandlers,
        audit::AuditHandlers,
        backups::BackupHandlers,
    );
    OpenApiService::new(handlers, "MyData portal: admin API", "1")
}
