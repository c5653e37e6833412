//! What a planned change is checked for, when it is planned and again when it is due.

use super::*;
use crate::console::browser::Browser;
use crate::protocol::OperatorAndBank;

const NO_FINDING: [String; 0] = [];

fn a_move() -> Value {
    json!({ "domain": "https://new.bank.example" })
}

/// Lets the night come, and asserts that the change fails for this cause and leaves the registry as it was.
async fn assert_fails(portal: &TestPortal, id: i64, cause: &str) {
    let before = portal.get("/orgs").await.assert_ok();
    portal.set_time(NIGHT);
    let failed = ended(portal, id).await;
    assert_eq!(failed["state"], "failed");
    assert!(text(&failed["failure"]).contains(cause), "{failed}");
    assert_eq!(portal.get("/orgs").await.assert_ok(), before);
    assert!(portal.findings("planned_change").await[0].contains("has failed"));

    let console = Browser::admin(portal).await;
    let page = console.get("/changes?state=failed&lang=ko").await;
    page.assert_shows(200, "class=\"error\"")
        .assert_lacks(cause);
}

#[tokio::test]
async fn a_time_that_has_passed_or_is_far_off_or_is_no_time_is_refused() {
    let portal = portal_with_bank().await;
    for (time, cause) in [
        (NOW, "has passed"),
        ("2201-09-13T02:00", "more than a year ahead"),
    ] {
        let set = ["org", "set", BANK, "address=부산", "--effective-at", time];
        portal.cli(&set).await.assert_failed(cause);
    }
    for time in ["tonight", "", "2021-09-31T02:00"] {
        let set = ["org", "set", BANK, "address=부산", "--effective-at", time];
        portal.cli(&set).await.assert_usage_error();
    }
    assert_eq!(portal.get("/planned-changes").await.assert_ok(), json!([]));
    assert_eq!(stored_org(&portal, BANK).await["address"], Value::Null);
}

#[tokio::test]
async fn what_the_direct_edit_refuses_or_could_not_be_kept_is_refused_at_once() {
    let portal = portal_with_bank().await;
    portal.apply(operator()).await.assert_ok();
    let service =
        json!({ "service_name": "모아", "redirect_uri_list": ["https://app.example/cb"] });
    for (code, fields, status, cause) in [
        (BANK, json!({ "ip_list": "everywhere" }), 400, "ip_list"),
        (BANK, json!({ "industry": "" }), 400, "industry"),
        (BANK, json!({ "industry": "bank" }), 409, "nothing differs"),
        (
            BANK,
            json!({ "status": "suspended" }),
            409,
            "nothing differs",
        ),
        (BANK, json!({ "op_type": "D" }), 409, "nothing differs"),
        (
            OPERATOR,
            json!({ "services": [service] }),
            409,
            "its services",
        ),
        ("A1NONE0000", a_move(), 404, "no organisation"),
    ] {
        let refused = plan_as(&portal, &portal.key, code, fields).await;
        assert_eq!(refused.status, status, "{}", refused.body);
        assert!(refused.message().contains(cause), "{}", refused.body);
    }
    let stale = [
        "org",
        "set",
        BANK,
        "address=부산",
        "--if-match",
        "0",
        "--effective-at",
        NIGHT,
    ];
    portal
        .cli(&stale)
        .await
        .assert_failed("has changed since it was read");
}

#[tokio::test]
async fn a_field_has_one_plan_at_a_time() {
    let portal = portal_with_bank().await;
    portal.apply(relay()).await.assert_ok();
    plan(&portal, BANK, a_move()).await;

    let again = json!({ "address": "부산", "domain": "https://third.bank.example" });
    let refused = plan_as(&portal, &portal.key, BANK, again.clone()).await;
    refused.assert_refused(409, "conflict", "change 1 is planned for domain");

    plan(&portal, RELAY, again.clone()).await;
    portal.cli(&["change", "cancel", "1"]).await.assert_ok();
    plan(&portal, BANK, again).await;
}

#[tokio::test]
async fn an_edit_of_another_field_meanwhile_neither_stops_it_nor_is_undone() {
    let portal = portal_with_bank().await;
    // A form sends every field, and not only those that it changes.
    let whole_entry = with(stored_org(&portal, BANK).await, a_move());
    let id = plan(&portal, BANK, whole_entry).await;
    set_org(&portal, BANK, json!({ "org_name": "새 이름" })).await;
    set_status(&portal, BANK, "suspend").await;
    assert_eq!(portal.findings("planned_change").await, NO_FINDING);

    portal.set_time(NIGHT);
    assert_eq!(ended(&portal, id).await["state"], "applied");
    assert_eq!(
        pick(
            &stored_org(&portal, BANK).await,
            &["org_name", "domain", "status"]
        ),
        json!(["새 이름", a_move()["domain"], "suspended"])
    );
}

#[tokio::test]
async fn one_that_was_made_by_hand_meanwhile_has_nothing_left_to_do() {
    let portal = portal_with_bank().await;
    let id = plan(&portal, BANK, a_move()).await;
    set_org(&portal, BANK, a_move()).await;

    portal.set_time(NIGHT);
    assert_eq!(ended(&portal, id).await["state"], "applied");
    assert_eq!(audit_trail(&portal, "org.update").await.len(), 1);
}

