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
    let head = text(&portal.cli(&["audit", "verify"]).await.json()["head"]).into();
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
    let entry = &portal
        .cli(&["audit", "list", "--subject", BANK])
        .await
        .json()[0];
    let expected = json!({
        "id": entry["id"], "at": NOW, "actor": "admin", "action": "org.update", "subject": BANK,
        "before": before, "after": portal.stored_org(BANK).await,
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
    // From the last entry backwards, since the first fault is the one that is named.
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
    let (client, viewer) = (
        portal.enrol(operator()).await,
        portal.create_key("viewer").await,
    );
    let service = json!({ "service_name": "가", "client_id": "a", "client_secret": "brought", "redirect_uri": "a://b" });
    portal
        .post("/orgs/ZMTEST0000/services", service.clone())
        .await
        .assert_ok();
    let mut secrets = vec![
        json!("brought"),
        json!("Q0lDSQ=="),
        json!(viewer),
        json!(portal.key),
    ];
    secrets.extend(
        ["inbound", "outbound"].map(|pair| client.credentials[pair]["client_secret"].clone()),
    );
    for pair in ["inbound", "outbound"] {
        let new = portal
            .post(
                "/orgs/ZMTEST0000/credentials/rotate",
                json!({ "pair": pair }),
            )
            .await
            .assert_ok();
        secrets.push(new[pair]["client_secret"].clone());
    }
    secrets.push(portal.cli(&["service", "rotate", "a"]).await.json()["client_secret"].clone());
    for line in [
        "service secret a",
        "service update a --name 나",
        "org suspend ZMTEST0000",
        "org resume ZMTEST0000",
    ] {
        portal.cli_line(line, "").await.assert_ok();
    }
    assert_eq!(
        portal
            .post("/orgs/ZMTEST0000/services", service)
            .await
            .status,
        400
    );
    assert_eq!(
        portal
            .send_as(
                &viewer,
                Method::POST,
                "/consents",
                json!({ "user_ci": "Q0lDSQ==" })
            )
            .await
            .status,
        403
    );
    for line in [
        "org delete ZMTEST0000",
        "keyring rotate signing",
        "key revoke viewer-key",
    ] {
        portal.cli_line(line, "").await.assert_ok();
    }

    let trail = portal.get("/audit").await.assert_ok();
    let actions = "org.create org.suspend org.resume org.delete service.create service.update service.rotate \
                   service.reveal service.delete credential.issue credential.rotate credential.revoke cert.issue \
                   key.create key.revoke keyring.rotate request.refused";
    for action in actions.split_whitespace() {
        assert!(
            texts_of(&trail, "action").contains(&action),
            "{action} is not recorded"
        );
    }
    let readable = json!([
        trail,
        portal.get("/orgs/ZMTEST0000/history").await.assert_ok()
    ])
    .to_string();
    for secret in secrets.iter().map(text).chain(["PRIVATE KEY"]) {
        assert!(!readable.contains(secret), "{secret} is in {readable}");
    }
}

#[tokio::test]
async fn trace_finds_a_participants_request_and_the_portals_call() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    let refused = client.get("/v1/mgmts/orgs").send().await;
    let request = &portal
        .cli(&["trace", refused.header("x-api-tran-id").unwrap()])
        .await
        .json()[0];
    let facts = |trace: &Value| {
        ["direction", "org_code", "api", "code"].map(|field| text(&trace[field]).to_owned())
    };
    assert_eq!(facts(request), ["inbound", BANK, "지원-002", "40001"]);
    assert!(
        text(&request["cause"]).contains("search_timestamp") && request["duration_ms"].is_number()
    );

    let institution = portal.institution(&client).await;
    portal.cli(&["call", "status", BANK]).await.assert_ok();
    let call = &portal
        .cli(&["trace", &institution.seen().pop().unwrap().tran_id])
        .await
        .json()[0];
    assert_eq!(facts(call), ["outbound", BANK, "지원-102", "00000"]);
    portal
        .cli(&["trace", "NOSUCHID"])
        .await
        .assert_failed("nothing under NOSUCHID");
}
