//! The audit trail and the transaction log.

use reqwest::Method;

use super::texts_of;
use crate::support::*;

/// A portal with a few entries, and the head of their chain.
async fn with_entries() -> (TestPortal, String) {
    let portal = TestPortal::start().await;
    portal
        .apply(json!([bank(), operator(), relay()]))
        .await
        .assert_ok();
    let verified = portal.cli(&["audit", "verify"]).await.json();
    let head = text(&verified["head"]).into();
    (portal, head)
}

#[tokio::test]
async fn a_change_is_recorded_with_actor_time_before_and_after() {
    let (portal, _) = with_entries().await;
    let before = portal.stored_org(BANK).await;
    portal
        .cli(&["org", "set", BANK, "org_name=새이름", "serial_num="])
        .await
        .assert_ok();

    let entries = portal
        .cli(&["audit", "list", "--subject", BANK])
        .await
        .json();
    let entry = &entries[0];
    let after = portal.stored_org(BANK).await;
    let expected = json!({
        "id": entry["id"],
        "at": NOW,
        "actor": "admin",
        "action": "org.update",
        "subject": BANK,
        "before": before,
        "after": after,
    });
    assert_eq!(*entry, expected);

    let shown = portal.cli_line("audit list --limit 1", "").await;
    assert!(
        shown
            .assert_ok()
            .contains("org_name=새이름 serial_num was SN-A1TEST0000"),
        "{shown:?}"
    );
}

#[tokio::test]
async fn a_change_that_cannot_be_recorded_is_not_made() {
    let (portal, _) = with_entries().await;
    portal
        .sql("CREATE UNIQUE INDEX one_of_each ON audit_entry (action, subject)")
        .await;
    portal
        .cli(&["org", "set", BANK, "address=서울"])
        .await
        .assert_ok();

    portal
        .cli(&["org", "set", BANK, "address=부산"])
        .await
        .assert_failed("fault");
    assert_eq!(portal.stored_org(BANK).await["address"], "서울");
}

#[tokio::test]
async fn an_edit_of_any_column_is_detected() {
    let (portal, _) = with_entries().await;
    // From the last entry backwards, since verification names only the first faulty entry.
    let edits = [
        "at = at + 1",
        "actor = 'x'",
        "action = 'x'",
        "subject = 'x'",
        "\"before\" = '{}'",
        "\"after\" = NULL",
    ];
    for (id, edit) in (1..=6).rev().zip(edits) {
        portal
            .sql(&format!("UPDATE audit_entry SET {edit} WHERE id = {id}"))
            .await;
        portal
            .cli(&["audit", "verify"])
            .await
            .assert_failed(&format!("entry {id} was edited"));
    }
}

#[tokio::test]
async fn a_removed_entry_is_detected_also_if_the_gap_is_closed() {
    let (portal, _) = with_entries().await;
    portal.sql("DELETE FROM audit_entry WHERE id = 5").await;

    portal
        .cli(&["audit", "verify"])
        .await
        .assert_failed("entry 5 was removed");

    portal
        .sql("UPDATE audit_entry SET id = 5 WHERE id = 6")
        .await;
    portal
        .cli(&["audit", "verify"])
        .await
        .assert_failed("entry 5 was edited");
}

#[tokio::test]
async fn a_cut_off_end_shows_against_an_earlier_head_also_after_it_has_grown_again() {
    let (portal, head) = with_entries().await;
    portal.apply(member()).await.assert_ok();
    portal
        .cli(&["audit", "verify", "--head", &head])
        .await
        .assert_ok();
    portal.sql("DELETE FROM audit_entry WHERE id > 5").await;

    portal
        .cli(&["audit", "verify", "--head", &head])
        .await
        .assert_failed("ends at entry 5, but once reached entry 6");

    portal.cli(&["org", "suspend", BANK]).await.assert_ok();
    portal
        .cli(&["audit", "verify", "--head", &head])
        .await
        .assert_failed("not the one that the earlier head names");
}

