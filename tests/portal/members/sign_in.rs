//! Signing in, and what slows a guesser.

use std::time::Duration;

use futures_util::future::join_all;

use super::*;

/// Kim, in a browser that has never signed in.
async fn kim_signed_out(portal: &TestPortal) -> Person {
    bank_with_manager(portal)
        .await
        .in_browser(Visitor::new(portal))
}

#[tokio::test]
async fn it_takes_the_password_and_then_the_code() {
    let portal = start(&[]).await;
    let mut kim = kim_signed_out(&portal).await;
    let code = kim.authenticator.next_code();
    kim.give_code(&code)
        .await
        .assert_shows(401, "sign in again");

    kim.give_password(PASSWORD)
        .await
        .assert_shows(200, "name=\"code\"");
    assert!(!kim.is_signed_in().await);
    let mut half_way = kim.browser.clone();
    let pending = half_way.cookies["member_pending"].clone();
    half_way.cookies.insert("member_session".into(), pending);
    assert!(!half_way.is_signed_in().await);

    let spaced = format!("{} {}", &code[..3], &code[3..]);
    let page = kim
        .post("/sign-in", &[("code", &spaced), ("back", "/account")])
        .await;
    page.assert_redirects_to("/account");
    assert_eq!(
        page.cookie_attributes(),
        ["HttpOnly", "Max-Age=28800", "Path=/", "SameSite=Lax"]
    );
    assert_eq!(audit_trail(&portal, "session.start").await[0]["actor"], KIM);

    let mut copy = kim.browser.clone();
    kim.post("/sign-out", &[]).await.redirection();
    assert!(!copy.is_signed_in().await);
}

#[tokio::test]
async fn the_time_for_the_code_and_the_session_both_end() {
    let portal = start(&[]).await;
    let mut kim = kim_signed_out(&portal).await;
    kim.give_password(PASSWORD).await;
    portal.clock.advance(minutes(5));
    kim.post_with_code("/sign-in", &[])
        .await
        .assert_shows(401, "sign in again");

    kim.sign_in().await;
    portal.clock.advance(minutes(8 * 60));
    assert!(!kim.is_signed_in().await);
}

#[tokio::test]
async fn replies_do_not_tell_whether_an_address_has_an_account() {
    let portal = start(&[]).await;
    bank_with_manager(&portal).await;
    Person::join(&portal, LEE, None, "admin").await;

    let mut replies = Vec::new();
    for (email, password) in [
        (KIM, "not the right password"),
        (LEE, PASSWORD),
        (PARK, PASSWORD),
    ] {
        let mut pages = Vec::new();
        for _ in 0..6 {
            let page = Visitor::new(&portal)
                .post("/sign-in", &[("email", email), ("password", password)])
                .await;
            pages.push((page.status, page.html.replace(email, "")));
        }
        replies.push(pages);
    }
    let statuses: Vec<_> = replies[0].iter().map(|(status, _)| *status).collect();
    assert_eq!(statuses, [401, 401, 401, 401, 401, 429]);
    assert_eq!(replies[0], replies[1]);
    assert_eq!(replies[0], replies[2]);
}

#[tokio::test]
async fn a_code_works_once_even_if_it_is_sent_twice_at_once() {
    let portal = start(&[]).await;
    let kim = kim_signed_out(&portal).await;
    let mut browsers = [kim.clone(), kim.clone(), kim.clone()];
    for browser in &mut browsers {
        browser.give_password(PASSWORD).await;
    }
    let code_of_enrolment = kim.authenticator.code();
    browsers[0]
        .give_code(&code_of_enrolment)
        .await
        .assert_shows(401, "has been used");

    let code = kim.authenticator.next_code();
    let pages = join_all(browsers.iter_mut().map(|browser| browser.give_code(&code))).await;
    let mut statuses: Vec<_> = pages.iter().map(|page| page.status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [303, 401, 401]);
}

#[tokio::test]
async fn a_recovery_code_stands_in_once() {
    let portal = start(&[]).await;
    let mut kim = kim_signed_out(&portal).await;
    let as_typed = kim.recovery_codes[0].to_uppercase().replace('-', " ");

    kim.give_password(PASSWORD).await;
    kim.give_code(&as_typed).await.redirection();
    kim.get("/account")
        .await
        .assert_shows(200, "Recovery codes left: 9");

    kim.give_password(PASSWORD).await;
    kim.give_code(&as_typed)
        .await
        .assert_shows(401, "the code is wrong");
}

