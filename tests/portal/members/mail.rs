//! Mail: who is told what, and a mail server that fails.

use super::mail_server::Mood;
use super::*;

async fn invite_kim(portal: &TestPortal) -> Value {
    portal.apply(bank()).await.assert_ok();
    let fields = json!({ "email": KIM, "org_code": BANK, "role": "manager" });
    portal.post("/invitations", fields).await.assert_ok()
}

/// Waits until the newest call has had so many attempts, and returns it.
async fn call_after_attempts(portal: &TestPortal, attempts: i64) -> Value {
    let newest = async || portal.get("/calls").await.body[0].clone();
    eventually("the mail has been tried", async || {
        newest().await["attempts"] == attempts
    })
    .await;
    newest().await
}

#[tokio::test]
async fn an_invitation_is_mailed_in_korean_and_its_link_is_shown_to_nobody_else() {
    let (portal, server) = start_with_mail(&[]).await;
    assert_eq!(invite_kim(&portal).await.get("link"), None);

    let mail = server.take_one(&portal, KIM).await;
    mail.assert_says("기관 A1TEST0000")
        .assert_says("기관 관리자");
    for header in [
        "Content-Type: text/plain; charset=utf-8",
        "Auto-Submitted: auto-generated",
        "Message-ID: <",
        "Date: ",
    ] {
        assert!(mail.headers.contains(header), "{}", mail.headers);
    }
    assert!(
        mail.link()
            .starts_with(portal.server.urls.web.as_ref().unwrap())
    );
    Person::accept(&portal, KIM, mail.link()).await;
}

#[tokio::test]
async fn nothing_is_mailed_to_an_applicant_before_a_decision() {
    let (portal, server) = start_with_mail(&[]).await;
    server.join(&portal, LEE, None, "registrar").await;
    server
        .join(&portal, "viewer@portal.example", None, "viewer")
        .await;

    let mut applicant = Visitor::new(&portal);
    apply(&mut applicant, &[]).await.redirection();
    server
        .take_one(&portal, LEE)
        .await
        .assert_says("새움페이")
        .assert_says("request show 1");

    let approval = approve(&portal, 1).await.assert_ok();
    assert_eq!(approval.get("link"), None);
    let mail = server.take_one(&portal, PARK).await;
    mail.assert_says(&format!(
        "registered with the code {}",
        text(&approval["org_code"])
    ));
    Person::accept(&portal, PARK, mail.link()).await;
}

#[tokio::test]
async fn users_text_stays_text_in_headers_and_bodies() {
    let (portal, server) = start_with_mail(&[]).await;
    server.join(&portal, LEE, None, "admin").await;
    let mut applicant = Visitor::new(&portal);
    let injection = "park@operator.example\r\nBcc: victim@other.example";
    assert_eq!(
        apply(&mut applicant, &[("contact_email", injection)])
            .await
            .status,
        400
    );

    let name = "=?utf-8?q?Bcc=3A?= <b>{link}</b>";
    apply(&mut applicant, &[("org_name", name)])
        .await
        .redirection();
    let mail = server.take_one(&portal, LEE).await;
    mail.assert_says(name);
    assert!(
        mail.headers
            .contains("Subject: [MyData portal] Request 1 waits for a decision\n"),
        "{}",
        mail.headers
    );

    let reason = "first\r\n.\r\nRCPT TO:<victim@other.example>\n\nhttps://other.example/invitation";
    portal
        .post("/requests/1/reject", json!({ "reason": reason }))
        .await
        .assert_ok();
    let mail = server.take_one(&portal, PARK).await;
    mail.assert_says(
        "> first\n> .\n> RCPT TO:<victim@other.example>\n> \n> https://other.example/invitation",
    );
    // The address may be a stranger's, to whom the applicant must not be able to write.
    assert!(!mail.body.contains("Bcc"));
}

