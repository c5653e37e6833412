//! The pages.

pub mod audit;
pub mod confirm;
pub mod consents;
pub mod downloads;
pub mod jobs;
pub mod ledger;
pub mod org;
pub mod org_form;
pub mod orgs;
pub mod overview;
pub mod pairs;
pub mod service_form;
pub mod sign_in;
pub mod status;
pub mod trends;
pub mod upload;

/// What nearly every page, or its template, needs.
mod prelude {
    pub use askama::Template;
    pub use poem::handler;
    pub use poem::web::Path;

    pub use crate::access::{Edit, Inquire, Manage, Read};
    pub use crate::error::{OpError, OpResult};
    pub use crate::http::console::view::*;
    pub use crate::http::console::visit::{Reply, Signed, Visit, render, render_refused};
    pub use crate::standard::{OrgCode, Week};
}
