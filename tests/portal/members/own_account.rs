//! What a person does about their own account.

use super::*;

#[tokio::test]
async fn a_new_password_takes_both_factors_and_ends_the_other_sessions() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut elsewhere = kim.in_browser(Visitor::new(&portal));
    elsewhere.sign_in().await;
    // Its spaces are part of it.
    let new = ("new_password", " quince ladders never sulk ");

    let wrong_password = kim
        .post_with_code(
            "/account/password",
            &[("password", "not the password"), new],
        )
        .await;
    assert_eq!(wrong_password.status, 403);
    assert_eq!(
        kim.post("/account/password", &[("password", PASSWORD), new])
            .await
            .status,
        403
    );
    kim.post_with_code("/account/password", &[("password", PASSWORD), new])
        .await
        .redirection();

    assert!(kim.is_signed_in().await);
    assert!(!elsewhere.is_signed_in().await);
    assert_eq!(elsewhere.give_password(new.1.trim()).await.status, 401);
    elsewhere.sign_in_with(new.1).await.redirection();
}

#[tokio::test]
async fn the_authenticator_is_replaced_only_with_a_code_of_each() {
    const PATH: &str = "/account/authenticator";
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let new_phone = Authenticator::scan(&kim.get(PATH).await, &portal.clock);

    let page = kim
        .post_with_code(PATH, &[("password", PASSWORD), ("new_code", "00000x")])
        .await;
    page.assert_shows(403, "the new authenticator");
    let page = kim
        .post(
            PATH,
            &[("password", PASSWORD), ("new_code", &new_phone.code())],
        )
        .await;
    page.assert_shows(403, "the code is wrong");
    kim.in_browser(Visitor::new(&portal)).sign_in().await;

    let page = kim
        .post_with_code(
            PATH,
            &[("password", PASSWORD), ("new_code", &new_phone.code())],
        )
        .await;
    assert_eq!(page.assert_shows(200, "Recovery codes").codes().len(), 10);
    assert_eq!(kim.clone().sign_in_with(PASSWORD).await.status, 401);
    let offered_next = Authenticator::scan(&kim.get(PATH).await, &portal.clock);
    assert_ne!(offered_next.code(), new_phone.code());
    kim.authenticator = new_phone;
    kim.sign_in().await;
}

#[tokio::test]
async fn new_recovery_codes_end_the_old() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let old_code = kim.recovery_codes[0].clone();
    let page = kim
        .post_with_code("/account/recovery-codes", &[("password", PASSWORD)])
        .await;

    kim.give_password(PASSWORD).await;
    assert_eq!(kim.give_code(&old_code).await.status, 401);
    kim.give_code(&page.codes()[0]).await.redirection();
}
