//! A manager asks for a change at a time, and watches it spread.

use super::*;
use crate::changes::{NIGHT, ended, newest_cursor, plan, planned_change, set_org, stored_org};
use crate::console::browser::Browser;

const EDIT: &str = "/orgs/A1TEST0000/edit";
const NEW_DOMAIN: &str = "https://new.bank.example";

async fn ask_for_move(kim: &mut Person) -> i64 {
    filed_id(&kim.edit(EDIT, &[("domain", NEW_DOMAIN), AT_NIGHT]).await)
}

async fn plan_move_on_console(portal: &TestPortal, staff: &Person) {
    let mut on_console = staff.in_browser(staff.at(&portal.admin_url));
    on_console.sign_in().await;
    on_console
        .edit(EDIT, &[("domain", NEW_DOMAIN), AT_NIGHT])
        .await
        .redirection();
}

#[tokio::test]
async fn an_approved_move_waits_for_its_time_and_the_managers_are_told_when_it_is_made() {
    let (portal, server) = start_with_mail(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let mut kim = server.join(&portal, KIM, Some(BANK), "manager").await;
    let id = ask_for_move(&mut kim).await;
    assert_eq!(portal.get("/planned-changes").await.assert_ok(), json!([]));

    let approved = approve(&portal, id).await.assert_ok();
    assert_eq!(
        pick(&approved, &["state", "effective_at"]),
        json!(["approved", NIGHT])
    );
    assert_eq!(stored_org(&portal, BANK).await["domain"], Value::Null);
    server
        .take_one(&portal, KIM)
        .await
        .assert_says("is planned for that time")
        .assert_says(NIGHT);
    for path in [BANK_PAGE.into(), format!("{BANK_PAGE}/requests/{id}")] {
        let page = kim.get(&path).await;
        page.assert_shows(200, "2021-09-13 02:00")
            .assert_shows(200, "/changes/1/cancel")
            .assert_lacks("Planned by");
    }

    portal.set_time(NIGHT);
    let made = ended(&portal, 1).await;
    assert_eq!(
        pick(&made, &["state", "request_id"]),
        json!(["applied", id])
    );
    assert_eq!(stored_org(&portal, BANK).await["domain"], NEW_DOMAIN);
    server
        .take_one(&portal, KIM)
        .await
        .assert_says("Change of the entry")
        .assert_says("- domain: https://new.bank.example");
}

#[tokio::test]
async fn a_failure_is_mailed_to_the_managers_the_admins_and_whoever_planned_it() {
    let (portal, server) = start_with_mail(&[]).await;
    portal.apply(bank()).await.assert_ok();
    server.join(&portal, KIM, Some(BANK), "manager").await;
    server.join(&portal, LEE, Some(BANK), "viewer").await;
    server
        .join(&portal, "admin@portal.example", None, "admin")
        .await;
    server
        .join(&portal, "registrar@portal.example", None, "registrar")
        .await;
    let planner = server
        .join(&portal, "planner@portal.example", None, "registrar")
        .await;
    plan_move_on_console(&portal, &planner).await;
    set_org(
        &portal,
        BANK,
        json!({ "domain": "https://urgent.bank.example" }),
    )
    .await;

    portal.set_time(NIGHT);
    ended(&portal, 1).await;

    let mails = server.take_all(&portal).await;
    let mut recipients: Vec<_> = mails.iter().flat_map(|mail| &mail.recipients).collect();
    recipients.sort();
    assert_eq!(recipients, ["admin@portal.example", KIM, &planner.email]);
    for mail in &mails {
        mail.assert_says("domain has been changed to something else");
    }
}

#[tokio::test]
async fn a_request_whose_time_has_passed_can_only_be_rejected() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let past = kim
        .edit(
            EDIT,
            &[("domain", NEW_DOMAIN), ("effective_at", "2021-09-12T08:00")],
        )
        .await;
    past.assert_shows(400, "has passed")
        .assert_shows(400, NEW_DOMAIN);
    let id = ask_for_move(&mut kim).await;

    portal.set_time(NIGHT);
    approve(&portal, id)
        .await
        .assert_refused(409, "conflict", "has passed");
    let request = portal.get(&format!("/requests/{id}")).await.assert_ok();
    assert_eq!(
        pick(&request, &["state", "is_outdated"]),
        json!(["pending", true])
    );
    let console = Browser::admin(&portal).await;
    console
        .get(&format!("/requests/{id}"))
        .await
        .assert_shows(200, "Its time has passed");
    assert_eq!(stored_org(&portal, BANK).await["domain"], Value::Null);
}

#[tokio::test]
async fn approving_a_planned_change_takes_the_role_of_the_direct_edit() {
    let portal = start(&[]).await;
    portal.join(bank()).await;
    let mut kim = bank_with_manager(&portal).await;
    let id = ask_for_move(&mut kim).await;

    let registrar = portal.key_with_role("registrar").await;
    let refused = portal
        .post_as(&registrar, &format!("/requests/{id}/approve"), json!({}))
        .await;
    refused.assert_refused(403, "forbidden", "admin");
    assert_eq!(portal.get("/planned-changes").await.assert_ok(), json!([]));
}

