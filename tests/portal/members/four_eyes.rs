//! `--four-eyes`.

use super::*;

const ISSUE: &str = "/orgs/A1TEST0000/credentials";

async fn portal_with_bank() -> TestPortal {
    let portal = start(&["--four-eyes"]).await;
    portal.apply(bank()).await.assert_ok();
    portal
}

#[tokio::test]
async fn the_command_files_a_request_and_gives_the_credentials_once_another_admin_has_approved() {
    let portal = portal_with_bank().await;
    for _ in 0..2 {
        let output = portal.cli(&["credential", "issue", BANK]).await;
        assert_eq!((output.status, output.stdout.as_str()), (1, ""));
        assert!(output.stderr.contains("request 1 waits"), "{output:?}");
    }
    let request = portal.get("/requests/1").await.assert_ok();
    assert!(
        list(&request["changes"])
            .contains(&json!({ "field": "serial_num", "after": "SN-A1TEST0000" }))
    );
    approve(&portal, 1)
        .await
        .assert_refused(403, "forbidden", "someone else must approve");
    let registrar = portal.key_with_role("registrar").await;
    assert_eq!(
        portal
            .post_as(&registrar, "/requests/1/approve", json!({}))
            .await
            .status,
        403
    );

    let second_admin = portal.key_with_role("admin").await;
    portal
        .post_as(&second_admin, "/requests/1/approve", json!({}))
        .await
        .assert_ok();
    let issued = portal.cli(&["credential", "issue", BANK]).await.json();
    assert_eq!(text(&issued["inbound"]["client_secret"]).len(), 48);

    // Later credentials take one admin, as ever.
    portal.delete(ISSUE).await.assert_ok();
    portal.post(ISSUE, json!({})).await.assert_ok();
}

#[tokio::test]
async fn onboarding_the_console_and_the_library_wait_too() {
    let portal = portal_with_bank().await;
    let onboarding = portal
        .post(&format!("/orgs/{BANK}/onboard"), json!({}))
        .await;
    onboarding.assert_refused(409, "conflict", "request 1 waits");
    let console = crate::console::browser::Browser::admin(&portal).await;
    console
        .post(&format!("/orgs/{BANK}/issue"), &[])
        .await
        .assert_shows(409, "request 1 waits");

    let permit = mydata_portal::access::Actor::system().permit().unwrap();
    let identity = &portal.server.portal.identity;
    let direct = identity
        .issue_credentials(&permit, BANK.parse().unwrap(), Default::default())
        .await;
    assert!(direct.unwrap_err().to_string().contains("--four-eyes"));
    assert_eq!(portal.get("/credentials").await.body, json!([]));
}

#[tokio::test]
async fn an_approval_is_only_for_the_domain_addresses_and_serial_that_were_shown() {
    let portal = portal_with_bank().await;
    let registrar = portal.key_with_role("registrar").await;
    let issue = async || portal.post_as(&registrar, ISSUE, json!({})).await;
    let change = async |fields| {
        portal
            .patch(&format!("/orgs/{BANK}"), fields)
            .await
            .assert_ok()
    };

    issue()
        .await
        .assert_refused(409, "conflict", "request 1 waits");
    change(json!({ "serial_num": "SN-OTHER" })).await;
    approve(&portal, 1)
        .await
        .assert_refused(409, "conflict", "has changed since");

    let mut id = 2;
    issue()
        .await
        .assert_refused(409, "conflict", "request 2 waits");
    for fields in [
        json!({ "serial_num": "SN-THIRD" }),
        json!({ "domain": "https://other.example" }),
        json!({ "ip_list": ["192.0.2.9"] }),
        json!({ "private_line": true }),
    ] {
        approve(&portal, id).await.assert_ok();
        change(fields).await;
        id += 1;
        issue()
            .await
            .assert_refused(409, "conflict", &format!("request {id} waits"));
    }
    approve(&portal, id).await.assert_ok();
    issue().await.assert_ok();
}

#[tokio::test]
async fn a_members_request_takes_an_admin_and_is_not_the_staffs_to_collect() {
    let portal = portal_with_bank().await;
    let mut kim = Person::join(&portal, KIM, Some(BANK), "manager").await;
    let id = filed_id(&kim.post(ISSUE, &[]).await);
    let registrar = portal.key_with_role("registrar").await;
    assert_eq!(
        portal
            .post_as(&registrar, &format!("/requests/{id}/approve"), json!({}))
            .await
            .status,
        403
    );
    approve(&portal, id).await.assert_ok();

    portal
        .post(ISSUE, json!({}))
        .await
        .assert_refused(409, "conflict", "request 2 waits");
    kim.post_with_code(&format!("{BANK_PAGE}/collect"), &[])
        .await
        .assert_shows(200, "client_secret");
}

#[tokio::test]
async fn doctor_recommends_it_once_there_is_a_registrar() {
    let with_key = start(&[]).await;
    assert_eq!(with_key.findings("four_eyes").await.len(), 0);
    with_key.key_with_role("registrar").await;
    assert!(with_key.findings("four_eyes").await[0].contains("--four-eyes"));

    let with_account = start(&[]).await;
    Person::join(&with_account, LEE, None, "registrar").await;
    assert_eq!(with_account.findings("four_eyes").await.len(), 1);
    let following_advice = with_account
        .restart(&["--no-scheduler", "--four-eyes"])
        .await;
    assert_eq!(following_advice.findings("four_eyes").await.len(), 0);
}
