//! Portals with stand-ins around them.

use std::sync::Arc;
use std::time::Duration;

use mydata_portal::simulator::Institution;
use mydata_portal::standard::messages::{Consent, MemberService};
use mydata_portal::standard::wire::LooseDay;
use mydata_portal::standard::{Api, Health, RspCode};

use crate::support::*;

/// Deadlines that a busy machine does not miss.
pub const PATIENT: [&str; 2] = ["--call-timeout=2m", "--inquiry-timeout=2m"];
/// With these a scheduler only works through the queue.
pub const NO_JOBS: [&str; 5] = [
    "--poll-status-cron=off",
    "--refresh-tokens-cron=off",
    "--chase-statistics-cron=off",
    "--list-apis-cron=off",
    "--purge-cron=off",
];
pub const CI: &str = "QW4gaW52ZW50ZWQgcGVyc29uLCBmb3IgdGVzdHM=";
pub const MINUTE: Duration = Duration::from_secs(60);
pub const DAY: Duration = Duration::from_secs(86_400);

pub async fn patient(flags: &[&str]) -> TestPortal {
    TestPortal::with(&[&PATIENT, flags].concat()).await
}

/// Registers an organisation, and gives it a server.
pub async fn serve(portal: &Access, org: Value) -> Arc<Institution> {
    portal.institution(&portal.enrol(org).await).await
}

/// The server of [`relay`], with these members behind it.
pub async fn serve_relay(portal: &Access, members: Value) -> Arc<Institution> {
    let relay = portal.enrol(relay()).await;
    portal.apply(members).await.assert_ok();
    portal.institution(&relay).await
}

/// Runs a job, and returns its outcome.
pub async fn job(portal: &Access, name: &str) -> String {
    text(
        &portal
            .post(&format!("/jobs/{name}/run"), json!({}))
            .await
            .assert_ok()["outcome"],
    )
    .into()
}

/// Lets a minute pass, and polls.
pub async fn poll(portal: &TestPortal) -> String {
    portal.clock.advance(MINUTE);
    job(portal, "poll-status").await
}

pub async fn ask_status(portal: &Access, code: &str) -> Value {
    portal
        .post(&format!("/orgs/{code}/status"), json!({}))
        .await
        .assert_ok()
}

pub async fn resend(portal: &Access, code: &str, fields: Value) -> Reply {
    portal
        .post(
            &format!("/orgs/{code}/resend"),
            with(json!({ "inquiry_date": WEEK }), fields),
        )
        .await
}

pub async fn inquire(portal: &Access, fields: Value) -> Reply {
    portal
        .post("/consents", with(json!({ "user_ci": CI }), fields))
        .await
}

/// The paths, with their queries, at which a server was asked for an API.
pub fn asked(server: &Institution, api: Api) -> Vec<String> {
    server
        .seen()
        .into_iter()
        .filter(|seen| seen.api == Some(api))
        .map(|seen| seen.path)
        .collect()
}

pub fn set_health(server: &Institution, code: &str, health: Result<Health, RspCode>) {
    server
        .behaviour
        .lock()
        .health
        .insert(code.parse().unwrap(), health);
}

/// Makes [`CI`] a customer of a service, with one consent at [`BANK`].
pub fn add_customer(server: &Institution, client_id: &str) {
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
    server
        .behaviour
        .lock()
        .customers
        .insert(CI.into(), vec![service]);
}

/// Some fields of an object, as a list. `a/b` reaches inside.
pub fn pick(object: &Value, fields: &str) -> Value {
    fields
        .split(' ')
        .map(|field| {
            object
                .pointer(&format!("/{field}"))
                .cloned()
                .unwrap_or_default()
        })
        .collect()
}

/// [`pick`] of each object of a list.
pub fn rows(objects: &Value, fields: &str) -> Value {
    list(objects)
        .iter()
        .map(|object| pick(object, fields))
        .collect()
}

/// Runs a command without `--json`.
pub async fn plain(portal: &Access, args: &[&str]) -> Ran {
    run(command(&portal.home).args(args), b"").await
}

/// Asserts that some line has these words, in a row, however they are spaced.
#[track_caller]
pub fn shows(output: &str, words: &str) {
    let has = |line: &str| {
        line.split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .contains(words)
    };
    assert!(
        output.lines().any(has),
        "no line has {words:?} in\n{output}"
    );
}
