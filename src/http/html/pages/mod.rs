//! The pages that both sites have.

pub(crate) mod account;
pub(crate) mod confirm;
pub(crate) mod org_facts;
pub(crate) mod pair;
pub(crate) mod plans;
pub(crate) mod sent_link;
pub(crate) mod service_removal;
pub(crate) mod sign_in;
pub(crate) mod spread;
pub(crate) mod status_board;
pub(crate) mod transactions;

use super::routing::PageTable;

/// Signing in and out, and a person's own account.
#[rustfmt::skip]
pub(crate) fn add_account_pages(table: &mut PageTable) {
    table.at(sign_in::SIGN_IN_PATH).public().get(sign_in::show).head(sign_in::peek).post(sign_in::submit);
    table.at("/sign-out").post(sign_in::sign_out);
    table.at("/account").get(account::show).post(account::set_language);
    table.at("/account/password").get(account::ask_password).post(account::change_password);
    table.at("/account/authenticator").get(account::ask_authenticator).post(account::replace_authenticator);
    table.at("/account/recovery-codes").get(account::ask_recovery_codes).post(account::renew_recovery_codes);
}
