//! Watching and asking the institutions, and reading their reports.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Health;

use super::browser::*;
use crate::support::*;

#[tokio::test]
async fn asking_now_puts_an_outage_on_the_board_and_the_overview() {
    let portal = TestPortal::start().await;
    let server = register_and_serve(&portal, bank()).await;
    set_health(&server, BANK, Ok(Health::Down));
    let admin = Browser::admin(&portal).await;

    admin.get("/status").await.assert_shows(200, "Not asked");
    admin
        .post(&format!("/orgs/{BANK}/ask"), &[])
        .await
        .assert_redirects_to("/status?done=not-up");
    admin
        .get("/status")
        .await
        .assert_shows(200, "Ongoing")
        .assert_shows(200, "An outage on 1 of the last 30 days");
    admin
        .get("/")
        .await
        .assert_shows(200, "Providers down</span><b>1</b>");
}

#[tokio::test]
async fn asking_to_resend_reaches_the_institution_with_the_rows_week_and_type() {
    let portal = TestPortal::start().await;
    let server = register_and_serve(&portal, bank()).await;
    let admin = Browser::admin(&portal).await;

    admin
        .get("/")
        .await
        .assert_shows(200, "Reports missing</span><b>2</b>");

    let ledger = admin.get("/statistics?week=20210905").await;
    let week = ledger.hidden("week");
    let side = ledger.hidden("side");
    let kind = ledger.hidden("type");
    let form = [("week", &*week), ("side", &*side), ("type", &*kind)];
    let page = admin.post(&format!("/orgs/{BANK}/resend"), &form).await;
    page.assert_redirects_to("/statistics?week=20210905&done=accepted");
    assert!(
        server
            .seen()
            .iter()
            .any(|seen| seen.path.contains("inquiry_date=20210905&type=1"))
    );

    admin
        .get("/jobs?state=done")
        .await
        .assert_shows(200, "Resend request");
}

#[tokio::test]
async fn a_mismatch_leads_down_to_its_slot() {
    let portal = TestPortal::start().await;
    let service = add_mismatched_reports(&portal, "누리").await;
    let pair = format!("/statistics/pairs/{BANK}/{service}?week={WEEK}");
    let admin = Browser::admin(&portal).await;

    admin
        .get("/statistics/pairs?wait=on")
        .await
        .assert_shows(200, &pair)
        .assert_shows(200, "<b>1,234</b>");
    admin
        .get(&pair)
        .await
        .assert_shows(200, "2021-09-07")
        .assert_shows(200, "BA01")
        .assert_shows(200, ">1,245<");
}

#[tokio::test]
async fn the_charts_and_the_downloads_hold_the_reported_figures() {
    let portal = TestPortal::start().await;
    add_mismatched_reports(&portal, "누리").await;
    let admin = Browser::admin(&portal).await;

    let trends = admin.get("/statistics/trends").await;
    for figure in ["168", "91.67%", "120 ms"] {
        trends.assert_shows(200, &format!("<title>2021-09-05 – 09-11: {figure}</title>"));
    }
    admin
        .get("/downloads/report?format=csv")
        .await
        .assert_shows(200, &format!("{BANK},누리,168,154,14"));
    admin
        .get("/downloads/slots")
        .await
        .assert_shows(200, "BA01,00,1245,1");
    admin
        .get("/downloads/services?format=csv")
        .await
        .assert_shows(200, "https://app.example/callback");

    let page = admin.get("/downloads/orgs").await;
    assert_eq!(
        page.header("content-disposition"),
        "attachment; filename=\"organisations.xlsx\""
    );
}

#[tokio::test]
async fn a_look_up_tells_a_failure_from_a_non_member_and_never_repeats_the_ci() {
    let portal = TestPortal::start().await;
    register_and_serve(&portal, operator()).await;
    portal.apply(org("ZMAWAY0000", "03")).await.assert_ok();
    let admin = Browser::admin(&portal).await;

    let found = admin
        .post("/consents", &[("user_ci", "c2VjcmV0IGNp")])
        .await;
    found
        .assert_shows(200, "Not a member")
        .assert_shows(200, "may have consents there too");

    let refused = admin
        .post("/consents", &[("user_ci", "c2VjcmV0IGNp!")])
        .await;
    refused.assert_shows(400, "A CI is Base64");

    let entries = audit_trail(&portal, "").await;
    let all_output = format!("{}{}{entries:?}", found.html, refused.html);
    assert!(!all_output.contains("c2VjcmV0IGNp"));
}

#[tokio::test]
async fn a_request_is_found_by_its_transaction_id() {
    let portal = TestPortal::start().await;
    let id = format!("{BANK}S00000000000042");
    let bank = portal.join(bank()).await;
    let call = bank.get(ORGS).header("x-api-tran-id", &id);
    call.send().await.assert_ok();

    let admin = Browser::admin(&portal).await;
    let page = admin.get(&format!("/transactions?id={id}")).await;
    page.assert_shows(200, "지원-002");
}

#[tokio::test]
async fn a_call_that_failed_can_be_cancelled_and_tried_again() {
    let portal = TestPortal::start().await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::Garbage]);
    let admin = Browser::admin(&portal).await;

    let page = admin
        .post(
            &format!("/orgs/{BANK}/resend"),
            &[("week", WEEK), ("back", "/jobs")],
        )
        .await;
    page.assert_redirects_to("/jobs?done=call-failed");
    admin
        .get("/jobs?state=queued")
        .await
        .assert_shows(200, "/calls/1/cancel");
    admin
        .post("/calls/1/cancel", &[])
        .await
        .assert_redirects_to("/jobs?done=cancelled");
    admin
        .get("/jobs?state=cancelled")
        .await
        .assert_shows(200, "/calls/1/retry");

    server.set_faults([]);
    admin
        .post("/calls/1/retry", &[])
        .await
        .assert_redirects_to("/jobs?done=call-done");
}

#[tokio::test]
async fn a_job_that_is_run_shows_its_outcome_and_is_in_the_audit_trail() {
    let portal = TestPortal::start().await;
    register_and_serve(&portal, bank()).await;
    let admin = Browser::admin(&portal).await;

    admin
        .post("/jobs/poll-status/run", &[])
        .await
        .assert_redirects_to("/jobs?done=ran");
    admin.get("/jobs").await.assert_shows(200, "1 up");
    admin
        .get("/audit?action=job.")
        .await
        .assert_shows(200, "poll-status");
    admin
        .get("/audit?action=job.&since=2021-09-13")
        .await
        .assert_shows(200, "No entry matches");
}

#[tokio::test]
async fn a_schedule_reads_in_the_pages_language_unless_it_is_unusual() {
    let portal = TestPortal::with(&["--purge-cron", "0 4 1-7 * WED"]).await;
    let admin = Browser::admin(&portal).await;

    let korean = admin.get("/jobs?lang=ko").await;
    korean.assert_shows(200, "매분");
    korean.assert_shows(200, "<code>0 0 4 1-7 * WED</code>");
    let english = admin.get("/jobs?lang=en").await;
    english.assert_shows(200, "Wednesdays at 04:00");
}
