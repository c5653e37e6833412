//! Pages that are rendered on the server, with no script: their layout, forms, tables, charts and sessions.
//!
//! [`middleware`] finds the session, reads the form and checks its CSRF token. A page then names the right that it
//! needs in its first argument, and calls an operation. Each text is written in both languages where it is used, so one
//! can't be changed or added without the other.

pub(super) mod context;
pub(super) mod cookies;
pub(super) mod middleware;
mod params;
pub(super) mod routing;
pub(super) mod view;