#[tokio::test]
async fn a_manager_cancels_what_the_organisation_asked_for_and_nothing_else() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    portal.apply(operator()).await.assert_ok();
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    approve(&portal, ask_for_move(&mut kim).await)
        .await
        .assert_ok();
    let by_staff = plan(&portal, BANK, json!({ "address": "부산" })).await;

    let through_own_org = format!("{OPERATOR_PAGE}/changes/1/cancel");
    park.get(&through_own_org)
        .await
        .assert_shows(404, "no planned change");
    park.post(&through_own_org, &[])
        .await
        .assert_shows(404, "no planned change");
    let staffs = format!("{BANK_PAGE}/changes/{by_staff}/cancel");
    kim.get(BANK_PAGE)
        .await
        .assert_shows(200, "부산")
        .assert_lacks(&staffs);
    kim.post(&staffs, &[])
        .await
        .assert_shows(403, "only they may cancel it");

    kim.post(&format!("{BANK_PAGE}/changes/1/cancel"), &[])
        .await
        .redirection();
    assert_eq!(
        pick(
            &planned_change(&portal, 1).await,
            &["state", "cancelled_by"]
        ),
        json!(["cancelled", KIM])
    );
}

#[tokio::test]
async fn a_service_can_be_asked_to_begin_and_another_to_end_at_one_time() {
    let portal = start(&[]).await;
    portal.apply(operator()).await.assert_ok();
    let old = portal.service(OPERATOR, "옛 서비스").await;
    let mut park = Person::join(&portal, PARK, Some(OPERATOR), "manager").await;
    let fields = [
        ("service_name", "새 서비스"),
        ("redirect_uri_list", "https://app.example/cb"),
        AT_NIGHT,
    ];
    let added = park
        .edit(&format!("{OPERATOR_PAGE}/services"), &fields)
        .await;
    let removed = park
        .edit(
            &format!("{OPERATOR_PAGE}/services/{old}/delete"),
            &[AT_NIGHT],
        )
        .await;
    approve(&portal, filed_id(&added)).await.assert_ok();
    approve(&portal, filed_id(&removed)).await.assert_ok();
    let names = async || {
        let services = portal.get(&format!("/services?org_code={OPERATOR}")).await;
        pick_each(&services.assert_ok(), &["service_name"])
    };
    assert_eq!(names().await, json!([["옛 서비스"]]));

    portal.set_time(NIGHT);
    ended(&portal, 2).await;
    assert_eq!(names().await, json!([["새 서비스"]]));
}

#[tokio::test]
async fn a_stolen_account_or_key_leaves_no_change_behind_though_its_owner_goes_on_working() {
    let email = "admin@portal.example";
    for ending in [
        ["account", "disable"],
        ["account", "reset"],
        ["key", "revoke"],
    ] {
        let portal = start(&[]).await;
        portal.apply(bank()).await.assert_ok();
        let admin = Person::join(&portal, email, None, "admin").await;
        portal
            .cli(&["key", "create", email, "--role", "admin"])
            .await
            .assert_ok();
        plan_move_on_console(&portal, &admin).await;
        assert_eq!(
            pick(
                &planned_change(&portal, 1).await,
                &["planned_by", "failure"]
            ),
            json!([email, null])
        );

        portal.cli(&[ending[0], ending[1], email]).await.assert_ok();
        if ending[1] == "disable" {
            Person::join(&portal, email, None, "admin").await;
        }

        portal.set_time(NIGHT);
        assert_eq!(ended(&portal, 1).await["state"], "failed", "{ending:?}");
    }
}

#[tokio::test]
async fn a_codes_next_holder_is_not_shown_what_the_last_had_planned() {
    let portal = start(&[]).await;
    portal.apply(bank()).await.assert_ok();
    plan(&portal, BANK, json!({ "domain": NEW_DOMAIN })).await;
    portal.delete(BANK_PAGE).await.assert_ok();

    let mut kim = bank_with_manager(&portal).await;
    plan(&portal, BANK, json!({ "address": "부산" })).await;
    kim.get(BANK_PAGE)
        .await
        .assert_shows(200, "부산")
        .assert_lacks(NEW_DOMAIN);
}

#[tokio::test]
async fn a_member_sees_who_lacks_its_change_but_not_when_others_sync() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    let operator = portal
        .join(with(operator(), json!({ "org_name": "모아페이" })))
        .await;

    for path in [BANK_PAGE.into(), format!("{BANK_PAGE}/spread")] {
        let page = kim.get(&path).await;
        page.assert_shows(200, "0 of 1.")
            .assert_shows(200, "모아페이");
        page.assert_lacks("Last synced").assert_lacks(OPERATOR_PAGE);
    }
    newest_cursor(&operator).await;
    kim.get(BANK_PAGE).await.assert_shows(200, "1 of 1.");
}
