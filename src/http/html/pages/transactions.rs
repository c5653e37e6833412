//! What is logged under a transaction id.

use crate::audit::Trace;
use crate::http::html::prelude::*;

#[derive(Template)]
#[template(path = "transactions.html")]
pub(crate) struct TransactionsPage<'a> {
    pub ctx: &'a PageContext,
    pub traces: Vec<Trace>,
}

/// The id that is searched for, as the log has it.
pub(crate) fn searched_id(ctx: &PageContext) -> Option<String> {
    ctx.query
        .has("id")
        .then(|| ctx.query.text("id").to_ascii_uppercase())
}
