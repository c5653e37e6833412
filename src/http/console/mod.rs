//! The console, at `/` on the admin listener. Its pages call the same operations as the admin API.

mod pages;

use std::sync::Arc;

use poem::EndpointExt;
use poem::endpoint::BoxEndpoint;
use poem::http::Method;

use super::html::middleware;
use super::html::pages::add_account_pages;
use super::html::routing::PageTable;
use crate::accounts::Site;
use crate::portal::Portal;

pub fn endpoint(portal: Arc<Portal>) -> BoxEndpoint<'static> {
    middleware::endpoint(portal, Site::Console, page_table()).boxed()
}

/// The method and the path pattern of every page and action, so that tests can visit them all.
pub fn routes() -> Vec<(Method, &'static str)> {
    page_table().routes()
}

#[rustfmt::skip]
fn page_table() -> PageTable {
    use pages::*;
    let mut table = PageTable::default();
    add_account_pages(&mut table);
    table.at("/").get(overview::show);

    table.at("/orgs").get(orgs::list);
    table.at("/orgs/new").get(org_form::blank).post(org_form::create);
    table.at("/orgs/upload").get(upload::show).post(upload::submit);
    table.at("/orgs/:code").get(org::show);
    table.at("/orgs/:code/spread").get(org::spread);
    table.at("/orgs/:code/edit").get(org_form::filled).post(org_form::update);
    table.at("/orgs/:code/suspend").get(confirm::ask_suspend).post(confirm::suspend);
    table.at("/orgs/:code/resume").post(confirm::resume);
    table.at("/orgs/:code/delete").get(confirm::ask_delete).post(confirm::delete);
    table.at("/orgs/:code/issue").get(credentials::ask_issue).post(credentials::issue);
    table.at("/orgs/:code/rotate").get(credentials::ask_rotate).post(credentials::rotate);
    table.at("/orgs/:code/revoke").get(confirm::ask_revoke).post(confirm::revoke);
    table.at("/orgs/:code/ask").post(status::ask);
    table.at("/orgs/:code/apis").post(org::ask_apis);
    table.at("/orgs/:code/resend").post(ledger::resend);
    table.at("/orgs/:code/services").get(service_form::blank).post(service_form::create);
    table.at("/services/:id/edit").get(service_form::filled).post(service_form::update);
    table.at("/services/:id/delete").get(service_form::ask_delete).post(service_form::delete);
    table.at("/changes").get(plans::list);
    table.at("/changes/:id/cancel").get(plans::ask_cancel).post(plans::cancel);

    table.at("/requests").get(requests::list);
    table.at("/requests/:id").get(requests::show);
    table.at("/requests/:id/approve").post(requests::approve);
    table.at("/requests/:id/reject").post(requests::reject);
    table.at("/accounts").get(accounts::list).post(accounts::invite);
    table.at("/accounts/:email/reset").get(accounts::ask_reset).post(accounts::reset);
    table.at("/accounts/:email/disable").get(accounts::ask_disable).post(accounts::disable);

    table.at("/status").get(status::board);
    table.at("/status/exclude").get(gaps::blank).post(gaps::exclude);
    table.at("/gaps/:id/withdraw").post(gaps::withdraw);
    table.at("/statistics").get(ledger::show);
    table.at("/statistics/trends").get(trends::show);
    table.at("/statistics/pairs").get(pairs::list);
    table.at("/statistics/pairs/:provider/:id").get(pairs::show);

    table.at("/downloads/orgs").get(downloads::orgs);
    table.at("/downloads/services").get(downloads::services);
    table.at("/downloads/slots").get(downloads::slots);
    table.at("/downloads/report").get(downloads::report);

    table.at("/consents").get(consents::show).post(consents::look_up);
    table.at("/jobs").get(jobs::show);
    table.at("/jobs/:name/run").get(confirm::ask_run).post(jobs::run);
    table.at("/calls/:id/retry").post(jobs::retry);
    table.at("/calls/:id/cancel").get(confirm::ask_cancel).post(confirm::cancel);
    table.at("/audit").get(audit::list);
    table.at("/transactions").get(audit::trace);
    table
}