#[tokio::test]
async fn wrong_passwords_slow_the_guesser_and_never_lock_the_owner_out() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let stranger = kim.in_browser(Visitor::new(&portal));

    let guess = async |_| {
        stranger
            .clone()
            .give_password("a guess at the password")
            .await
            .status
    };
    let statuses = join_all((0..80).map(guess)).await;
    assert_eq!(statuses.iter().filter(|status| **status == 401).count(), 5);
    assert_eq!(statuses.iter().filter(|status| **status == 429).count(), 75);
    assert_eq!(stranger.clone().give_password(PASSWORD).await.status, 429);

    // From elsewhere, and from the stranger's own address in a browser that has signed in before.
    let mut elsewhere = kim.in_browser(Visitor::connecting_from(&portal, 2));
    assert_eq!(elsewhere.give_password(PASSWORD).await.status, 200);
    assert_eq!(kim.give_password(PASSWORD).await.status, 200);
    // Nor have the wrong passwords counted as wrong codes.
    let recovery_code = kim.recovery_codes[0].clone();
    kim.give_code(&recovery_code).await.redirection();
}

#[tokio::test]
async fn wrong_codes_are_slowed_however_often_the_password_is_right() {
    let portal = start(&[]).await;
    let kim = kim_signed_out(&portal).await;
    let from = |last_octet| kim.in_browser(Visitor::connecting_from(&portal, last_octet));
    for last_octet in 2..7 {
        let mut guesser = from(last_octet);
        guesser.give_password(PASSWORD).await;
        guesser
            .give_code("00000x")
            .await
            .assert_shows(401, "the code is wrong");
    }
    assert_eq!(audit_trail(&portal, "session.wrong_code").await.len(), 5);

    let mut owner = from(7);
    owner.give_password(PASSWORD).await;
    owner
        .give_code(&kim.recovery_codes[0])
        .await
        .assert_shows(429, "try again in 30 s");
    portal.clock.advance(Duration::from_secs(30));
    owner.give_code(&kim.recovery_codes[0]).await.redirection();
}

#[tokio::test]
async fn a_session_belongs_to_its_listener_under_any_cookies_name() {
    let portal = start(&[]).await;
    let kim = bank_with_manager(&portal).await;
    let lee = Person::join(&portal, LEE, None, "admin").await;
    let mut lee = lee.in_browser(kim.at(&portal.admin_url));
    lee.sign_in().await;

    // One browser holds both sessions.
    assert!(lee.is_signed_in().await);
    lee.at(&kim.url)
        .get("/account")
        .await
        .assert_shows(200, KIM);

    let of_console = lee.cookies["portal_session"].clone();
    let of_site = lee
        .cookies
        .insert("member_session".into(), of_console)
        .unwrap();
    lee.cookies.insert("portal_session".into(), of_site);
    assert!(!lee.is_signed_in().await);
    assert!(!lee.at(&kim.url).is_signed_in().await);
}

#[tokio::test]
async fn neither_a_key_nor_the_consoles_link_opens_the_site() {
    let portal = start(&[]).await;
    let mut visitor = Visitor::new(&portal);
    assert_eq!(
        visitor
            .post("/sign-in", &[("key", &portal.key)])
            .await
            .status,
        400
    );

    let reply = portal.post("/sign-in-links", json!({})).await.assert_ok();
    assert_eq!(visitor.get(text(&reply["link"])).await.status, 401);
    assert!(visitor.cookies.is_empty());
    // On the console that link works as ever, by a GET.
    visitor
        .at(&portal.admin_url)
        .get(text(&reply["link"]))
        .await
        .assert_redirects_to("/");
}

#[tokio::test]
async fn a_known_browser_has_a_limit_too() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut pages = Vec::new();
    // The limit is 20 a minute, and it refills while this runs.
    for _ in 0..50 {
        pages.push(
            kim.post("/account/password", &[("new_password", "x")])
                .await,
        );
    }
    let refused = pages.iter().find(|page| page.status != 400).unwrap();
    refused.assert_shows(429, "too many attempts are made for this account");
}
