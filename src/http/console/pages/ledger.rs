//! A week's ledger.

use super::prelude::*;
use crate::calls::{CallState, ResendRequest};
use crate::statistics::{LedgerEntry, LedgerState, Side};

/// What needs attention comes first.
const ORDER: [LedgerState; 4] = [
    LedgerState::Missing,
    LedgerState::Pending,
    LedgerState::Late,
    LedgerState::Received,
];

#[derive(Template)]
#[template(path = "ledger.html")]
struct LedgerPage<'a> {
    ctx: &'a PageContext,
    week: Week,
    counts: [(LedgerState, usize); 4],
    entries: Paged<LedgerEntry>,
}

#[handler]
pub(crate) async fn show(ctx: Authorized<Read>) -> PageResult {
    let week = ctx.week()?;
    let wanted_state = ctx.query.optional::<LedgerState>("state")?;
    let wanted_side = ctx.query.optional::<Side>("side")?;
    let search = ctx.query.text("search");
    let mut entries = ctx.portal.statistics.ledger(week).await?;
    let registry = ctx.portal.registry.snapshot().await?;

    let count = |state| entries.iter().filter(|entry| entry.state == state).count();
    let counts = ORDER.map(|state| (state, count(state)));

    if let Some(state) = wanted_state {
        entries.retain(|entry| entry.state == state);
    }
    if let Some(side) = wanted_side {
        entries.retain(|entry| entry.side == side);
    }
    entries.retain(|entry| {
        let org = registry.org(entry.org_code);
        org.is_none_or(|org| org.value.mentions(search))
    });
    entries.sort_by_key(|entry| ORDER.iter().position(|state| *state == entry.state));
    render(LedgerPage {
        ctx: &ctx,
        week,
        counts,
        entries: Paged::new(&ctx, entries)?,
    })
}

#[handler]
pub(crate) async fn resend(ctx: Authorized<Edit>, Path(code): Path<OrgCode>) -> PageResult {
    let week = ctx.form.required("week")?;
    let request = ResendRequest {
        inquiry_date: week,
        kind: ctx.form.optional("type")?,
        side: ctx.form.optional("side")?,
        at: None,
    };
    let calls = ctx.portal.calls.resend(&ctx.permit, code, request).await?;
    let is_accepted = calls.iter().all(|call| call.state == CallState::Done);
    let notice = if is_accepted {
        Notice::Accepted
    } else {
        Notice::CallFailed
    };
    ctx.redirect_with_notice(&format!("/statistics?week={week}"), notice)
}
