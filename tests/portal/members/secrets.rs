//! A manager collects, rotates and revokes the organisation's secrets.

use std::time::Duration;

use super::*;

const ASK: &str = "/orgs/A1TEST0000/credentials";
const COLLECT: &str = "/orgs/A1TEST0000/collect";
const ROTATE: &str = "/orgs/A1TEST0000/rotate";
const REVOKE: &str = "/orgs/A1TEST0000/revoke";

/// The bank without credentials, its manager, and a client with its certificate.
async fn bank_without_credentials(portal: &TestPortal) -> (Person, Client) {
    let kim = bank_with_manager(portal).await;
    let certificate = portal
        .post(&format!("/orgs/{BANK}/certificates"), json!({}))
        .await
        .assert_ok();
    let client = Client {
        code: BANK.into(),
        role: 'S',
        url: portal.url.clone(),
        http: portal.http.clone(),
        credentials: Value::Null,
        certificate,
        token: String::new(),
    };
    (kim, client.connecting_from(1))
}

/// `client` with the first pair that `page` shows.
fn with_pair_on(client: &Client, page: &Page) -> Client {
    let codes = page.assert_shows(200, "client_secret").codes();
    let credentials = json!({ "inbound": { "client_id": codes[0], "client_secret": codes[1] } });
    Client {
        credentials,
        ..client.clone()
    }
}

async fn ask_and_approve(portal: &TestPortal, manager: &mut Person) -> Value {
    let id = filed_id(&manager.post(ASK, &[]).await);
    approve(portal, id).await.assert_ok()
}

#[tokio::test]
async fn approved_credentials_are_collected_once_and_the_staff_never_see_them() {
    let portal = start(&[]).await;
    let (mut kim, client) = bank_without_credentials(&portal).await;
    kim.post_with_code(COLLECT, &[])
        .await
        .assert_shows(409, "no credentials are approved");
    let id = filed_id(&kim.post(ASK, &[]).await);
    kim.post(ASK, &[])
        .await
        .assert_shows(409, "asks for credentials already");
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 409);
    let approval = approve(&portal, id).await.assert_ok();
    assert_eq!(portal.get("/credentials").await.body, json!([]));

    let page = kim.post_with_code(COLLECT, &[]).await;
    assert_eq!(page.header("cache-control"), "no-store");
    let client = with_pair_on(&client, &page);
    client.ask_token().send().await.assert_ok();
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 409);

    let seen_by_staff = json!([
        approval,
        portal.get("/requests").await.body,
        audit_trail(&portal, "").await
    ]);
    assert!(!seen_by_staff.to_string().contains(client.secret()));
    kim.get(BANK_PAGE)
        .await
        .assert_shows(200, client.client_id())
        .assert_lacks(client.secret());
    assert_eq!(
        audit_trail(&portal, "credential.issue").await[0]["actor"],
        KIM
    );
}

#[tokio::test]
async fn a_session_alone_shows_replaces_and_revokes_no_secret() {
    let portal = start(&[]).await;
    let receiver = with(bank(), json!({ "is_rcv_org": true }));
    portal.apply(receiver).await.assert_ok();
    let service = portal.service(BANK, "수신").await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;
    ask_and_approve(&portal, &mut kim).await;

    let reveal = format!("{BANK_PAGE}/services/{service}/secret");
    let rotate_service = format!("{BANK_PAGE}/services/{service}/rotate");
    for path in [COLLECT, ROTATE, &reveal, &rotate_service, REVOKE] {
        let fields = [("pair", "inbound"), ("overlap", "1h")];
        let before = audit_trail(&portal, "").await.len();
        // The code with which the last action, or the sign-in, was confirmed.
        let used_code = kim.authenticator.code();
        kim.post(path, &[fields[0], fields[1], ("code", &used_code)])
            .await
            .assert_shows(403, "has been used");
        kim.post(path, &fields)
            .await
            .assert_shows(403, "the code is wrong");
        let entries = audit_trail(&portal, "").await;
        assert_eq!(entries.len(), before + 1, "{path}");
        assert_eq!(entries[0]["action"], "session.wrong_code");

        let page = kim
            .post_with_code(path, &[fields[0], fields[1], ("etag", "*")])
            .await;
        assert!(matches!(page.status, 200 | 303), "{path}: {}", page.html);
        assert_eq!(audit_trail(&portal, "").await[0]["actor"], KIM);
    }
}

