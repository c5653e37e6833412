//! An organisation's managers keep its list of people.

use super::*;

const PEOPLE: &str = "/orgs/A1TEST0000/people";

#[tokio::test]
async fn a_manager_invites_and_removes_a_colleague() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let page = kim
        .post_with_code(PEOPLE, &[("email", "Lee@Bank.example"), ("role", "viewer")])
        .await;
    kim.get(PEOPLE).await.assert_shows(200, "Invited until");
    let mut lee = Person::accept(&portal, LEE, &page.codes()[0]).await;
    lee.get(PEOPLE)
        .await
        .assert_shows(200, KIM)
        .assert_lacks("Invite someone");

    kim.post_with_code(&format!("{PEOPLE}/{LEE}/remove"), &[])
        .await
        .redirection();
    assert!(!lee.is_signed_in().await);
    let removed = audit_trail(&portal, "account.remove").await;
    assert_eq!(pick(&removed[0], &["actor", "subject"]), json!([KIM, LEE]));
}

#[tokio::test]
async fn a_manager_gives_no_role_of_the_staff() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    kim.post_with_code(PEOPLE, &[("email", LEE), ("role", "admin")])
        .await
        .assert_shows(400, "not one of manager, viewer");
}

#[tokio::test]
async fn the_last_manager_stays_unless_an_admin_removes_them() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    kim.post_with_code(&format!("{PEOPLE}/{KIM}/remove"), &[])
        .await
        .assert_shows(409, "the last manager");
    assert!(kim.is_signed_in().await);

    portal
        .delete(&format!("/accounts/{KIM}/orgs/{BANK}"))
        .await
        .assert_ok();
    assert!(!kim.is_signed_in().await);
}

#[tokio::test]
async fn a_removed_manager_leaves_no_invitation_behind() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut lee = Person::join(&portal, LEE, Some(BANK), "manager").await;
    let page = lee
        .post_with_code(
            PEOPLE,
            &[("email", "lee@home.example"), ("role", "manager")],
        )
        .await;

    kim.post_with_code(&format!("{PEOPLE}/{LEE}/remove"), &[])
        .await
        .redirection();
    assert_eq!(lee.get(&page.codes()[0]).await.status, 404);
}

#[tokio::test]
async fn an_organisation_invites_thirty_people_an_hour() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut statuses = Vec::new();
    for number in 0..31 {
        let email = format!("person{number}@bank.example");
        statuses.push(
            kim.post_with_code(PEOPLE, &[("email", &email), ("role", "viewer")])
                .await
                .status,
        );
    }
    assert_eq!(statuses, [vec![200; 30], vec![429]].concat());
}

#[tokio::test]
async fn a_session_alone_lets_nobody_in_and_removes_nobody() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let mut lee = Person::join(&portal, LEE, Some(BANK), "manager").await;

    let invitee = [("email", "thief@home.example"), ("role", "manager")];
    assert_eq!(kim.post(PEOPLE, &invitee).await.status, 403);
    assert_eq!(
        kim.post(&format!("{PEOPLE}/{LEE}/remove"), &[])
            .await
            .status,
        403
    );
    lee.get(PEOPLE)
        .await
        .assert_shows(200, LEE)
        .assert_lacks("thief");
}

#[tokio::test]
async fn a_reset_account_leaves_no_invitation_behind() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let page = kim
        .post_with_code(PEOPLE, &[("email", LEE), ("role", "manager")])
        .await;

    portal
        .post(&format!("/accounts/{KIM}/reset"), json!({}))
        .await
        .assert_ok();
    assert_eq!(kim.get(&page.codes()[0]).await.status, 404);
}
