//! The mail about outages, missing reports and expiries.

use mydata_portal::simulator::Institution;
use mydata_portal::standard::Health;

use super::mail_server::Received;
use super::*;

/// A manager who wants only these alerts.
async fn subscriber(
    portal: &TestPortal,
    server: &MailServer,
    email: &str,
    code: &str,
    topics: &[&str],
) -> Person {
    let mut person = server.join(portal, email, Some(code), "manager").await;
    let fields: Vec<_> = topics.iter().map(|topic| (*topic, "on")).collect();
    person
        .post(&format!("/orgs/{code}/alerts"), &fields)
        .await
        .redirection();
    person
}

async fn alerts(portal: &TestPortal, server: &MailServer) -> Vec<Received> {
    portal.server.portal.send_alerts().await.unwrap();
    server.take_all(portal).await
}

async fn poll(portal: &TestPortal, institution: &Institution, code: &str, health: Health) {
    set_health(institution, code, Ok(health));
    portal.clock.advance(minutes(1));
    portal
        .post("/jobs/poll-status/run", json!({}))
        .await
        .assert_ok();
    portal.server.portal.send_alerts().await.unwrap();
}

#[tokio::test]
async fn an_outage_reaches_just_those_who_want_it_and_so_does_its_end() {
    let (portal, server) = start_with_mail(&[]).await;
    let bank = register_and_serve(&portal, bank()).await;
    let mut kim = subscriber(&portal, &server, KIM, BANK, &["reports"]).await;
    kim.get(&format!("{BANK_PAGE}/people"))
        .await
        .assert_shows(200, "Nobody gets this alert: Outages");
    let mut lee = server.join(&portal, LEE, Some(BANK), "viewer").await;
    lee.post(&format!("{BANK_PAGE}/alerts"), &[("outages", "on")])
        .await
        .redirection();

    poll(&portal, &bank, BANK, Health::Maintenance).await;
    assert!(server.take_all(&portal).await.is_empty());
    poll(&portal, &bank, BANK, Health::Down).await;
    server
        .take_one(&portal, LEE)
        .await
        .assert_says("(A1TEST0000): 2021-09-12 09:02 KST – ongoing");
    poll(&portal, &bank, BANK, Health::Up).await;
    server
        .take_one(&portal, LEE)
        .await
        .assert_says("09:02 KST – 2021-09-12 09:03 KST");
}

#[tokio::test]
async fn a_flapping_provider_causes_two_mails_an_hour() {
    let (portal, server) = start_with_mail(&[]).await;
    let bank = register_and_serve(&portal, bank()).await;
    subscriber(&portal, &server, KIM, BANK, &["outages"]).await;

    for _ in 0..15 {
        poll(&portal, &bank, BANK, Health::Down).await;
        poll(&portal, &bank, BANK, Health::Up).await;
    }
    assert_eq!(server.take_all(&portal).await.len(), 2);

    // What was held back is told once the hour is over, and then no more.
    portal.clock.advance(minutes(35));
    alerts(&portal, &server).await[0].assert_says("09:29 KST");
    portal.clock.advance(minutes(180));
    assert!(alerts(&portal, &server).await.is_empty());
}

#[tokio::test]
async fn a_relay_is_told_of_its_members() {
    let (portal, server) = start_with_mail(&[]).await;
    let relay = serve_relay(&portal, member()).await;
    // A manager has every alert to begin with.
    server.join(&portal, KIM, Some(RELAY), "manager").await;
    poll(&portal, &relay, MEMBER, Health::Down).await;
    server.take_one(&portal, KIM).await.assert_says(MEMBER);
}

#[tokio::test]
async fn missing_reports_are_told_once_a_week_after_their_deadline() {
    let (portal, server) = start_with_mail(&[]).await;
    portal.apply(bank()).await.assert_ok();
    subscriber(&portal, &server, KIM, BANK, &["reports"]).await;
    assert!(alerts(&portal, &server).await.is_empty());

    portal.clock.advance(days(3));
    let mails = alerts(&portal, &server).await;
    mails[0]
        .assert_says("inquiry_date 20210912")
        .assert_says("지원-005, type 1")
        .assert_says("지원-005, type 2");
    portal.clock.advance(days(1));
    assert!(alerts(&portal, &server).await.is_empty());
    portal.clock.advance(days(6));
    alerts(&portal, &server).await[0].assert_says("inquiry_date 20210919");
}

#[tokio::test]
async fn an_expiry_is_told_thirty_days_and_seven_days_before() {
    let (portal, server) = start_with_mail(&["--session-lifetime=400d"]).await;
    portal.enrol(bank()).await;
    let mut kim = subscriber(&portal, &server, KIM, BANK, &["expiries"]).await;

    let mut counts = Vec::new();
    for later in [334, 2, 10, 13, 30] {
        portal.clock.advance(days(later));
        let mails = alerts(&portal, &server).await;
        for mail in &mails {
            mail.assert_says("The inbound secret is a year old: 2022-09-12 09:00 KST");
        }
        counts.push(mails.len());
    }
    assert_eq!(counts, [0, 1, 0, 1, 0]);
    kim.get(BANK_PAGE)
        .await
        .assert_shows(200, "The inbound secret is a year old: 2022-09-12");
}
