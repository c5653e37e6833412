//! Accounts and requests in backups, under a new sealing key, and on two nodes.

use std::sync::Arc;

use futures_util::future::join;
use mydata_portal::standard::Health;
use tempfile::TempDir;

use super::*;
use crate::operations::backup::restore;
use crate::operations::copy_data_folder;

#[tokio::test]
async fn a_backup_carries_accounts_invitations_and_requests_but_no_session_and_no_reset() {
    let old = start(&[]).await;
    let mut kim = bank_with_manager(&old).await;
    let link = person::invite(&old, LEE, Some(BANK), "viewer").await;
    let id = filed_id(
        &kim.edit(&format!("{BANK_PAGE}/edit"), &[("address", "서울")])
            .await,
    );
    Person::join(&old, PARK, Some(BANK), "viewer").await;
    let reset = old
        .post(&format!("/accounts/{PARK}/reset"), json!({}))
        .await
        .assert_ok();
    old.cli(&["backup", "copy"]).await.assert_ok();

    let home = Arc::new(TempDir::new().unwrap());
    let database = new_database().await;
    restore(&old, "copy", &home, database.as_ref())
        .await
        .assert_ok();
    let new = TestPortal::open(home, database, old.clock.clone(), &["--no-scheduler", WEB]).await;

    for path in ["/accounts", "/requests"] {
        assert_eq!(new.get(path).await.body, old.get(path).await.body);
    }
    kim.url = new.server.urls.web.clone().unwrap();
    assert!(!kim.is_signed_in().await);
    assert_eq!(kim.get(text(&reset["link"])).await.status, 404);
    kim.sign_in().await;
    kim.get("/account")
        .await
        .assert_shows(200, "Recovery codes left: 10");
    Person::accept(&new, LEE, &link).await;
    approve(&new, id).await.assert_ok();
    assert_eq!(
        filed_id(&kim.post(&format!("{BANK_PAGE}/credentials"), &[]).await),
        id + 1
    );
}

#[tokio::test]
async fn the_database_holds_no_password_code_or_token() {
    let server = MailServer::start().await;
    let smtp_url = format!("--smtp-url=smtp://{}", server.address);
    let portal = TestPortal::on_sqlite(&[
        "--no-scheduler",
        WEB,
        &smtp_url,
        "--mail-from=portal@portal.example",
    ])
    .await;
    portal.apply(bank()).await.assert_ok();
    portal
        .post(
            "/invitations",
            json!({ "email": KIM, "org_code": BANK, "role": "manager" }),
        )
        .await
        .assert_ok();
    let link = server.take_one(&portal, KIM).await.link().to_owned();
    let totp_key = Visitor::new(&portal).get(&link).await.codes().remove(0);
    let mut kim = Person::accept(&portal, KIM, &link).await;
    let application = apply(&mut kim, &[])
        .await
        .redirection()
        .replace("&done=applied", "");

    let mut stored = Vec::new();
    for entry in std::fs::read_dir(portal.home.join("portal-data")).unwrap() {
        stored.extend(std::fs::read(entry.unwrap().path()).unwrap_or_default());
    }
    let stored = String::from_utf8_lossy(&stored);
    assert!(stored.contains(KIM));
    let totp_hex = hex::encode(totp_rs::Secret::try_from_base32(&totp_key).unwrap());
    let (_, link_tag) = link.rsplit_once('-').unwrap();
    let (_, application_token) = application.split_once("token=").unwrap();
    for secret in [
        PASSWORD,
        &totp_key,
        &totp_hex,
        &kim.recovery_codes[0],
        link_tag,
        application_token,
        &kim.cookies["member_session"],
    ] {
        assert!(!stored.contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn an_authenticator_outlasts_the_key_that_sealed_it() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    portal
        .post("/keyring", json!({ "purpose": "sealing" }))
        .await
        .assert_ok();
    let keys = portal.get("/keyring").await.assert_ok();
    let old_key = list(&keys)
        .iter()
        .find(|key| key["active"] == false)
        .unwrap();
    portal
        .delete(&format!("/keyring/{}", text(&old_key["kid"])))
        .await
        .assert_ok();
    kim.sign_in().await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn two_nodes_share_links_sessions_codes_guesses_requests_and_mail() {
    let (first, server) = start_with_mail(&[]).await;
    assert!(
        first.database_url.is_some(),
        "this test needs TEST_DATABASE_URL: run it under .ci/postgres"
    );
    let home = Arc::new(TempDir::new().unwrap());
    copy_data_folder(&first.home, home.path());
    let smtp_url = format!("--smtp-url=smtp://{}", server.address);
    let flags = [
        "--no-scheduler",
        WEB,
        &smtp_url,
        "--mail-from=portal@portal.example",
    ];
    let second = TestPortal::open(
        home,
        first.database_url.clone(),
        first.clock.clone(),
        &flags,
    )
    .await;
    let bank = register_and_serve(&first, bank()).await;

    // A link of the first is accepted on the second, and the session works on both.
    first
        .post(
            "/invitations",
            json!({ "email": KIM, "org_code": BANK, "role": "manager" }),
        )
        .await
        .assert_ok();
    let mail = server.take_one(&first, KIM).await;
    let mut on_second = Person::accept(&second, KIM, mail.link()).await;
    let mut on_first = on_second.in_browser(on_second.at(first.server.urls.web.as_ref().unwrap()));
    assert_eq!(on_first.get(mail.link()).await.status, 404);

    // One decision, and one mail about it.
    let id = filed_id(
        &on_first
            .edit(&format!("{BANK_PAGE}/edit"), &[("address", "서울")])
            .await,
    );
    let (one, other) = join(approve(&first, id), approve(&second, id)).await;
    assert_eq!(
        [one.status.min(other.status), one.status.max(other.status)],
        [200, 409]
    );
    server.take_one(&first, KIM).await;

    // One alert.
    set_health(&bank, BANK, Ok(Health::Down));
    first
        .post("/jobs/poll-status/run", json!({}))
        .await
        .assert_ok();
    let (one, other) = join(
        first.server.portal.send_alerts(),
        second.server.portal.send_alerts(),
    )
    .await;
    one.and(other).unwrap();
    server.take_one(&first, KIM).await.assert_says("outage");

    // One use of a code.
    let code = on_first.authenticator.next_code();
    let rotate = format!("{BANK_PAGE}/rotate");
    let fields = [
        ("pair", "inbound"),
        ("overlap", "1h"),
        ("etag", "*"),
        ("code", &code),
    ];
    let (one, other) = join(
        on_first.post(&rotate, &fields),
        on_second.post(&rotate, &fields),
    )
    .await;
    assert_eq!(
        [one.status.min(other.status), one.status.max(other.status)],
        [200, 403]
    );

    // One count of wrong guesses.
    for _ in 0..5 {
        assert_eq!(
            on_first
                .give_password("a guess at the password")
                .await
                .status,
            401
        );
    }
    assert_eq!(
        on_second
            .give_password("a guess at the password")
            .await
            .status,
        429
    );

    // One end, with no wait.
    first
        .post(&format!("/accounts/{KIM}/disable"), json!({}))
        .await
        .assert_ok();
    assert!(!on_second.is_signed_in().await);
}
