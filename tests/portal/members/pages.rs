//! What a member sees.

use mydata_portal::simulator::Fault;
use mydata_portal::standard::Health;

use super::*;
use crate::console::browser::add_mismatched_reports;

#[tokio::test]
async fn the_checklist_follows_what_has_happened() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut assert_done = async |count: usize| {
        kim.get(BANK_PAGE)
            .await
            .assert_shows(200, &format!(">{count} / 7<"));
    };
    assert_done(1).await;

    let mut bank = portal
        .enrol(with(bank(), json!({ "ip_list": ["127.0.0.1"] })))
        .await;
    assert_done(3).await;
    bank.token = text(&bank.ask_token().send().await.assert_ok()["access_token"]).into();
    let _server = portal.institution(&bank).await;
    assert_done(5).await;
    portal.cli(&["job", "run", "poll-status"]).await.assert_ok();
    assert_done(6).await;

    portal.apply(operator()).await.assert_ok();
    let service = portal.service(OPERATOR, "가계부").await;
    bank.post(PROVIDER, &provider_report(BANK, OPERATOR, &service))
        .send()
        .await
        .assert_ok();
    assert_done(7).await;
}

#[tokio::test]
async fn mismatches_lead_down_to_the_slot() {
    let portal = start(&[]).await;
    let service = add_mismatched_reports(&portal, "누리").await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "viewer").await;

    let pair = format!("/statistics/pairs/{BANK}/{service}?week={WEEK}");
    kim.get(&format!("{BANK_PAGE}/reports"))
        .await
        .assert_shows(200, &pair)
        .assert_lacks(OPERATOR_PAGE);
    kim.get(&pair)
        .await
        .assert_shows(200, "2021-09-07")
        .assert_shows(200, "BA01")
        .assert_shows(200, "1,245");
}

#[tokio::test]
async fn refusals_deviations_and_transactions_read_in_korean() {
    let portal = start(&[]).await;
    let bank = portal.join(bank()).await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "viewer").await;
    let tran_id = format!("{BANK}S00000000000001");
    let refused = bank
        .post(PROVIDER, &provider_report(BANK, OPERATOR, "x"))
        .header("x-api-tran-id", &tran_id);
    assert_eq!(refused.send().await.code(), "40303");
    bank.get(ORGS)
        .header("x-api-tran-id", BANK)
        .send()
        .await
        .assert_ok();

    let cause = "등록된 적이 없는 기관코드입니다";
    kim.get(&format!("{BANK_PAGE}/reports?lang=ko"))
        .await
        .assert_shows(200, cause);
    kim.get(&format!("/transactions?id={tran_id}"))
        .await
        .assert_shows(200, cause);
    kim.get(&format!("{BANK_PAGE}/conformance"))
        .await
        .assert_shows(200, "25자를 채우세요");
    kim.get(&format!("/transactions?id={tran_id}&lang=en"))
        .await
        .assert_shows(200, "was never registered");
}

#[tokio::test]
async fn only_ones_own_transactions_are_found() {
    let portal = start(&[]).await;
    let bank = portal.join(bank()).await;
    let operator = portal.join(operator()).await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "viewer").await;
    let id = |code: &str, number: u8| format!("{code}S{number:014}");

    for (client, tran_id, token, is_found) in [
        (&bank, id(BANK, 1), bank.token.as_str(), true),
        (&bank, id(BANK, 2), "forged", true),
        (&operator, id(BANK, 3), operator.token.as_str(), false),
        (&operator, id(OPERATOR, 4), "forged", false),
    ] {
        let call = client.get(ORGS).header("x-api-tran-id", &tran_id);
        call.header("authorization", &format!("Bearer {token}"))
            .send()
            .await;
        let page = kim.get(&format!("/transactions?id={tran_id}")).await;
        assert_eq!(page.html.contains("To the portal"), is_found, "{tran_id}");
    }
}