#[tokio::test]
async fn every_kind_of_change_is_recorded_and_no_secret_is() {
    let portal = TestPortal::start().await;
    let client = portal.enrol(operator()).await;
    let viewer = portal.create_key("viewer").await;
    let service = json!({
        "service_name": "가",
        "client_id": "a",
        "client_secret": "importedSecret",
        "redirect_uri": "a://b",
    });
    portal
        .post("/orgs/ZMTEST0000/services", service.clone())
        .await
        .assert_ok();
    let mut secrets = vec![
        json!("importedSecret"),
        json!("Q0lDSQ=="),
        json!(viewer),
        json!(portal.key),
    ];
    for pair in ["inbound", "outbound"] {
        secrets.push(client.credentials[pair]["client_secret"].clone());

        let path = "/orgs/ZMTEST0000/credentials/rotate";
        let rotated = portal.post(path, json!({ "pair": pair })).await.assert_ok();
        secrets.push(rotated[pair]["client_secret"].clone());
    }
    let rotated = portal.cli(&["service", "rotate", "a"]).await.json();
    secrets.push(rotated["client_secret"].clone());
    for line in [
        "service secret a",
        "service update a --name 나",
        "org suspend ZMTEST0000",
        "org resume ZMTEST0000",
    ] {
        portal.cli_line(line, "").await.assert_ok();
    }

    // Two refused requests whose bodies hold a secret.
    let duplicate = portal.post("/orgs/ZMTEST0000/services", service).await;
    assert_eq!(duplicate.status, 400);

    let inquiry = json!({ "user_ci": "Q0lDSQ==" });
    let forbidden = portal
        .send_as(&viewer, Method::POST, "/consents", inquiry)
        .await;
    assert_eq!(forbidden.status, 403);

    for line in [
        "org delete ZMTEST0000",
        "keyring rotate signing",
        "key revoke viewer-key",
    ] {
        portal.cli_line(line, "").await.assert_ok();
    }

    let trail = portal.get("/audit").await.assert_ok();
    for action in [
        "org.create",
        "org.suspend",
        "org.resume",
        "org.delete",
        "service.create",
        "service.update",
        "service.rotate",
        "service.reveal",
        "service.delete",
        "credential.issue",
        "credential.rotate",
        "credential.revoke",
        "cert.issue",
        "key.create",
        "key.revoke",
        "keyring.rotate",
        "request.refused",
    ] {
        assert!(
            texts_of(&trail, "action").contains(&action),
            "{action} is not recorded"
        );
    }

    let history = portal.get("/orgs/ZMTEST0000/history").await.assert_ok();
    let readable = json!([trail, history]).to_string();
    for secret in secrets.iter().map(text).chain(["PRIVATE KEY"]) {
        assert!(!readable.contains(secret), "{secret} is in {readable}");
    }
}

#[tokio::test]
async fn trace_finds_a_participants_request_and_the_portals_call() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    let refused = client.get("/v1/mgmts/orgs").send().await;
    let tran_id = refused.header("x-api-tran-id").unwrap();

    let trace = portal.cli(&["trace", tran_id]).await.json();
    let request = &trace[0];
    assert_eq!(request["direction"], "inbound");
    assert_eq!(request["org_code"], BANK);
    assert_eq!(request["api"], "지원-002");
    assert_eq!(request["code"], "40001");
    assert!(text(&request["cause"]).contains("search_timestamp"));
    assert!(request["duration_ms"].is_number());

    let institution = portal.institution(&client).await;
    portal.cli(&["call", "status", BANK]).await.assert_ok();
    let tran_id = institution.seen().pop().unwrap().tran_id;
    let trace = portal.cli(&["trace", &tran_id]).await.json();
    let call = &trace[0];
    assert_eq!(call["direction"], "outbound");
    assert_eq!(call["org_code"], BANK);
    assert_eq!(call["api"], "지원-102");
    assert_eq!(call["code"], "00000");

    portal
        .cli(&["trace", "NOSUCHID"])
        .await
        .assert_failed("nothing under NOSUCHID");
}
