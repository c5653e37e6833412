//! An edit that carries the time from which it takes effect.

use super::*;
use crate::console::browser::Browser;
use crate::protocol::OperatorAndBank;

const NEW_DOMAIN: &str = "https://new.bank.example";

#[tokio::test]
async fn a_move_is_listed_until_its_time_and_then_wakes_the_participants() {
    let OperatorAndBank {
        portal, operator, ..
    } = OperatorAndBank::with(&[]).await;
    let cursor = newest_cursor(&operator).await;
    let domain = format!("domain={NEW_DOMAIN}");
    let set = [
        "org",
        "set",
        BANK,
        &domain,
        "--effective-at",
        "2021-09-13T02:00",
    ];
    let planned = portal.cli(&set).await.json();
    assert_eq!(
        pick(
            &planned,
            &[
                "id",
                "kind",
                "state",
                "effective_at",
                "planned_by",
                "changes"
            ]
        ),
        json!([1, "org_change", "planned", NIGHT, "admin", [{ "field": "domain", "after": NEW_DOMAIN }]])
    );

    // Once this one is made, the portal has looked for due changes a second before the move's time.
    let just_before = "2021-09-13T01:59:59";
    portal
        .cli(&[
            "org",
            "set",
            BANK,
            "api_version=v2",
            "--effective-at",
            just_before,
        ])
        .await
        .assert_ok();
    portal.set_time(just_before);
    ended(&portal, 2).await;
    let listed = portal
        .cli(&["change", "list", "--state", "planned"])
        .await
        .json();
    assert_eq!(listed, json!([planned]));

    let waiting = start_waiting(&portal, &operator, &cursor).await;
    portal.set_time(NIGHT);
    assert_eq!(apis_with_news(&woken(waiting).await), ["지원-002"]);
    assert_eq!(
        sync(&operator, SYNC_ORGS, &cursor).await["org_list"][0]["domain"],
        NEW_DOMAIN
    );

    let made = portal.cli(&["change", "show", "1"]).await.json();
    assert_eq!(
        pick(&made, &["state", "ended_at"]),
        json!(["applied", NIGHT])
    );
    let newest = Value::from(&audit_trail(&portal, "").await[..2]);
    assert_eq!(
        pick_each(&newest, &["action", "actor", "subject"]),
        json!([
            ["change.apply", "admin", BANK],
            ["org.update", "admin", BANK]
        ])
    );
    portal.get("/audit/verify").await.assert_ok();
}

#[tokio::test]
async fn a_services_change_and_its_deletion_can_be_planned() {
    let OperatorAndBank {
        portal, service, ..
    } = OperatorAndBank::with(&[]).await;
    let other = portal.service(OPERATOR, "다온").await;
    let callback = "https://new.example/callback";
    let update = [
        "service",
        "update",
        &service,
        "--redirect-uri",
        callback,
        "--effective-at",
        NIGHT,
    ];
    portal.cli(&update).await.assert_ok();
    portal
        .cli(&["service", "delete", &other, "--effective-at", NIGHT])
        .await
        .assert_ok();
    let rotated = portal.cli(&["service", "rotate", &service]).await.json();
    assert_eq!(
        list(&portal.cli(&["service", "list", OPERATOR]).await.json()).len(),
        2
    );

    portal.set_time(NIGHT);
    assert_eq!(ended(&portal, 1).await["state"], "applied");
    assert_eq!(ended(&portal, 2).await["state"], "applied");

    let services = portal.cli(&["service", "list", OPERATOR]).await.json();
    assert_eq!(
        pick_each(&services, &["client_id", "redirect_uri_list"]),
        json!([[service, [callback]]])
    );
    let secret = portal.cli(&["service", "secret", &service]).await.json();
    assert_eq!(secret["client_secret"], rotated["client_secret"]);
}

#[tokio::test]
async fn each_kind_of_value_is_set_or_cleared_as_the_direct_edit_does_it() {
    let portal = TestPortal::start().await;
    let twin = "A1TWIN0000";
    let before = json!({ "address": "서울", "ip_list": ["192.0.2.1"], "private_line": true, "serial_num": "SN" });
    let both = json!([with(bank(), before.clone()), with(org(twin, "01"), before)]);
    portal.apply(both).await.assert_ok();
    let edit = json!({
        "org_name": "㈜새 \"은행\", 본점",
        "address": "",
        "ip_list": null,
        "private_line": false,
        "is_rcv_org": "Y",
        "org_regno": "1208712348",
        "domain": "HTTPS://New.Bank.example/",
        "domain_ip_list": "192.0.2.7:443, 192.0.2.8:443",
        "np_time_list": ["0100:0600", "2200:2330"],
        "server_cert_subject_dn": "CN=a\\,b,O=c",
        "reports_from": "2021-08-08",
    });
    set_org(&portal, twin, edit.clone()).await;
    let id = plan(&portal, BANK, edit).await;

    portal.set_time(NIGHT);
    assert_eq!(ended(&portal, id).await["state"], "applied");
    let expected = with(stored_org(&portal, twin).await, json!({ "org_code": BANK }));
    assert_eq!(stored_org(&portal, BANK).await, expected);
}

