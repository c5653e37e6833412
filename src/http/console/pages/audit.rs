//! The audit trail, and the transaction log.

use super::prelude::*;
use crate::audit::{AuditEntry, AuditFilter, Trace};

const PAGE: usize = 50;

#[derive(Template)]
#[template(path = "audit.html")]
struct AuditPage<'a> {
    v: &'a Visit,
    entries: Vec<AuditEntry>,
    older: Option<String>,
}

#[derive(Template)]
#[template(path = "transactions.html")]
struct TransactionsPage<'a> {
    v: &'a Visit,
    traces: Vec<Trace>,
}

#[handler]
pub async fn list(v: Signed<Read>) -> Reply {
    let filter = AuditFilter {
        actor: v.query.optional("actor")?,
        action: v.query.optional("action")?,
        subject: v.query.optional("subject")?,
        since: v.query.optional("since")?,
        before: v.query.number("before")?.map(i64::from),
        limit: PAGE as u64 + 1,
    };
    let mut entries = v.portal.trail.list(filter).await?;
    let has_more = entries.len() > PAGE;
    entries.truncate(PAGE);
    let older = entries
        .last()
        .filter(|_| has_more)
        .map(|last| v.link("before", last.id));
    render(AuditPage {
        v: &v,
        entries,
        older,
    })
}

#[handler]
pub async fn trace(v: Signed<Read>) -> Reply {
    let traces = match v.query.text("id") {
        "" => Vec::new(),
        id => v.portal.journal.trace(&id.to_ascii_uppercase()).await?,
    };
    render(TransactionsPage { v: &v, traces })
}
