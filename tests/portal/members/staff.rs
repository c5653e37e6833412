//! The staff on the console: their accounts, and the queue.

use super::*;
use crate::console::browser::Browser;

async fn on_console(portal: &TestPortal, email: &str, role: &str) -> Person {
    let mut person = Person::join(portal, email, None, role).await;
    person.url.clone_from(&portal.admin_url);
    person.sign_in().await;
    person
}

#[tokio::test]
async fn a_staff_account_has_its_role_on_the_console_and_the_audit_trail_names_the_person() {
    let portal = start(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let mut lee = on_console(&portal, LEE, "registrar").await;

    lee.post(&format!("/orgs/{BANK}/suspend"), &[("etag", "*")])
        .await
        .redirection();
    assert_eq!(audit_trail(&portal, "org.suspend").await[0]["actor"], LEE);
    lee.get("/accounts")
        .await
        .assert_shows(403, "needs the role admin");
    assert_eq!(
        audit_trail(&portal, "request.refused").await[0]["actor"],
        LEE
    );

    portal
        .post(&format!("/accounts/{LEE}/disable"), json!({}))
        .await
        .assert_ok();
    assert!(!lee.is_signed_in().await);
}

#[tokio::test]
async fn a_members_account_does_not_open_the_console() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    kim.url.clone_from(&portal.admin_url);
    kim.give_password(PASSWORD)
        .await
        .assert_shows(401, "the password is wrong");
}

#[tokio::test]
async fn someone_who_only_looks_up_consents_lands_there() {
    let portal = start(&[]).await;
    let mut lee = on_console(&portal, LEE, "inquiry").await;
    lee.sign_in_with(PASSWORD)
        .await
        .assert_redirects_to("/consents");
}

#[tokio::test]
async fn the_queue_shows_each_change_and_takes_the_decision() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    filed_id(
        &kim.edit(&format!("{BANK_PAGE}/edit"), &[("serial_num", "SN-2")])
            .await,
    );
    apply(&mut Visitor::new(&portal), &[]).await.redirection();
    let mut lee = on_console(&portal, LEE, "registrar").await;

    lee.get("/")
        .await
        .assert_shows(200, "Requests that wait for a decision: 2");
    lee.get("/requests")
        .await
        .assert_shows(200, "새움페이")
        .assert_shows(200, KIM);
    lee.get("/requests/1")
        .await
        .assert_shows(200, "<del>SN-A1TEST0000</del>")
        .assert_shows(200, "<ins>SN-2</ins>");

    lee.post("/requests/1/reject", &[])
        .await
        .assert_shows(400, "reason is required");
    lee.post(
        "/requests/1/reject",
        &[("reason", "인증서 사본이 필요합니다")],
    )
    .await
    .redirection();
    kim.get(&format!("{BANK_PAGE}/requests/1"))
        .await
        .assert_shows(200, "인증서 사본이")
        .assert_lacks(LEE);

    let page = lee.post("/requests/2/approve", &[]).await;
    Person::accept(&portal, PARK, &page.codes()[0]).await;
    lee.get("/requests")
        .await
        .assert_shows(200, "No request is in this state");
}

#[tokio::test]
async fn an_admin_invites_resets_and_disables_on_the_console() {
    let portal = start(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let admin = Browser::admin(&portal).await;
    admin
        .get("/account")
        .await
        .assert_shows(403, "signed in with an admin key");

    let fields = [
        ("email", KIM),
        ("role", "manager"),
        ("language", "ko"),
        ("org_code", BANK),
    ];
    admin
        .post("/accounts", &fields[..3])
        .await
        .assert_shows(400, "a role in an organisation");
    let link = admin.post("/accounts", &fields).await.codes().remove(0);
    let mut kim = Person::accept(&portal, KIM, &link).await;

    let page = admin
        .post(
            &format!("/accounts/{KIM}/reset"),
            &[("second_factor", "on")],
        )
        .await;
    kim.get(&page.codes()[0])
        .await
        .assert_shows(200, "otpauth://");
    admin
        .post(&format!("/accounts/{KIM}/disable"), &[])
        .await
        .redirection();
    admin.get("/accounts").await.assert_shows(200, "Disabled");
}

#[tokio::test]
async fn a_staff_accounts_session_alone_gives_no_secret_and_no_link() {
    let portal = start(&[]).await;
    bank_with_manager(&portal).await;
    let mut lee = on_console(&portal, LEE, "admin").await;

    let rotation = [("etag", "*"), ("pair", "inbound"), ("overlap", "0")];
    let invitee = [("email", PARK), ("role", "admin"), ("language", "ko")];
    for (path, fields) in [
        (format!("{BANK_PAGE}/issue"), &[][..]),
        (format!("{BANK_PAGE}/rotate"), &rotation),
        ("/accounts".into(), &invitee),
        (format!("/accounts/{KIM}/reset"), &[]),
    ] {
        lee.get(&path).await.assert_shows(200, "name=\"code\"");
        assert_eq!(lee.post(&path, fields).await.status, 403, "{path}");
        let page = lee.post_with_code(&path, fields).await;
        page.assert_shows(200, "<code>");
    }
}
