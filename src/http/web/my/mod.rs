//! `/my`: a customer's own consents.
//!
//! A customer has no account, so the middleware treats these pages as public. They find their session themselves, and check
//! their forms' CSRF tokens against it.

mod consents;
mod overview;
mod refusal;
mod sign_in;

use poem::Request;

use crate::accounts::Site;
use crate::http::html::context::CUSTOMERS_PATH;
use crate::http::html::cookies::CUSTOMER_SESSION;
use crate::http::html::routing::PageTable;
use crate::oidc::CALLBACK_PATH;
use crate::standard::Secret;

#[rustfmt::skip]
pub(super) fn add_pages(table: &mut PageTable) {
    table.at(CUSTOMERS_PATH).get(consents::show);
    table.at("/my/sign-in").get(sign_in::begin);
    table.at(CALLBACK_PATH).get(sign_in::finish);
    table.at("/my/ask-again").public().post(consents::ask_again);
    table.at("/my/sign-out").public().post(sign_in::sign_out);
}

/// What the browser claims as its session, which may have ended.
fn session_token(request: &Request) -> Option<Secret> {
    CUSTOMER_SESSION
        .read(request, Site::Members)
        .map(Secret::new)
}