#[tokio::test]
async fn a_relay_sees_its_members_but_does_not_manage_them() {
    let portal = start(&[]).await;
    let server = serve_relay(&portal, member()).await;
    set_health(&server, MEMBER, Ok(Health::Down));
    portal.cli(&["job", "run", "poll-status"]).await.assert_ok();
    let mut of_relay = Person::join(&portal, KIM, Some(RELAY), "manager").await;
    let mut of_member = Person::join(&portal, LEE, Some(MEMBER), "manager").await;
    let member_page = format!("/orgs/{MEMBER}");

    of_relay
        .get(&format!("/orgs/{RELAY}"))
        .await
        .assert_shows(200, &member_page)
        .assert_shows(200, "Down");
    of_relay
        .get(&format!("/orgs/{RELAY}/reports"))
        .await
        .assert_shows(200, &member_page);
    of_relay
        .get(&member_page)
        .await
        .assert_shows(200, "Ongoing");
    for page in ["edit", "people", "requests"] {
        assert_eq!(
            of_relay.get(&format!("{member_page}/{page}")).await.status,
            403,
            "{page}"
        );
    }
    assert_eq!(of_member.get(&format!("/orgs/{RELAY}")).await.status, 403);

    portal
        .patch(&format!("/orgs/{MEMBER}"), json!({ "org_type": "01" }))
        .await
        .assert_ok();
    assert_eq!(of_relay.get(&member_page).await.status, 403);
}

#[tokio::test]
async fn an_operator_gets_the_status_board_without_the_staffs_parts() {
    let portal = start(&[]).await;
    let _server = register_and_serve(&portal, bank()).await;
    portal.cli(&["job", "run", "poll-status"]).await.assert_ok();
    portal.apply(operator()).await.assert_ok();
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;

    let page = park.get("/status").await;
    page.assert_shows(200, "기관 A1TEST0000")
        .assert_lacks(BANK_PAGE)
        .assert_lacks("Gaps");
}

#[tokio::test]
async fn a_manager_checks_the_own_server_ten_times_an_hour() {
    let portal = start(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::NoTranId]);
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;
    let path = format!("{BANK_PAGE}/conformance?lang=ko");

    for _ in 0..10 {
        kim.post(&path, &[])
            .await
            .assert_shows(200, "거래고유번호 미회신")
            .assert_lacks("<span lang=\"en\">");
    }
    let calls = server.seen().len();
    kim.post(&path, &[])
        .await
        .assert_shows(429, "10번 점검했습니다");
    assert_eq!(server.seen().len(), calls);
    portal.clock.advance(minutes(60));
    assert_eq!(kim.post(&path, &[]).await.status, 200);
}

#[tokio::test]
async fn the_console_has_failures_and_job_outcomes_in_korean_too() {
    let portal = start(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    server.set_faults([Fault::Garbage]);
    portal.cli(&["job", "run", "poll-status"]).await.assert_ok();
    let console = crate::console::browser::Browser::admin(&portal).await;

    for (path, korean) in [
        ("/jobs", "정보제공자 1곳, 응답 없음 1"),
        (BANK_PAGE, "접근토큰(지원-101)을 받지 못했습니다"),
        ("/", "IP 목록이 없어"),
    ] {
        let page = console.get(&format!("{path}?lang=ko")).await;
        page.assert_shows(200, korean)
            .assert_lacks("<span lang=\"en\">");
    }
}

#[tokio::test]
async fn an_organisations_slow_forms_delay_only_its_own() {
    let portal = start(&[]).await;
    let server = register_and_serve(&portal, bank()).await;
    portal.apply(operator()).await.assert_ok();
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    server.set_faults([Fault::Hang]);
    let start_check = async |mut browser: Visitor| {
        let calls = server.seen().len();
        tokio::spawn(async move { browser.post(&format!("{BANK_PAGE}/conformance"), &[]).await });
        eventually("the check has called", async || server.seen().len() > calls).await;
    };
    let language = [("language", "ko")];

    start_check(kim.browser.clone()).await;
    kim.post("/account", &language).await.redirection();

    start_check(kim.browser.clone()).await;
    let others_forms = async {
        for _ in 0..5 {
            park.post("/account", &language).await.redirection();
        }
    };
    tokio::select! {
        _ = kim.post("/account", &language) => panic!("a third form did not wait"),
        () = others_forms => {}
    }
}
