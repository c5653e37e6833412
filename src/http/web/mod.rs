//! The members' site, on the web listener: where institutions apply, keep their entry and hold their secrets.
//!
//! A page's first argument says who may open it. One about an organisation is a `ForOrg`, whose permit is what the
//! operations take the organisation's code from.
//!
//! The listener also serves the customers' pages, which are in [`my`].

mod my;
mod pages;

use std::sync::Arc;

use poem::http::{HeaderValue, Method, header};
use poem::{Endpoint, EndpointExt, Request, Response, Route};

use super::api_error::ErrorKind;
use super::guarded_router::GuardedRouter;
use super::html::middleware;
use super::html::pages::add_account_pages;
use super::html::routing::PageTable;
use super::listener::Connection;
use super::participant::forwarded;
use crate::accounts::Site;
use crate::portal::Portal;

const A_YEAR_OF_HTTPS: HeaderValue = HeaderValue::from_static("max-age=31536000");

/// The address that participants are told to call.
#[derive(Clone)]
struct ParticipantUrl(Arc<str>);

pub(crate) struct WebEndpoint {
    portal: Arc<Portal>,
    router: GuardedRouter,
}

impl WebEndpoint {
    pub(crate) fn new(portal: Arc<Portal>, participant_url: &str) -> Self {
        let mut table = page_table();
        if portal.customers.is_enabled() {
            my::add_pages(&mut table);
        }
        let pages = middleware::endpoint(portal.clone(), Site::Members, table);
        let pages = pages.data(ParticipantUrl(participant_url.into()));
        let router = Route::new().nest_no_strip("/", pages);
        Self {
            portal,
            router: GuardedRouter::new(router, "the members' site"),
        }
    }
}

impl Endpoint for WebEndpoint {
    type Output = Response;

    async fn call(&self, request: Request) -> poem::Result<Response> {
        let network = &self.portal.store.settings.network;
        let is_from_proxy = Connection::of(&request)
            .is_some_and(|connection| forwarded::is_proxy(network, connection.address));
        if network.is_web_only_for_proxies() && !is_from_proxy {
            return Ok(ErrorKind::Forbidden
                .with("this listener answers only its trusted proxies")
                .respond());
        }
        let mut response = self.router.respond(request).await;
        if network.is_web_secure() {
            response
                .headers_mut()
                .insert(header::STRICT_TRANSPORT_SECURITY, A_YEAR_OF_HTTPS);
        }
        Ok(response)
    }
}

/// The method and the path pattern of every page and action of the members' site, so that tests can visit them all.
pub fn routes() -> Vec<(Method, &'static str)> {
    page_table().routes()
}

#[rustfmt::skip]
fn page_table() -> PageTable {
    use pages::*;
    let mut table = PageTable::default();
    add_account_pages(&mut table);
    table.at("/").get(home::show);
    table.at("/apply").public().get(application::blank).post(application::submit);
    table.at("/application").public().get(application::follow).post(application::withdraw);
    table.at("/invitation").public().get(invitation::show).post(invitation::accept);
    table.at("/forgot").public().get(reset::ask_address).post(reset::mail_link);
    table.at("/reset").public().get(reset::show).post(reset::finish);

    table.at("/orgs/:code").get(org::show);
    table.at("/orgs/:code/spread").get(org::spread);
    table.at("/orgs/:code/edit").get(edits::org_form).post(edits::ask_org_change);
    table.at("/orgs/:code/services").get(edits::new_service_form).post(edits::ask_new_service);
    table.at("/orgs/:code/services/:id/edit").get(edits::service_form).post(edits::ask_service_change);
    table.at("/orgs/:code/services/:id/delete").get(edits::removal_form).post(edits::ask_service_removal);
    table.at("/orgs/:code/certificate").get(certificate::form).post(certificate::ask);
    table.at("/orgs/:code/credentials").post(requests::ask_for_credentials);
    table.at("/orgs/:code/requests").get(requests::list);
    table.at("/orgs/:code/requests/:id").get(requests::show);
    table.at("/orgs/:code/requests/:id/withdraw").post(requests::withdraw);
    table.at("/orgs/:code/requests/:id/cert.pem").get(certificate::download);
    table.at("/orgs/:code/changes/:id/cancel").get(plans::ask_cancel).post(plans::cancel);
    table.at("/ca.pem").get(certificate::download_ca);

    table.at("/orgs/:code/collect").get(secrets::ask_collect).post(secrets::collect);
    table.at("/orgs/:code/rotate").get(secrets::ask_rotate).post(secrets::rotate);
    table.at("/orgs/:code/revoke").get(secrets::ask_revoke).post(secrets::revoke);
    table.at("/orgs/:code/services/:id/secret").get(service_secrets::ask_reveal).post(service_secrets::reveal);
    table.at("/orgs/:code/services/:id/rotate").get(service_secrets::ask_rotate).post(service_secrets::rotate);

    table.at("/orgs/:code/people").get(people::list).post(people::invite);
    table.at("/orgs/:code/people/:email/remove").get(people::ask_remove).post(people::remove);
    table.at("/orgs/:code/alerts").post(people::choose_alerts);

    table.at("/orgs/:code/reports").get(reports::show);
    table.at("/orgs/:code/conformance").get(conformance::show).post(conformance::check);
    table.at("/statistics/pairs/:provider/:id").get(reports::pair);
    table.at("/transactions").get(lookups::transactions);
    table.at("/status").get(lookups::status_board);
    table
}
