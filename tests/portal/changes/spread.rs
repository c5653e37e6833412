//! Who has been sent an organisation's latest change, and who has not synced for a week.

use std::time::Duration;

use super::*;
use crate::console::browser::Browser;
use crate::protocol::OperatorAndBank;

const DAY: Duration = Duration::from_secs(86_400);

/// Both have synced all that they may.
async fn in_sync() -> OperatorAndBank {
    let scene = OperatorAndBank::with(&[]).await;
    newest_cursor(&scene.operator).await;
    newest_cursor(&scene.bank).await;
    sync(&scene.bank, SYNC_SERVICES, "0").await;
    scene
}

#[tokio::test]
async fn a_participant_has_a_change_once_it_has_synced_even_within_the_same_second() {
    let OperatorAndBank { portal, bank, .. } = in_sync().await;
    let cursor = newest_cursor(&bank).await;
    assert_eq!(behind(&portal, OPERATOR).await, json!({}));

    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;
    assert_eq!(
        behind(&portal, OPERATOR).await,
        json!({ BANK: ["지원-002"], OPERATOR: ["지원-002"] })
    );
    assert_eq!(behind(&portal, BANK).await, json!({}));

    sync(&bank, SYNC_ORGS, &cursor).await;
    let spread = portal.cli(&["org", "spread", OPERATOR]).await.json();
    assert_eq!(
        pick_each(&spread, &["org_code", "up_to_date", "last_synced_at"]),
        json!([[OPERATOR, false, NOW], [BANK, true, NOW]])
    );
    let printed = run(command(&portal.home).args(["org", "spread", OPERATOR]), b"").await;
    assert!(printed.assert_ok().contains("1 of 2 have been sent"));
}

#[tokio::test]
async fn a_service_counts_only_for_those_who_may_read_it() {
    let OperatorAndBank {
        portal,
        bank,
        service,
        ..
    } = in_sync().await;
    portal
        .delete(&format!("/services/{service}"))
        .await
        .assert_ok();

    newest_cursor(&bank).await;
    assert_eq!(
        behind(&portal, OPERATOR).await,
        json!({ BANK: ["지원-003"] })
    );

    sync(&bank, SYNC_SERVICES, "0").await;
    assert_eq!(behind(&portal, OPERATOR).await, json!({}));
}

#[tokio::test]
async fn a_suspension_or_a_deletion_spreads_like_any_change() {
    let OperatorAndBank { portal, bank, .. } = in_sync().await;
    let both = json!({ BANK: ["지원-002", "지원-003"] });

    set_status(&portal, OPERATOR, "suspend").await;
    assert_eq!(behind(&portal, OPERATOR).await, both);
    portal
        .delete(&format!("/orgs/{OPERATOR}"))
        .await
        .assert_ok();
    assert_eq!(behind(&portal, OPERATOR).await, both);

    newest_cursor(&bank).await;
    sync(&bank, SYNC_SERVICES, "0").await;
    assert_eq!(behind(&portal, OPERATOR).await, json!({}));
}

#[tokio::test]
async fn what_no_sync_would_show_leaves_nobody_behind() {
    let OperatorAndBank { portal, .. } = in_sync().await;
    set_org(&portal, OPERATOR, json!({ "api_version": "v2" })).await;
    set_status(&portal, OPERATOR, "suspend").await;
    set_status(&portal, OPERATOR, "resume").await;

    assert_eq!(behind(&portal, OPERATOR).await, json!({}));
}

#[tokio::test]
async fn one_that_has_never_synced_lacks_each_view_that_shows_the_organisation() {
    let OperatorAndBank { portal, .. } = OperatorAndBank::with(&[]).await;
    portal.join(ca()).await;
    // Neither keeps a copy: one has no credentials, and the other has a relay.
    portal.apply(json!([relay(), member()])).await.assert_ok();

    assert_eq!(
        behind(&portal, OPERATOR).await,
        json!({ BANK: ["지원-002", "지원-003"], CA: ["지원-002", "지원-006"], OPERATOR: ["지원-002"] })
    );
    assert_eq!(
        behind(&portal, CA).await,
        json!({ BANK: ["지원-002"], CA: ["지원-002"], OPERATOR: ["지원-002"] })
    );
    portal
        .cli(&["org", "spread", "A1NONE0000"])
        .await
        .assert_failed("no organisation has the code");
}

