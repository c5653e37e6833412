//! Invitations, and their links.

use futures_util::future::join_all;
use reqwest::Method;

use super::person::invite;
use super::*;

async fn bank_and_link(portal: &TestPortal) -> String {
    portal.apply(bank()).await.assert_ok();
    invite(portal, KIM, Some(BANK), "manager").await
}

#[tokio::test]
async fn an_invitation_makes_an_account_and_signs_its_owner_in() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;

    assert_eq!(kim.recovery_codes.len(), 10);
    kim.get("/").await.assert_redirects_to(BANK_PAGE);
    let accounts = portal.get("/accounts").await.assert_ok();
    assert_eq!(
        pick_each(&accounts, &["email", "state", "roles"]),
        json!([[KIM, "active", [{ "org_code": BANK, "role": "manager" }]]])
    );
    let joined = audit_trail(&portal, "account.join").await;
    assert_eq!(
        pick(&joined[0], &["actor", "after/invited_by"]),
        json!([KIM, "admin"])
    );
}

#[tokio::test]
async fn the_uri_has_only_the_parameters_that_every_authenticator_honours() {
    let portal = start(&[]).await;
    let link = bank_and_link(&portal).await;
    let codes = Visitor::new(&portal).get(&link).await.codes();

    let [key, uri] = &codes[..] else {
        panic!("{codes:?}")
    };
    assert_eq!(key.len(), 32);
    assert_eq!(
        *uri,
        format!(
            "otpauth://totp/MyData%20portal:kim%40bank.example?secret={key}&issuer=MyData%20portal"
        )
    );
}

#[tokio::test]
async fn a_mail_scanner_that_opens_the_link_spends_nothing() {
    let portal = start(&[]).await;
    let link = bank_and_link(&portal).await;
    let mut scanner = Visitor::new(&portal);
    for method in [Method::GET, Method::HEAD, Method::GET] {
        assert_eq!(
            scanner.send(scanner.request(method, &link)).await.status,
            200
        );
    }
    assert!(!scanner.is_signed_in().await);

    Person::accept(&portal, KIM, &link).await;
    scanner.get(&link).await.assert_shows(404, "has been used");
}

#[tokio::test]
async fn a_weak_password_or_a_wrong_code_leaves_the_link_usable() {
    let portal = start(&[]).await;
    let link = bank_and_link(&portal).await;
    let mut browser = Visitor::new(&portal);
    let code = Authenticator::scan(&browser.get(&link).await, &portal.clock).code();

    for (password, code, status, cause) in [
        ("k7#Qz!v9", code.as_str(), 400, "from 12 to 128 characters"),
        ("Password1234!", &code, 400, "too easy to guess"),
        (PASSWORD, "12345", 403, "the password or the code is wrong"),
    ] {
        let page = browser
            .post(&link, &[("password", password), ("code", code)])
            .await;
        page.assert_shows(status, cause).assert_lacks(password);
    }
    assert_eq!(portal.get("/accounts").await.body[0]["state"], "invited");
    Person::accept(&portal, KIM, &link).await;
}

#[tokio::test]
async fn of_those_who_race_for_one_link_only_one_joins() {
    let portal = start(&[]).await;
    let link = bank_and_link(&portal).await;
    let mut browser = Visitor::new(&portal);
    let code = Authenticator::scan(&browser.get(&link).await, &portal.clock).code();

    let accept = async |_| {
        browser
            .clone()
            .post(&link, &[("password", PASSWORD), ("code", &code)])
            .await
            .status
    };
    let mut statuses = join_all((0..4).map(accept)).await;
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 404, 404, 404]);
    assert_eq!(audit_trail(&portal, "account.join").await.len(), 1);
}

#[tokio::test]
async fn a_link_ends_when_it_expires_is_replaced_or_is_altered() {
    let portal = start(&[]).await;
    let mut browser = Visitor::new(&portal);
    let replaced = bank_and_link(&portal).await;
    let link = invite(&portal, KIM, Some(BANK), "viewer").await;
    let (without_tag, _) = link.rsplit_once('-').unwrap();

    assert_eq!(browser.get(&replaced).await.status, 404);
    assert_eq!(browser.get(without_tag).await.status, 404);
    assert_eq!(
        browser
            .get(&format!("{without_tag}-{}", "0".repeat(32)))
            .await
            .status,
        404
    );
    assert_eq!(
        browser
            .get(&link.replace("/invitation", "/reset"))
            .await
            .status,
        404
    );
    portal.clock.advance(days(7) - minutes(1));
    assert_eq!(browser.get(&link).await.status, 200);
    portal.clock.advance(minutes(1));
    assert_eq!(browser.get(&link).await.status, 404);
}