#[tokio::test]
async fn every_manager_is_told_of_a_decision_in_their_own_language() {
    let (portal, server) = start_with_mail(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let mut kim = server.join(&portal, KIM, Some(BANK), "manager").await;
    let mut lee = server.join(&portal, LEE, Some(BANK), "manager").await;
    server
        .join(&portal, "viewer@bank.example", Some(BANK), "viewer")
        .await;
    lee.post("/account", &[("language", "ko")])
        .await
        .redirection();

    let id = filed_id(&kim.post(&format!("{BANK_PAGE}/credentials"), &[]).await);
    approve(&portal, id).await.assert_ok();
    let mut mails = server.take_all(&portal).await;
    mails.sort_by_key(|mail| mail.recipients.clone());
    let [to_kim, to_lee] = &mails[..] else {
        panic!("{mails:#?}")
    };
    to_kim.assert_says("Collect the credentials within 30 days");
    to_lee.assert_says("30일 안에 자격증명을 수령하세요");
    kim.get(to_kim.link())
        .await
        .assert_shows(200, "Collect the credentials");
}

#[tokio::test]
async fn a_mail_server_that_is_down_for_weeks_loses_nothing() {
    let (portal, server) = start_with_mail(&["--call-attempts=1"]).await;
    server.set_mood(Mood::IsDown);
    invite_kim(&portal).await;
    for attempts in 1..=3 {
        let call = call_after_attempts(&portal, attempts).await;
        assert_eq!(call["state"], "queued");
        assert!(text(&call["last_error"]).contains("try later"), "{call}");
        if attempts < 3 {
            portal.clock.advance(days(8));
        }
    }
    assert_eq!(portal.findings("delayed_mail").await.len(), 1);

    server.set_mood(Mood::Accepts);
    portal.clock.advance(days(8));
    let mail = server.take_one(&portal, KIM).await;
    // The link's seven days count from the sending.
    portal.clock.advance(days(6));
    Person::accept(&portal, KIM, mail.link()).await;
}

#[tokio::test]
async fn a_mail_server_that_hangs_delays_nothing_else() {
    let (portal, server) = start_with_mail(&[]).await;
    let _bank = register_and_serve(&portal, bank()).await;
    server.set_mood(Mood::Hangs);
    for number in 0..10 {
        let fields = json!({ "email": format!("person{number}@portal.example"), "role": "viewer" });
        portal.post("/invitations", fields).await.assert_ok();
    }
    eventually("mail is under way", async || server.connections() > 0).await;

    let run = portal.cli(&["job", "run", "list-apis"]).await.json();
    assert!(text(&run["outcome"]).starts_with("1 call: 1 done"), "{run}");
    let run = portal.cli(&["job", "run", "run-queue"]).await.json();
    assert!(text(&run["outcome"]).starts_with("0 calls"), "{run}");
    assert_eq!(
        portal
            .get("/calls?state=done")
            .await
            .body
            .as_array()
            .unwrap()
            .len(),
        1
    );

    // A restart takes up the mail that was under way, too.
    let url = format!("--smtp-url=smtp://{}", server.address);
    server.set_mood(Mood::Accepts);
    let portal = portal
        .restart(&["--no-scheduler", &url, "--mail-from=portal@portal.example"])
        .await;
    assert_eq!(server.take_all(&portal).await.len(), 10);
}

#[tokio::test]
async fn a_refused_recipient_fails_at_once_and_only_an_admin_retries_it() {
    let (portal, server) = start_with_mail(&[]).await;
    server.set_mood(Mood::RefusesRecipients);
    invite_kim(&portal).await;
    let call = call_after_attempts(&portal, 1).await;
    assert_eq!(pick(&call, &["kind", "state"]), json!(["mail", "failed"]));

    server.set_mood(Mood::Accepts);
    let registrar = portal.key_with_role("registrar").await;
    assert_eq!(
        portal
            .post_as(&registrar, "/calls/1/retry", json!({}))
            .await
            .status,
        403
    );
    portal.post("/calls/1/retry", json!({})).await.assert_ok();
    server.take_one(&portal, KIM).await;
}

#[tokio::test]
async fn a_link_that_was_withdrawn_meanwhile_is_not_mailed() {
    let (portal, server) = start_with_mail(&[]).await;
    server.set_mood(Mood::IsDown);
    invite_kim(&portal).await;
    call_after_attempts(&portal, 1).await;
    portal
        .post(&format!("/accounts/{KIM}/disable"), json!({}))
        .await
        .assert_ok();

    server.set_mood(Mood::Accepts);
    portal.clock.advance(minutes(10));
    assert!(server.take_all(&portal).await.is_empty());
}

#[tokio::test]
async fn a_mail_server_that_is_set_up_wrongly_loses_nothing() {
    let (portal, server) = start_with_mail(&[]).await;
    server.set_mood(Mood::DeniesRelaying);
    invite_kim(&portal).await;
    let call = call_after_attempts(&portal, 1).await;
    assert!(
        text(&call["last_error"]).contains("relaying denied"),
        "{call}"
    );

    server.set_mood(Mood::Accepts);
    portal.clock.advance(minutes(10));
    server.take_one(&portal, KIM).await;
}

#[tokio::test]
async fn strangers_cannot_flood_the_staff_with_mail() {
    let (portal, server) = start_with_mail(&[]).await;
    portal
        .post("/invitations", json!({ "email": LEE, "role": "registrar" }))
        .await
        .assert_ok();
    Person::accept(&portal, LEE, server.take_one(&portal, LEE).await.link()).await;
    server.set_mood(Mood::IsDown);
    let count_mail = async || {
        portal
            .get("/calls")
            .await
            .assert_ok()
            .as_array()
            .unwrap()
            .len()
    };
    let before = count_mail().await;

    for _ in 0..7 {
        apply(&mut Visitor::new(&portal), &[]).await.redirection();
    }
    assert_eq!(count_mail().await, before + 5);
}