#[tokio::test]
async fn one_that_came_due_while_the_portal_was_stopped_is_made_at_the_next_start() {
    let portal = portal_with_bank().await;
    let id = plan(&portal, BANK, json!({ "domain": NEW_DOMAIN })).await;

    let morning = "2021-09-13T08:00:00+09:00";
    let portal = portal.restart_at(morning, &["--no-scheduler"]).await;

    let made = ended(&portal, id).await;
    assert_eq!(
        pick(&made, &["state", "ended_at"]),
        json!(["applied", morning])
    );
    assert_eq!(stored_org(&portal, BANK).await["domain"], NEW_DOMAIN);
}

#[tokio::test]
async fn a_cancelled_change_is_never_made_and_ends_only_once() {
    let portal = portal_with_bank().await;
    plan(&portal, BANK, json!({ "domain": NEW_DOMAIN })).await;
    let later = plan(&portal, BANK, json!({ "address": "부산" })).await;

    let cancelled = portal.cli(&["change", "cancel", "1"]).await.json();
    assert_eq!(
        pick(&cancelled, &["state", "cancelled_by"]),
        json!(["cancelled", "admin"])
    );
    let listed = portal.cli(&["change", "list"]).await.json();
    assert_eq!(pick_each(&listed, &["id"]), json!([[2], [1]]));

    portal.set_time(NIGHT);
    ended(&portal, later).await;
    assert_eq!(
        pick(&stored_org(&portal, BANK).await, &["domain", "address"]),
        json!([null, "부산"])
    );
    for (id, cause) in [
        ("1", "planned (cancelled)"),
        ("2", "planned (applied)"),
        ("3", "no planned change"),
    ] {
        portal
            .cli(&["change", "cancel", id])
            .await
            .assert_failed(cause);
    }
}

#[tokio::test]
async fn a_deletion_cancels_the_plans_so_that_the_codes_next_holder_inherits_none() {
    let portal = portal_with_bank().await;
    let id = plan(&portal, BANK, json!({ "domain": NEW_DOMAIN })).await;

    portal.delete(&format!("/orgs/{BANK}")).await.assert_ok();

    assert_eq!(planned_change(&portal, id).await["state"], "cancelled");
    assert_eq!(
        audit_trail(&portal, "change.cancel").await[0]["after"]["id"],
        id
    );
}

#[tokio::test]
async fn a_fault_leaves_a_change_planned_and_holds_up_no_other() {
    let portal = portal_with_bank().await;
    let first = plan(&portal, BANK, json!({ "domain": NEW_DOMAIN })).await;
    let second = plan(&portal, BANK, json!({ "address": "부산" })).await;
    portal
        .sql("UPDATE planned_change SET planner_role = 'unreadable' WHERE id = 1")
        .await;

    portal.set_time(NIGHT);
    assert_eq!(ended(&portal, second).await["state"], "applied");

    portal
        .sql("UPDATE planned_change SET planner_role = 'admin' WHERE id = 1")
        .await;
    assert_eq!(ended(&portal, first).await["state"], "applied");
}

#[tokio::test]
async fn the_console_plans_lists_and_cancels() {
    let OperatorAndBank {
        portal, service, ..
    } = OperatorAndBank::with(&[]).await;
    let console = Browser::admin(&portal).await;
    let page = format!("/orgs/{OPERATOR}");
    let etag = console
        .get(&format!("/services/{service}/edit"))
        .await
        .hidden("etag");
    let send = async |action: &str, time: &str| {
        let fields = [
            ("etag", etag.as_str()),
            ("service_name", "<새 이름>"),
            ("redirect_uri_list", "https://app.example/callback"),
            ("effective_at", time),
        ];
        console
            .post(&format!("/services/{service}/{action}"), &fields)
            .await
    };

    for action in ["edit", "delete"] {
        send(action, "2021-09-11T02:00")
            .await
            .assert_shows(400, "has passed")
            .assert_shows(400, "value=\"2021-09-11T02:00\"");
        send(action, "tonight")
            .await
            .assert_shows(400, "not a time");
    }
    send("edit", "2021-09-13T02:00")
        .await
        .assert_redirects_to(&format!("{page}?done=planned"));
    for path in [page.as_str(), "/changes"] {
        let shown = console.get(path).await;
        shown
            .assert_shows(200, "2021-09-13 02:00")
            .assert_shows(200, "/changes/1/cancel")
            .assert_lacks("<새 이름>");
    }

    let cancelled = console.post("/changes/1/cancel", &[]).await;
    cancelled.assert_redirects_to(&format!("{page}?done=plan-cancelled"));
    send("delete", "2021-09-13T02:00").await.redirection();
    let all = portal.get("/planned-changes").await.assert_ok();
    assert_eq!(
        pick_each(&all, &["kind", "state"]),
        json!([
            ["service_remove", "planned"],
            ["service_change", "cancelled"]
        ])
    );
    assert_eq!(
        portal.get(&format!("/services/{service}")).await.body["service_name"],
        "모아"
    );
}
