//! Making the portal call institutions: flags, jobs and admin requests.

use std::time::Duration;

use super::*;

/// Timeouts for outbound calls that are long enough even under heavy load.
pub(crate) const LONG_TIMEOUTS: [&str; 2] = [LONG_CALL_TIMEOUT, "--inquiry-timeout=2m"];
pub(crate) const LONG_CALL_TIMEOUT: &str = "--call-timeout=2m";
/// With these a scheduler only works through the queue.
pub(crate) const NO_JOBS: [&str; 5] = [
    "--poll-status-cron=off",
    "--refresh-tokens-cron=off",
    "--chase-statistics-cron=off",
    "--list-apis-cron=off",
    "--purge-cron=off",
];
/// The connecting information (CI) that identifies an invented customer.
pub(crate) const CI: &str = "QW4gaW52ZW50ZWQgcGVyc29uLCBmb3IgdGVzdHM=";
pub(crate) const MINUTE: Duration = Duration::from_secs(60);
pub(crate) const DAY: Duration = Duration::from_secs(86_400);

/// A portal with [`LONG_TIMEOUTS`] and these flags.
pub(crate) async fn portal_with_long_timeouts(flags: &[&str]) -> TestPortal {
    TestPortal::with(&[&LONG_TIMEOUTS, flags].concat()).await
}

/// Runs a job, and returns its outcome.
pub(crate) async fn run_job(portal: &PortalHandle, name: &str) -> String {
    let path = format!("/jobs/{name}/run");
    let finished = portal.post(&path, json!({})).await.assert_ok();
    text(&finished["outcome"]).into()
}

/// Lets a minute pass, and polls.
pub(crate) async fn poll(portal: &TestPortal) -> String {
    portal.clock.advance(MINUTE);
    run_job(portal, "poll-status").await
}

pub(crate) async fn ask_status(portal: &PortalHandle, code: &str) -> Value {
    let path = format!("/orgs/{code}/status");
    portal.post(&path, json!({})).await.assert_ok()
}

/// Has the portal send 지원-104 for [`WEEK`]. `fields` add to the admin request.
pub(crate) async fn resend(portal: &PortalHandle, code: &str, fields: Value) -> Reply {
    let body = with(json!({ "inquiry_date": WEEK }), fields);
    portal.post(&format!("/orgs/{code}/resend"), body).await
}

/// Has the portal send 지원-103 for [`CI`]. `fields` add to the admin request.
pub(crate) async fn inquire(portal: &PortalHandle, fields: Value) -> Reply {
    let body = with(json!({ "user_ci": CI }), fields);
    portal.post("/consents", body).await
}