#[tokio::test]
async fn whoever_invites_an_address_learns_and_gains_nothing_of_its_account() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    portal.apply(operator()).await.assert_ok();
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;

    let mut links = Vec::new();
    for email in [KIM, LEE] {
        let page = park
            .post_with_code(
                &format!("{OPERATOR_PAGE}/people"),
                &[("email", email), ("role", "viewer")],
            )
            .await;
        let link = page
            .assert_shows(200, "Pass this link on")
            .codes()
            .remove(0);
        Visitor::new(&portal)
            .get(&link)
            .await
            .assert_shows(200, "otpauth://");
        links.push(link);
    }

    let mut impostor = Visitor::new(&portal);
    for link in &links {
        for (password, status, cause) in [
            ("x", 400, "from 12 to 128 characters"),
            (
                "quince ladders never sulk",
                403,
                "the password or the code is wrong",
            ),
        ] {
            let page = impostor
                .post(link, &[("password", password), ("code", "0")])
                .await;
            page.assert_shows(status, cause);
        }
    }
    let code = Authenticator::scan(&impostor.get(&links[0]).await, &portal.clock).code();
    let page = impostor
        .post(
            &links[0],
            &[("password", "quince ladders never sulk"), ("code", &code)],
        )
        .await;
    page.assert_shows(403, "the password or the code is wrong");
    assert!(!impostor.is_signed_in().await);

    assert_eq!(kim.get(OPERATOR_PAGE).await.status, 403);
    kim.accept_again(&links[0])
        .await
        .assert_redirects_to(&format!("{OPERATOR_PAGE}?done=joined"));
    kim.get("/")
        .await
        .assert_shows(200, BANK_PAGE)
        .assert_shows(200, OPERATOR_PAGE);
}

#[tokio::test]
async fn nobody_is_both_staff_and_a_member() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut lee = Person::join(&portal, LEE, None, "registrar").await;

    let as_staff = portal
        .post("/invitations", json!({ "email": KIM, "role": "admin" }))
        .await;
    as_staff.assert_refused(409, "conflict", "both to the staff and to an organisation");

    let page = kim
        .post_with_code(
            &format!("{BANK_PAGE}/people"),
            &[("email", LEE), ("role", "manager")],
        )
        .await;
    lee.accept_again(&page.codes()[0])
        .await
        .assert_shows(409, "both to the staff");
    assert!(!lee.is_signed_in().await);
}

#[tokio::test]
async fn an_invitation_that_cannot_be_is_refused_with_its_cause() {
    let portal = start(&[]).await;
    for (fields, status, error, cause) in [
        (
            json!({ "email": KIM, "role": "manager" }),
            400,
            "invalid",
            "a role in an organisation",
        ),
        (
            json!({ "email": KIM, "role": "admin", "org_code": PORTAL }),
            400,
            "invalid",
            "a role of the staff",
        ),
        (
            json!({ "email": "a@b, c@d", "role": "admin" }),
            400,
            "invalid",
            "not one e-mail address",
        ),
        (
            json!({ "email": KIM, "role": "viewer", "org_code": BANK }),
            404,
            "not_found",
            BANK,
        ),
        (
            json!({ "email": KIM, "role": "manager", "org_code": PORTAL }),
            409,
            "conflict",
            "the portal itself",
        ),
    ] {
        portal
            .post("/invitations", fields)
            .await
            .assert_refused(status, error, cause);
    }
}

#[tokio::test]
async fn whoever_else_opens_the_link_is_shown_another_secret() {
    let portal = start(&[]).await;
    let link = bank_and_link(&portal).await;
    let mut owner = Visitor::new(&portal);
    let shown = owner.get(&link).await.codes();

    assert_eq!(owner.get(&link).await.codes(), shown);
    assert_ne!(Visitor::new(&portal).get(&link).await.codes()[0], shown[0]);
}

#[tokio::test]
async fn a_link_gives_no_unlimited_share_of_the_hashing() {
    let portal = start(&[]).await;
    let link = bank_and_link(&portal).await;
    let mut browser = Visitor::new(&portal);
    let mut statuses = Vec::new();
    // The limit is 60 a minute, and it refills while this runs.
    for _ in 0..120 {
        statuses.push(browser.post(&link, &[("password", "x")]).await.status);
    }
    assert_eq!(statuses[..60], [400; 60]);
    assert!(statuses.contains(&429));
}

#[tokio::test]
async fn a_revoked_key_leaves_no_invitation_behind() {
    let portal = start(&[]).await;
    let key = portal.key_with_role("admin").await;
    let fields = json!({ "email": LEE, "role": "admin" });
    let sent = portal
        .post_as(&key, "/invitations", fields)
        .await
        .assert_ok();

    portal.cli(&["key", "revoke", "a-admin"]).await.assert_ok();
    let page = Visitor::new(&portal).get(text(&sent["link"])).await;
    assert_eq!(page.status, 404);
}