#[tokio::test]
async fn it_does_not_overwrite_a_newer_value_and_doctor_says_so_beforehand() {
    let portal = portal_with_bank().await;
    let id = plan(&portal, BANK, with(a_move(), json!({ "address": "부산" }))).await;
    set_org(
        &portal,
        BANK,
        json!({ "domain": "https://urgent.bank.example" }),
    )
    .await;

    assert!(portal.findings("planned_change").await[0].contains("will fail; see change show 1"));
    let cause = "domain has been changed to something else";
    assert!(text(&planned_change(&portal, id).await["failure"]).contains(cause));
    assert_fails(&portal, id, cause).await;

    portal.set_time("2021-09-21T00:00");
    assert_eq!(portal.findings("planned_change").await, NO_FINDING);
}

#[tokio::test]
async fn the_registrys_rules_are_applied_again_when_it_is_due() {
    let portal = portal_with_bank().await;
    portal.apply(relay()).await.assert_ok();
    let id = plan(
        &portal,
        BANK,
        json!({ "org_type": "02", "relay_org_code": RELAY }),
    )
    .await;
    portal.delete(&format!("/orgs/{RELAY}")).await.assert_ok();

    assert_fails(&portal, id, "relay_org_code is").await;
}

#[tokio::test]
async fn a_revoked_key_leaves_no_change_behind() {
    let portal = portal_with_bank().await;
    let stolen = portal.key_with_role("admin").await;
    plan_as(&portal, &stolen, BANK, a_move()).await.assert_ok();
    let revoked = portal.cli(&["key", "revoke", "a-admin"]).await;
    assert!(
        revoked.stderr.contains("planned change 1 will now fail"),
        "{revoked:?}"
    );

    assert_fails(&portal, 1, "has lost its access").await;
}

#[tokio::test]
async fn a_registrar_cannot_plan_ahead_what_the_first_credentials_will_guard() {
    let portal = portal_with_bank().await;
    let registrar = portal.key_with_role("registrar").await;
    plan_as(&portal, &registrar, BANK, a_move())
        .await
        .assert_ok();
    portal.join(bank()).await;

    assert_fails(&portal, 1, "only an admin may change its domain").await;
}

#[tokio::test]
async fn a_registrar_neither_plans_nor_cancels_a_guarded_change() {
    let portal = TestPortal::start().await;
    portal.join(bank()).await;
    let registrar = portal.key_with_role("registrar").await;
    let cancel = async |id: i64| {
        portal
            .post_as(
                &registrar,
                &format!("/planned-changes/{id}/cancel"),
                json!({}),
            )
            .await
    };

    let refused = plan_as(&portal, &registrar, BANK, a_move()).await;
    refused.assert_refused(403, "forbidden", "needs the role admin");
    let guarded = plan(&portal, BANK, a_move()).await;
    cancel(guarded)
        .await
        .assert_refused(403, "forbidden", "needs the role admin");

    let plain = plan(&portal, BANK, json!({ "address": "부산" })).await;
    cancel(plain).await.assert_ok();
}

#[tokio::test]
async fn a_time_that_is_sent_to_a_direct_edit_is_refused_and_not_ignored() {
    let portal = portal_with_bank().await;
    let with_time = format!("/orgs/{BANK}?effective_at=20210913020000");
    portal
        .patch(&with_time, a_move())
        .await
        .assert_refused(400, "invalid", "takes effect at once");
    portal
        .delete(&with_time)
        .await
        .assert_refused(400, "invalid", "takes effect at once");

    let in_body = with(a_move(), json!({ "effective_at": NIGHT }));
    portal
        .patch(&format!("/orgs/{BANK}"), in_body)
        .await
        .assert_refused(400, "invalid", "effective_at");
    assert_eq!(stored_org(&portal, BANK).await["domain"], Value::Null);
}

#[tokio::test]
async fn a_service_may_be_changed_and_then_deleted_but_not_the_other_way_round() {
    let OperatorAndBank {
        portal, service, ..
    } = OperatorAndBank::with(&[]).await;
    let rename = async |time| {
        portal
            .cli(&[
                "service",
                "update",
                &service,
                "--name",
                "새 이름",
                "--effective-at",
                time,
            ])
            .await
    };
    let delete = async |time| {
        portal
            .cli(&["service", "delete", &service, "--effective-at", time])
            .await
    };

    delete(NIGHT).await.assert_ok();
    delete("2021-09-12T23:00")
        .await
        .assert_failed("would find it deleted");
    rename("2021-09-13T03:00")
        .await
        .assert_failed("would find it deleted");
    rename("2021-09-13T01:00").await.assert_ok();

    portal.set_time(NIGHT);
    assert_eq!(ended(&portal, 1).await["state"], "applied");
    assert_eq!(ended(&portal, 2).await["state"], "applied");
}

#[tokio::test]
async fn a_planned_deletion_spares_another_service_that_has_taken_over_the_id() {
    let OperatorAndBank {
        portal, service, ..
    } = OperatorAndBank::with(&[]).await;
    portal
        .cli(&["service", "delete", &service, "--effective-at", NIGHT])
        .await
        .assert_ok();
    portal
        .cli(&["service", "delete", &service])
        .await
        .assert_ok();
    let successor = json!({ "client_id": service, "service_name": "후속", "redirect_uri_list": ["https://app.example/cb"] });
    portal
        .post(&format!("/orgs/{OPERATOR}/services"), successor)
        .await
        .assert_ok();

    assert_fails(&portal, 1, "the service has been deleted").await;
    portal
        .get(&format!("/services/{service}"))
        .await
        .assert_ok();
}
