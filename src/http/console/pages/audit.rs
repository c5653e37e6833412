//! The audit trail, and the transaction log.

use super::prelude::*;
use crate::audit::{AuditEntry, AuditFilter};
use crate::http::html::pages::transactions::{TransactionsPage, searched_id};

#[derive(Template)]
#[template(path = "audit.html")]
struct AuditPage<'a> {
    ctx: &'a PageContext,
    entries: Vec<AuditEntry>,
    /// The link to the next page.
    older: Option<String>,
}

#[handler]
pub(crate) async fn list(ctx: Authorized<Read>) -> PageResult {
    let filter = AuditFilter {
        actor: ctx.query.optional("actor")?,
        action: ctx.query.optional("action")?,
        subject: ctx.query.optional("subject")?,
        since: ctx.query.optional("since")?,
        before: ctx.query.number("before")?.map(i64::from),
        limit: PAGE_SIZE as u64 + 1,
    };
    let mut entries = ctx.portal.trail.list(filter).await?;
    let has_more = entries.len() > PAGE_SIZE;
    entries.truncate(PAGE_SIZE);
    let older = match entries.last() {
        Some(last) if has_more => Some(ctx.link("before", last.id)),
        _ => None,
    };
    render(AuditPage {
        ctx: &ctx,
        entries,
        older,
    })
}

#[handler]
pub(crate) async fn trace(ctx: Authorized<Read>) -> PageResult {
    let traces = match searched_id(&ctx) {
        Some(id) => ctx.portal.journal.trace(&id).await?,
        None => Vec::new(),
    };
    render(TransactionsPage { ctx: &ctx, traces })
}
