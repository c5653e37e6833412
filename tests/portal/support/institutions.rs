//! Simulated institutions for the portal to call.

use std::sync::Arc;

use mydata_portal::simulator::Institution;
use mydata_portal::standard::messages::{Consent, MemberService};
use mydata_portal::standard::wire::LooseDay;
use mydata_portal::standard::{Api, Health, RspCode};

use super::*;

/// Registers an organisation, and gives it a server.
pub(crate) async fn register_and_serve(portal: &PortalHandle, org: Value) -> Arc<Institution> {
    let client = portal.enrol(org).await;
    portal.institution(&client).await
}

/// The server of [`relay`], with these members behind it.
pub(crate) async fn serve_relay(portal: &PortalHandle, members: Value) -> Arc<Institution> {
    let relay = portal.enrol(relay()).await;
    portal.apply(members).await.assert_ok();
    portal.institution(&relay).await
}

/// The paths, with their queries, at which a server was asked for an API.
pub(crate) fn requests_to(server: &Institution, api: Api) -> Vec<String> {
    server
        .seen()
        .into_iter()
        .filter(|seen| seen.api == Some(api))
        .map(|seen| seen.path)
        .collect()
}

pub(crate) fn set_health(server: &Institution, code: &str, health: Result<Health, RspCode>) {
    let mut behaviour = server.behaviour.lock();
    behaviour.health.insert(code.parse().unwrap(), health);
}

/// Makes [`CI`] a customer of a service, with one consent at [`BANK`].
pub(crate) fn add_customer(server: &Institution, client_id: &str) {
    add_customer_with_ci(server, CI, client_id);
}

pub(crate) fn add_customer_with_ci(server: &Institution, ci: &str, client_id: &str) {
    let day = |day: &str| Some(LooseDay(day.parse().unwrap()));
    let consent = Consent {
        org_code: Some(BANK.into()),
        scope: Some("bank.deposit own.scope".into()),
        consent_date: day("20210901"),
        consent_end_date: day("20220831"),
    };
    let service = MemberService {
        client_id: Some(client_id.into()),
        consent_list: Some(vec![consent]),
    };
    let mut behaviour = server.behaviour.lock();
    behaviour.customers.insert(ci.into(), vec![service]);
}
