//! `account` and `request`.

use super::*;

#[tokio::test]
async fn accounts_are_invited_listed_reset_and_disabled() {
    let portal = start(&[]).await;
    portal.apply(bank()).await.assert_ok();
    let invited = portal
        .cli(&["account", "invite", KIM, "--org", BANK, "--role", "manager"])
        .await
        .json();
    assert_eq!(invited["email"], KIM);
    Person::accept(&portal, KIM, text(&invited["link"])).await;
    portal
        .cli(&["account", "invite", LEE, "--role", "viewer"])
        .await
        .assert_ok();

    let table = cli_text(&portal, &["account", "list"]).await;
    assert_shows(
        table.assert_ok(),
        "kim@bank.example active manager of A1TEST0000",
    );
    assert_shows(
        table.assert_ok(),
        "lee@bank.example invited staff viewer (invited)",
    );
    assert_eq!(
        list(&portal.cli(&["account", "list", "--org", BANK]).await.json()).len(),
        1
    );

    let reset = portal.cli(&["account", "reset", KIM]).await.json();
    assert!(text(&reset["link"]).contains("/reset?token="));
    portal
        .cli(&["account", "remove", KIM, "--org", BANK])
        .await
        .assert_ok();
    portal.cli(&["account", "disable", LEE]).await.assert_ok();
    let left = portal.cli(&["account", "list"]).await.json();
    assert_eq!(
        pick_each(&left, &["email", "state", "roles"]),
        json!([[KIM, "reset", []]])
    );
    assert_eq!(portal.cli(&["account", "disable", PARK]).await.status, 1);
}

#[tokio::test]
async fn requests_are_listed_shown_and_decided_once() {
    let portal = start(&[]).await;
    let mut kim = bank_with_manager(&portal).await;
    filed_id(
        &kim.edit(&format!("{BANK_PAGE}/edit"), &[("serial_num", "SN-2")])
            .await,
    );
    apply(&mut Visitor::new(&portal), &[]).await.redirection();

    for (args, table_shows, json_pointer, json_value) in [
        (
            "request list",
            "1 org_change pending A1TEST0000",
            "/0/org_code",
            Value::Null,
        ),
        (
            "request show 1",
            "serial_num: SN-A1TEST0000 → SN-2",
            "/state",
            json!("pending"),
        ),
        (
            "doctor",
            "requests that wait for a decision: 2",
            "/0/kind",
            json!("waiting_requests"),
        ),
    ] {
        OutputCase {
            args,
            table_shows,
            json_pointer,
            json_value,
        }
        .assert_output(&portal)
        .await;
    }

    assert_eq!(portal.cli(&["request", "reject", "1"]).await.status, 2);
    let reject = ["request", "reject", "1", "--reason", "사본 필요"];
    assert_eq!(portal.cli(&reject).await.json()["state"], "rejected");
    let approved = cli_text(&portal, &["request", "approve", "2"]).await;
    assert!(approved.assert_ok().contains("/invitation?token="));
    for again in [
        &reject[..],
        &["request", "approve", "1"],
        &["request", "approve", "2"],
        &["request", "show", "3"],
    ] {
        assert_eq!(portal.cli(again).await.status, 1, "{again:?}");
    }
    assert_eq!(
        portal
            .cli(&["request", "list", "--state", "pending"])
            .await
            .json(),
        json!([])
    );
}
