//! Asking before something is destroyed. GET says what would happen, and POST to the same path does it.

use crate::http::html::prelude::*;

#[derive(Template)]
#[template(path = "confirm.html")]
pub(crate) struct ConfirmPage<'a> {
    pub ctx: &'a PageContext,
    pub action: &'static str,
    pub consequence: &'static str,
    pub subject: String,
    pub etag: String,
    /// The page to which declining leads.
    pub parent: String,
}