#[tokio::test]
async fn neither_a_wait_nor_a_refused_sync_counts_as_being_sent_a_change() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        ..
    } = in_sync().await;
    let old_cursor = newest_cursor(&bank).await;
    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;
    let new_cursor = newest_cursor(&operator).await;

    assert_eq!(wait(&bank, &old_cursor, 0).send().await.code(), "00000");
    assert_eq!(wait(&bank, &new_cursor, 0).send().await.code(), "00001");
    let refused = bank
        .get("/v1/mgmts/orgs?search_timestamp=20990101000000")
        .send()
        .await;
    assert_eq!(refused.code(), "40001");

    assert_eq!(
        behind(&portal, OPERATOR).await,
        json!({ BANK: ["지원-002"] })
    );
}

#[tokio::test]
async fn one_whose_credentials_are_revoked_still_counts_and_a_new_holder_of_its_code_starts_afresh()
{
    let OperatorAndBank { portal, .. } = in_sync().await;
    portal
        .cli(&["credential", "revoke", BANK])
        .await
        .assert_ok();
    set_status(&portal, OPERATOR, "suspend").await;
    assert_eq!(
        behind(&portal, OPERATOR).await,
        json!({ BANK: ["지원-002", "지원-003"] })
    );

    portal.clock.advance(DAY);
    portal.delete(&format!("/orgs/{BANK}")).await.assert_ok();
    portal.join(bank()).await;
    assert_eq!(
        behind(&portal, PORTAL).await,
        json!({ BANK: ["지원-002", "지원-003"] })
    );
}

#[tokio::test]
async fn a_sync_needs_no_write_and_is_remembered_across_a_restart() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        ..
    } = in_sync().await;
    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;
    newest_cursor(&operator).await;

    portal.sql("ALTER TABLE last_sync RENAME TO put_away").await;
    newest_cursor(&bank).await;
    portal.sql("ALTER TABLE put_away RENAME TO last_sync").await;

    let portal = portal.restart(&["--no-scheduler"]).await;
    assert_eq!(behind(&portal, OPERATOR).await, json!({}));
}

#[tokio::test]
async fn doctor_names_those_who_have_not_synced_for_a_week() {
    let OperatorAndBank {
        portal,
        bank,
        operator,
        ..
    } = in_sync().await;
    let cursor = newest_cursor(&bank).await;
    portal.clock.advance(2 * DAY);
    portal.join(relay()).await;
    let quiet_cursor = newest_cursor(&bank).await;

    portal.clock.advance(4 * DAY);
    assert_eq!(portal.findings("not_synced").await, Vec::<String>::new());

    // The bank waits and misses nothing. The operator is told of a change, and does not fetch it.
    portal.clock.advance(3 * DAY);
    wait(&bank, &quiet_cursor, 0).send().await.assert_ok();
    wait(&operator, &cursor, 0).send().await.assert_ok();
    assert_eq!(
        portal.findings("not_synced").await,
        [
            format!(
                "기관 {OPERATOR} has not synced 지원-002 since {NOW}, so it knows of no later suspension or move"
            ),
            format!(
                "기관 {RELAY} has no sync of 지원-002 on record, so it may know of no suspension or move"
            ),
        ]
    );
}

#[tokio::test]
async fn doctor_names_a_bank_that_follows_only_the_organisations_but_no_ca_that_follows_only_its_own_view()
 {
    let OperatorAndBank { portal, bank, .. } = in_sync().await;
    let ca = portal.join(ca()).await;
    set_status(&portal, OPERATOR, "suspend").await;

    portal.clock.advance(8 * DAY);
    sync(&ca, SYNC_FOR_CA, "0").await;
    let cursor = newest_cursor(&bank).await;
    assert_eq!(wait(&bank, &cursor, 0).send().await.code(), "00001");

    let findings = portal.findings("not_synced").await;
    assert_eq!(findings.len(), 1, "{findings:?}");
    assert!(findings[0].starts_with("기관 A1TEST0000 has not synced 지원-003 since"));
}

#[tokio::test]
async fn the_console_names_those_who_lack_it_and_lists_everyone() {
    let OperatorAndBank {
        portal, operator, ..
    } = in_sync().await;
    let console = Browser::with_role(&portal, "viewer").await;
    let page = format!("/orgs/{OPERATOR}");
    console
        .get(&page)
        .await
        .assert_shows(200, "2 of 2.")
        .assert_lacks(BANK);

    set_org(&portal, OPERATOR, json!({ "address": "부산" })).await;
    newest_cursor(&operator).await;
    console
        .get(&page)
        .await
        .assert_shows(200, "1 of 2.")
        .assert_shows(200, BANK);
    let everyone = console.get(&format!("{page}/spread")).await;
    assert_eq!(everyone.texts_between("<td>지원-", "<"), ["002"]);
    everyone
        .assert_shows(200, ">Sent<")
        .assert_shows(200, "Last synced");
}