#[tokio::test]
async fn a_manager_rotates_and_revokes_without_asking_anyone() {
    let portal = start(&[]).await;
    let old = portal.join(bank()).await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;

    let etag = kim.get(ROTATE).await.hidden("etag");
    let fields = [("pair", "inbound"), ("overlap", "1h"), ("etag", &etag)];
    let new = with_pair_on(&old, &kim.post_with_code(ROTATE, &fields).await);
    // The same form again would end the secret that is in use.
    assert_eq!(kim.post_with_code(ROTATE, &fields).await.status, 412);
    old.ask_token().send().await.assert_ok();
    portal.clock.advance(minutes(60));
    assert_eq!(old.ask_token().send().await.code(), "invalid_client");
    new.ask_token().send().await.assert_ok();

    kim.post_with_code(REVOKE, &[]).await.redirection();
    new.get(ORGS)
        .send()
        .await
        .assert_refused(401, "40101", "revoked");
}

#[tokio::test]
async fn a_services_secret_is_shown_and_rotated() {
    let portal = start(&[]).await;
    portal.apply(operator()).await.assert_ok();
    let service = portal.service(OPERATOR, "가계부").await;
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    let path = format!("{OPERATOR_PAGE}/services/{service}");

    let old = park
        .post_with_code(&format!("{path}/secret"), &[])
        .await
        .codes();
    let new = park
        .post_with_code(&format!("{path}/rotate"), &[])
        .await
        .codes();
    assert_eq!((&old[0], &new[0]), (&service, &service));
    assert_ne!(old[1], new[1]);
    let bank = portal.join(bank()).await;
    let synced = bank
        .get("/v1/mgmts/services?search_timestamp=0")
        .send()
        .await
        .assert_ok();
    assert!(synced.to_string().contains(&new[1]));
}

#[tokio::test]
async fn an_approval_holds_for_thirty_days_and_only_for_the_entry_that_was_shown() {
    let portal = start(&["--session-lifetime=60d"]).await;
    let (mut kim, _) = bank_without_credentials(&portal).await;
    ask_and_approve(&portal, &mut kim).await;
    let request_page = format!("{BANK_PAGE}/requests/1");
    kim.get(&request_page).await.assert_shows(200, COLLECT);
    portal.clock.advance(days(30));
    kim.get(&request_page)
        .await
        .assert_shows(200, "has lapsed")
        .assert_lacks(COLLECT);
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 409);

    ask_and_approve(&portal, &mut kim).await;
    portal
        .patch(&format!("/orgs/{BANK}"), json!({ "serial_num": "SN-2" }))
        .await
        .assert_ok();
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 409);

    ask_and_approve(&portal, &mut kim).await;
    portal
        .patch(&format!("/orgs/{BANK}"), json!({ "address": "서울" }))
        .await
        .assert_ok();
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 200);
}

#[tokio::test]
async fn after_a_revocation_only_an_admins_new_approval_gives_credentials() {
    let portal = start(&[]).await;
    let (mut kim, _) = bank_without_credentials(&portal).await;
    ask_and_approve(&portal, &mut kim).await;
    portal
        .post(&format!("/orgs/{BANK}/credentials"), json!({}))
        .await
        .assert_ok();
    portal
        .delete(&format!("/orgs/{BANK}/credentials"))
        .await
        .assert_ok();
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 409);

    let id = filed_id(&kim.post(ASK, &[]).await);
    let registrar = portal.key_with_role("registrar").await;
    let by_registrar = portal
        .post_as(&registrar, &format!("/requests/{id}/approve"), json!({}))
        .await;
    by_registrar.assert_refused(403, "forbidden", "only an admin");
    approve(&portal, id).await.assert_ok();
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 200);
}

#[tokio::test]
async fn a_revocation_within_a_second_does_not_outdate_the_next_request() {
    let portal = start(&[]).await;
    let (mut kim, _) = bank_without_credentials(&portal).await;
    ask_and_approve(&portal, &mut kim).await;
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 200);
    portal.clock.advance(Duration::from_millis(437));
    assert_eq!(kim.post_with_code(REVOKE, &[]).await.status, 303);

    let id = filed_id(&kim.post(ASK, &[]).await);
    kim.post(ASK, &[])
        .await
        .assert_shows(409, "asks for credentials already");
    approve(&portal, id).await.assert_ok();
    assert_eq!(kim.post_with_code(COLLECT, &[]).await.status, 200);
}

#[tokio::test]
async fn a_page_that_shows_secrets_once_has_no_link_to_itself_in_another_language() {
    let portal = start(&[]).await;
    let (mut kim, _) = bank_without_credentials(&portal).await;
    ask_and_approve(&portal, &mut kim).await;
    kim.get(COLLECT).await.assert_shows(200, "?lang=ko");

    kim.post_with_code(COLLECT, &[])
        .await
        .assert_shows(200, "client_secret")
        .assert_lacks("?lang=");
}
