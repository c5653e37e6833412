//! The console, at `/` on the admin listener: pages made on the server, with no script.
//!
//! [`edge`] finds the session, reads the form and checks its CSRF token. A page then names the right that it needs
//! in its first argument, and calls the same operation as the admin API. Each text stands in both languages where
//! it is used, so one can't be changed or added without the other.

mod cookies;
mod edge;
mod input;
mod pages;
mod view;
mod visit;

use std::sync::Arc;

use poem::endpoint::BoxEndpoint;
use poem::{EndpointExt, Route, get, post};

use crate::portal::Portal;

pub fn endpoint(portal: Arc<Portal>) -> BoxEndpoint<'static> {
    edge::Edge::new(portal, routes()).boxed()
}

fn routes() -> Route {
    use pages::*;
    Route::new()
        .at(
            "/sign-in",
            get(sign_in::show)
                .head(sign_in::peek)
                .post(sign_in::with_key),
        )
        .at("/sign-out", post(sign_in::sign_out))
        .at("/", get(overview::show))
        .at("/orgs", get(orgs::list))
        .at("/orgs/new", get(org_form::blank).post(org_form::create))
        .at("/orgs/upload", get(upload::show).post(upload::submit))
        .at("/orgs/:code", get(org::show))
        .at(
            "/orgs/:code/edit",
            get(org_form::filled).post(org_form::update),
        )
        .at(
            "/orgs/:code/suspend",
            get(confirm::ask_suspend).post(confirm::suspend),
        )
        .at("/orgs/:code/resume", post(confirm::resume))
        .at(
            "/orgs/:code/delete",
            get(confirm::ask_delete).post(confirm::delete),
        )
        .at(
            "/orgs/:code/revoke",
            get(confirm::ask_revoke).post(confirm::revoke),
        )
        .at("/orgs/:code/ask", post(status::ask))
        .at("/orgs/:code/resend", post(ledger::resend))
        .at(
            "/orgs/:code/services",
            get(service_form::blank).post(service_form::create),
        )
        .at(
            "/services/:id/edit",
            get(service_form::filled).post(service_form::update),
        )
        .at(
            "/services/:id/delete",
            get(confirm::ask_delete_service).post(confirm::delete_service),
        )
        .at("/status", get(status::board))
        .at("/statistics", get(ledger::show))
        .at("/statistics/trends", get(trends::show))
        .at("/statistics/pairs", get(pairs::list))
        .at("/statistics/pairs/:provider/:id", get(pairs::show))
        .at("/downloads/orgs", get(downloads::orgs))
        .at("/downloads/services", get(downloads::services))
        .at("/downloads/slots", get(downloads::slots))
        .at("/downloads/report", get(downloads::report))
        .at("/consents", get(consents::show).post(consents::look_up))
        .at("/jobs", get(jobs::show))
        .at("/jobs/:name/run", get(confirm::ask_run).post(jobs::run))
        .at("/calls/:id/retry", post(jobs::retry))
        .at(
            "/calls/:id/cancel",
            get(confirm::ask_cancel).post(confirm::cancel),
        )
        .at("/audit", get(audit::list))
        .at("/transactions", get(audit::trace))
}
