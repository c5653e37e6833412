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
    v: &'a Visit,
    week: Week,
    counts: [(LedgerState, usize); 4],
    entries: Paged<LedgerEntry>,
}

#[handler]
pub async fn show(v: Signed<Read>) -> Reply {
    let (week, state, side) = (
        v.week()?,
        v.query.optional::<LedgerState>("state")?,
        v.query.optional::<Side>("side")?,
    );
    let (mut entries, registry) = (
        v.portal.statistics.ledger(week).await?,
        v.portal.registry.snapshot().await?,
    );
    let counts = ORDER.map(|state| {
        (
            state,
            entries.iter().filter(|entry| entry.state == state).count(),
        )
    });
    entries.retain(|entry| {
        state.is_none_or(|state| state == entry.state)
            && side.is_none_or(|side| side == entry.side)
            && registry
                .org(entry.org_code)
                .is_none_or(|org| org.value.mentions(v.query.text("search")))
    });
    entries.sort_by_key(|entry| ORDER.iter().position(|state| *state == entry.state));
    render(LedgerPage {
        v: &v,
        week,
        counts,
        entries: Paged::new(&v, entries)?,
    })
}

#[handler]
pub async fn resend(v: Signed<Edit>, Path(code): Path<OrgCode>) -> Reply {
    let (week, kind, side) = (
        v.form.required("week")?,
        v.form.optional("type")?,
        v.form.optional("side")?,
    );
    let calls = v
        .portal
        .calls
        .resend(
            &v.permit,
            code,
            ResendRequest {
                inquiry_date: week,
                kind,
                side,
                at: None,
            },
        )
        .await?;
    let is_accepted = calls.iter().all(|call| call.state == CallState::Done);
    v.done(
        &format!("/statistics?week={week}"),
        if is_accepted {
            Notice::Accepted
        } else {
            Notice::CallFailed
        },
    )
}
