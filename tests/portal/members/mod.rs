//! The members' site: accounts, requests, secrets and mail.

mod alerts;
mod applications;
mod commands;
mod four_eyes;
mod invitations;
mod listener;
mod mail;
mod mail_server;
mod own_account;
mod pages;
mod people;
mod person;
mod planned;
pub(crate) mod released;
mod requests;
mod resets;
mod secrets;
mod sign_in;
mod staff;
mod storage;
mod sweep;
mod visitor;

use mail_server::MailServer;
use person::{Authenticator, PASSWORD, Person};
pub(crate) use visitor::Visitor;

use crate::support::*;

pub(crate) const WEB: &str = "--web-listen=127.0.0.1:0";

const KIM: &str = "kim@bank.example";
const LEE: &str = "lee@bank.example";
const PARK: &str = "park@operator.example";

const BANK_PAGE: &str = "/orgs/A1TEST0000";
const OPERATOR_PAGE: &str = "/orgs/ZMTEST0000";

/// As a browser's field for a date and a time sends it.
const AT_NIGHT: (&str, &str) = ("effective_at", "2021-09-13T02:00");

/// A portal with a members' site, and no mail server.
pub(crate) async fn start(flags: &[&str]) -> TestPortal {
    TestPortal::with(&[&[WEB], flags].concat()).await
}

/// The same with a mail server.
async fn start_with_mail(flags: &[&str]) -> (TestPortal, MailServer) {
    let server = MailServer::start().await;
    let url = format!("--smtp-url=smtp://{}", server.address);
    let mail_flags = [url.as_str(), "--mail-from=종합포털 <portal@portal.example>"];
    (start(&[&mail_flags, flags].concat()).await, server)
}

/// Registers the bank, with Kim as its manager.
async fn bank_with_manager(portal: &TestPortal) -> Person {
    portal.apply(bank()).await.assert_ok();
    Person::join(portal, KIM, Some(BANK), "manager").await
}

/// Registers the bank with Kim as its manager, and resets Kim's account.
pub(crate) async fn link_of_a_reset(portal: &TestPortal) -> String {
    bank_with_manager(portal).await;
    let reset = portal
        .post(&format!("/accounts/{KIM}/reset"), json!({}))
        .await;
    text(&reset.assert_ok()["link"]).into()
}

/// Sends an operator's application, with some fields replaced.
pub(crate) async fn apply(visitor: &mut Visitor, fields: &[(&str, &str)]) -> Page {
    let usual = [
        ("org_type", "03"),
        ("org_name", "새움페이"),
        ("org_regno", "120-87-12348"),
        ("contact_name", "박지원"),
        ("contact_email", PARK),
    ];
    // The portal reads the first of two fields with one name.
    visitor.post("/apply", &[fields, &usual].concat()).await
}

async fn approve(portal: &TestPortal, id: i64) -> Reply {
    portal
        .post(&format!("/requests/{id}/approve"), json!({}))
        .await
}

/// The number of the request that `page` redirects to.
#[track_caller]
fn filed_id(page: &Page) -> i64 {
    let (_, rest) = page.redirection().split_once("/requests/").unwrap();
    rest.strip_suffix("?done=filed").unwrap().parse().unwrap()
}

fn minutes(count: u64) -> std::time::Duration {
    std::time::Duration::from_secs(60 * count)
}

fn days(count: u64) -> std::time::Duration {
    minutes(count * 24 * 60)
}
