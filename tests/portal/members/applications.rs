//! Applying to join.

use super::*;

async fn reject(portal: &TestPortal, id: i64, reason: &str) -> Reply {
    portal
        .post(
            &format!("/requests/{id}/reject"),
            json!({ "reason": reason }),
        )
        .await
}

#[tokio::test]
async fn an_approval_issues_the_code_and_invites_the_contact_as_manager() {
    let portal = start(&[]).await;
    let mut applicant = Visitor::new(&portal);
    let private_link = apply(&mut applicant, &[]).await.redirection().to_owned();
    applicant
        .get(&private_link)
        .await
        .assert_shows(200, "Pending")
        .assert_shows(200, "새움페이");
    let waiting = portal.get("/requests").await.assert_ok();
    assert_eq!(
        pick_each(
            &waiting,
            &[
                "id",
                "kind",
                "state",
                "org_code",
                "asked_by",
                "contact_name"
            ]
        ),
        json!([[1, "application", "pending", null, PARK, "박지원"]])
    );
    assert_eq!(list(&portal.get("/orgs").await.body).len(), 1);

    let approval = approve(&portal, 1).await.assert_ok();
    let code = text(&approval["org_code"]);
    assert_eq!(
        portal.get(&format!("/orgs/{code}")).await.body["org_name"],
        "새움페이"
    );
    applicant
        .get(&private_link)
        .await
        .assert_shows(200, code)
        .assert_lacks("/invitation")
        .assert_lacks("admin");
    let mut park = Person::accept(&portal, PARK, text(&approval["link"])).await;
    park.get(&format!("/orgs/{code}/edit"))
        .await
        .assert_shows(200, "새움페이");
}

#[tokio::test]
async fn a_refused_form_comes_back_with_every_problem_and_all_that_was_typed() {
    let portal = start(&[]).await;
    let mut applicant = Visitor::new(&portal);
    let page = apply(
        &mut applicant,
        &[
            ("ip_list", "10.0.0.300"),
            ("contact_email", "park"),
            ("contact_name", ""),
        ],
    )
    .await;
    page.assert_shows(400, "10.0.0.300")
        .assert_shows(400, "not one e-mail address")
        .assert_shows(400, "contact_name is required")
        .assert_shows(400, "value=\"새움페이\"");

    for (field, value, cause) in [
        ("org_regno", "", "org_regno is required"),
        ("org_type", "01", "industry is required"),
        ("org_type", "07", "org_type"),
    ] {
        apply(&mut applicant, &[(field, value)])
            .await
            .assert_shows(400, cause);
    }
    assert_eq!(portal.get("/requests").await.body, json!([]));
}

#[tokio::test]
async fn an_applicant_can_neither_choose_a_code_nor_change_an_organisation_that_is_there() {
    let portal = start(&[]).await;
    let mut applicant = Visitor::new(&portal);
    for name in ["첫째", "둘째"] {
        apply(
            &mut applicant,
            &[("org_code", OPERATOR), ("org_name", name)],
        )
        .await
        .redirection();
    }
    let code = approve(&portal, 1).await.assert_ok()["org_code"].clone();
    assert_ne!(code, OPERATOR);

    approve(&portal, 2)
        .await
        .assert_refused(400, "invalid", "registered already");
    assert_eq!(portal.get("/requests/2").await.body["state"], "pending");
    assert_eq!(
        portal.get(&format!("/orgs/{}", text(&code))).await.body["org_name"],
        "첫째"
    );
    apply(&mut applicant, &[])
        .await
        .assert_shows(400, "registered already");
}

#[tokio::test]
async fn a_rejection_needs_a_reason_which_the_applicant_sees_as_text() {
    let portal = start(&[]).await;
    let mut applicant = Visitor::new(&portal);
    let private_link = apply(&mut applicant, &[]).await.redirection().to_owned();

    reject(&portal, 1, " ")
        .await
        .assert_refused(400, "invalid", "reason is required");
    reject(&portal, 1, "a\0b")
        .await
        .assert_refused(400, "invalid", "control character");
    reject(&portal, 1, &"가".repeat(1001))
        .await
        .assert_refused(400, "invalid", "1000 characters");
    reject(&portal, 1, "<b>허가증</b>이 없습니다")
        .await
        .assert_ok();
    applicant
        .get(&private_link)
        .await
        .assert_shows(200, "허가증")
        .assert_lacks("<b>");
    approve(&portal, 1)
        .await
        .assert_refused(409, "conflict", "no longer pending");
}

#[tokio::test]
async fn only_its_private_link_shows_or_withdraws_an_application() {
    let portal = start(&[]).await;
    let mut applicant = Visitor::new(&portal);
    let private_link = apply(&mut applicant, &[]).await.redirection().to_owned();
    for guess in ["/application", "/application?token=1"] {
        assert_eq!(applicant.get(guess).await.status, 404);
        assert_eq!(applicant.post(guess, &[]).await.status, 404);
    }
    applicant.post(&private_link, &[]).await.redirection();
    assert_eq!(portal.get("/requests/1").await.body["state"], "withdrawn");
}

#[tokio::test]
async fn one_sender_cannot_fill_the_queue_and_the_queue_is_capped() {
    let portal = start(&["--max-applications=12"]).await;
    let mut statuses = Vec::new();
    for last_octet in [[1; 11].as_slice(), &[2; 3]].concat() {
        statuses.push(
            apply(&mut Visitor::connecting_from(&portal, last_octet), &[])
                .await
                .status,
        );
    }
    assert_eq!(
        statuses,
        [[303; 10].as_slice(), &[429, 303, 303, 429]].concat()
    );

    reject(&portal, 1, "중복").await.assert_ok();
    apply(&mut Visitor::connecting_from(&portal, 2), &[])
        .await
        .redirection();
}

#[tokio::test]
async fn refused_forms_count_towards_a_senders_rate() {
    let portal = start(&[]).await;
    let mut sender = Visitor::new(&portal);
    for _ in 0..30 {
        assert_eq!(apply(&mut sender, &[("org_name", "")]).await.status, 400);
    }
    apply(&mut sender, &[])
        .await
        .assert_shows(429, "this network address");
    apply(&mut Visitor::connecting_from(&portal, 2), &[])
        .await
        .redirection();
}

#[tokio::test]
async fn an_unsuccessful_application_is_deleted_after_ninety_days() {
    let portal = start(&[]).await;
    for _ in 0..3 {
        apply(&mut Visitor::new(&portal), &[]).await.redirection();
    }
    approve(&portal, 1).await.assert_ok();
    reject(&portal, 2, "중복").await.assert_ok();

    portal.clock.advance(days(91));
    let portal = portal.restart(&["--no-scheduler"]).await;
    eventually("the rejected one is deleted", async || {
        pick_each(&portal.get("/requests").await.body, &["id"]) == json!([[3], [1]])
    })
    .await;
}

#[tokio::test]
async fn withdrawing_an_application_frees_its_senders_place_only_after_a_day() {
    let portal = start(&[]).await;
    let mut sender = Visitor::new(&portal);
    for _ in 0..10 {
        let page = apply(&mut sender, &[]).await;
        sender
            .post(page.header("location"), &[])
            .await
            .redirection();
    }
    apply(&mut sender, &[])
        .await
        .assert_shows(429, "this network address");

    portal.clock.advance(days(1));
    apply(&mut sender, &[]).await.redirection();
}
