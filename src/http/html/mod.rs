//! What the console and the members' site share: the layout, forms, tables and charts, signing in, and a few pages.
//! Everything is rendered on the server, with no script.
//!
//! [`middleware`] finds the session, reads the form and checks its CSRF token. A page then names the right that it
//! needs in its first argument, and calls an operation. Each text is written in both languages where it is used, so one
//! can't be changed or added without the other.

pub(super) mod context;
pub(super) mod cookies;
pub(super) mod extractors;
pub(super) mod middleware;
pub(super) mod pages;
mod params;
mod refusals;
pub(super) mod routing;
pub(super) mod view;

/// What nearly every page, or its template, needs.
pub(super) mod prelude {
    pub(crate) use askama::Template;
    pub(crate) use poem::handler;
    pub(crate) use poem::web::Path;

    pub(crate) use super::context::{
        PageContext, PageResult, render, render_outcome, render_refused,
    };
    pub(crate) use super::extractors::{Anyone, AsMember, AsPerson, Authorized, ForOrg};
    pub(crate) use super::view::*;
    pub(crate) use crate::error::{OpError, OpResult};
    pub(crate) use crate::http::api_error::ApiError;
    pub(crate) use crate::standard::{Language, OrgCode, Week};
}
