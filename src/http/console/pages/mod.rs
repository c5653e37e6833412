//! The pages.

pub(super) mod audit;
pub(super) mod confirm;
pub(super) mod consents;
pub(super) mod credentials;
pub(super) mod downloads;
pub(super) mod gaps;
pub(super) mod jobs;
pub(super) mod ledger;
pub(super) mod org;
pub(super) mod org_form;
pub(super) mod orgs;
pub(super) mod overview;
pub(super) mod pairs;
pub(super) mod service_form;
pub(super) mod sign_in;
pub(super) mod status;
pub(super) mod trends;
pub(super) mod upload;

/// What nearly every page, or its template, needs.
mod prelude {
    pub(super) use askama::Template;
    pub(super) use poem::handler;
    pub(super) use poem::web::Path;

    pub(super) use crate::access::{Edit, Inquire, Manage, Read};
    pub(super) use crate::error::{OpError, OpResult};
    pub(super) use crate::http::html::context::{
        Authorized, PageContext, PageResult, render, render_refused,
    };
    pub(super) use crate::http::html::view::*;
    pub(super) use crate::standard::{Language, OrgCode, Week};
}
