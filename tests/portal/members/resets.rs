//! Resets, and the other ends of a session.

use super::*;

const NEW_PASSWORD: &str = "quince ladders never sulk";

async fn reset(portal: &TestPortal, second_factor: bool) -> String {
    let fields = json!({ "second_factor": second_factor });
    let sent = portal
        .post(&format!("/accounts/{KIM}/reset"), fields)
        .await
        .assert_ok();
    text(&sent["link"]).into()
}

#[tokio::test]
async fn a_reset_neither_opens_a_session_nor_replaces_the_second_factor() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let link = reset(&portal, false).await;
    assert!(!kim.is_signed_in().await);
    assert_eq!(kim.give_password(PASSWORD).await.status, 401);

    kim.get(&link)
        .await
        .assert_shows(200, KIM)
        .assert_lacks("otpauth");
    kim.post(&link, &[("password", NEW_PASSWORD), ("code", "000000x")])
        .await
        .assert_shows(403, "the code is wrong");
    let page = kim
        .post_with_code(&link, &[("password", NEW_PASSWORD)])
        .await;
    page.assert_redirects_to("/sign-in?done=password-set");
    assert!(!kim.is_signed_in().await);
    assert_eq!(kim.get(&link).await.status, 404);

    kim.sign_in_with(NEW_PASSWORD).await.redirection();
}

#[tokio::test]
async fn a_new_second_factor_replaces_the_old_only_once_its_code_is_right() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let abandoned = reset(&portal, true).await;
    kim.post_with_code(&abandoned, &[("password", NEW_PASSWORD)])
        .await
        .assert_shows(403, "the new authenticator");

    // The old one still works.
    let link = reset(&portal, false).await;
    assert_eq!(kim.get(&abandoned).await.status, 404);
    kim.post_with_code(&link, &[("password", NEW_PASSWORD)])
        .await
        .redirection();

    let link = reset(&portal, true).await;
    let mut with_old_phone = kim.clone();
    kim.authenticator = Authenticator::scan(&kim.get(&link).await, &portal.clock);
    let page = kim
        .post_with_code(&link, &[("password", NEW_PASSWORD)])
        .await;
    assert_eq!(page.codes().len(), 10);
    assert!(!kim.is_signed_in().await);

    assert_eq!(with_old_phone.sign_in_with(NEW_PASSWORD).await.status, 401);
    assert_eq!(
        with_old_phone
            .give_code(&kim.recovery_codes[0])
            .await
            .status,
        401
    );
    kim.sign_in_with(NEW_PASSWORD).await.redirection();
}

#[tokio::test]
async fn a_sign_in_that_is_half_done_ends_with_a_reset() {
    let portal = start(&[]).await;
    let mut thief = bank_with_manager(&portal)
        .await
        .in_browser(Visitor::new(&portal));
    thief.give_password(PASSWORD).await;
    reset(&portal, false).await;
    assert_eq!(thief.post_with_code("/sign-in", &[]).await.status, 401);
}

#[tokio::test]
async fn a_forgotten_password_is_answered_alike_for_every_address_and_changes_nothing() {
    let (portal, server) = start_with_mail(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let mut kim = server.join(&portal, KIM, Some(BANK), "manager").await;

    for email in [LEE, KIM, KIM, KIM] {
        let page = Visitor::new(&portal)
            .post("/forgot", &[("email", email)])
            .await;
        page.assert_redirects_to("/sign-in?done=reset-asked");
    }
    eventually("the link is queued", async || {
        list(&portal.get("/calls").await.body).len() == 2
    })
    .await;
    let mail = server.take_one(&portal, KIM).await;
    assert!(kim.is_signed_in().await);

    let mut elsewhere = kim.in_browser(Visitor::new(&portal));
    elsewhere
        .post_with_code(mail.link(), &[("password", NEW_PASSWORD)])
        .await
        .redirection();
    assert!(!kim.is_signed_in().await);
    server
        .take_one(&portal, KIM)
        .await
        .assert_says("were just changed");
}

#[tokio::test]
async fn only_an_admin_resets_so_nobody_resets_someone_more_privileged() {
    let portal = start(&[]).await;
    let mut admin = Person::join(&portal, KIM, None, "admin").await;
    let mut registrar = Person::join(&portal, LEE, None, "registrar").await;
    for person in [&mut admin, &mut registrar] {
        person.url.clone_from(&portal.admin_url);
        person.sign_in().await;
    }
    let path = format!("/accounts/{KIM}/reset");

    registrar
        .post(&path, &[])
        .await
        .assert_shows(403, "needs the role admin");
    let key = portal.key_with_role("registrar").await;
    assert_eq!(portal.post_as(&key, &path, json!({})).await.status, 403);
    assert!(admin.is_signed_in().await);
}

#[tokio::test]
async fn disabling_ends_the_sessions_the_roles_and_the_invitations_that_it_made() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let page = kim
        .post_with_code(
            &format!("{BANK_PAGE}/people"),
            &[("email", LEE), ("role", "manager")],
        )
        .await;

    portal
        .post(&format!("/accounts/{KIM}/disable"), json!({}))
        .await
        .assert_ok();
    assert!(!kim.is_signed_in().await);
    assert_eq!(kim.give_password(PASSWORD).await.status, 401);
    assert_eq!(kim.get(&page.codes()[0]).await.status, 404);
    let accounts = portal.get("/accounts").await.assert_ok();
    assert_eq!(
        pick_each(&accounts, &["state", "roles"]),
        json!([["disabled", []]])
    );
    let again = portal
        .post(&format!("/accounts/{KIM}/reset"), json!({}))
        .await;
    again.assert_refused(404, "not_found", "no account that is in use");
}

#[tokio::test]
async fn only_an_admins_invitation_lets_a_disabled_address_start_afresh() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut old_kim = kim.clone();
    let mut lee = Person::join(&portal, LEE, Some(BANK), "manager").await;
    portal
        .post(&format!("/accounts/{KIM}/disable"), json!({}))
        .await
        .assert_ok();

    let page = lee
        .post_with_code(
            &format!("{BANK_PAGE}/people"),
            &[("email", KIM), ("role", "manager")],
        )
        .await;
    let link = &page.codes()[0];
    assert_eq!(kim.accept_again(link).await.status, 403);
    kim.authenticator = Authenticator::scan(&kim.get(link).await, &portal.clock);
    assert_eq!(kim.accept_again(link).await.status, 403);

    let mut new_kim = Person::join(&portal, KIM, Some(BANK), "viewer").await;
    assert!(new_kim.is_signed_in().await);
    assert!(!old_kim.is_signed_in().await);
}

#[tokio::test]
async fn deleting_an_organisation_ends_all_that_its_people_had_even_if_it_comes_back() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let link = person::invite(&portal, LEE, Some(BANK), "manager").await;
    let approved = filed_id(&kim.post(&format!("{BANK_PAGE}/credentials"), &[]).await);
    approve(&portal, approved).await.assert_ok();
    filed_id(
        &kim.edit(&format!("{BANK_PAGE}/edit"), &[("address", "서울")])
            .await,
    );

    portal.delete(&format!("/orgs/{BANK}")).await.assert_ok();
    assert!(!kim.is_signed_in().await);
    portal.apply(bank()).await.assert_ok();

    assert!(!kim.is_signed_in().await);
    assert_eq!(kim.give_password(PASSWORD).await.status, 401);
    assert_eq!(kim.get(&link).await.status, 404);
    let requests = portal.get("/requests").await.assert_ok();
    assert_eq!(
        pick_each(&requests, &["state", "collect_until"]),
        json!([["withdrawn", null], ["withdrawn", null]])
    );
}
