//! What whoever invites or resets is told.

use crate::accounts::SentLink;
use crate::http::html::prelude::*;
use crate::standard::Secret;

#[derive(Template)]
#[template(path = "sent_link.html")]
pub(crate) struct LinkPage<'a> {
    pub ctx: &'a PageContext,
    pub email: &'a str,
    pub link: &'a Secret,
    pub parent: &'a str,
}

/// The link itself, unless it was mailed.
pub(crate) fn respond(ctx: &PageContext, sent: &SentLink, parent: &str) -> PageResult {
    match &sent.link {
        Some(link) => render(LinkPage {
            ctx,
            email: sent.email.as_str(),
            link,
            parent,
        }),
        None => ctx.redirect_with_notice(parent, Notice::LinkMailed),
    }
}
