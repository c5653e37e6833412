//! Delta sync, case by case.

use std::time::Duration;

use mydata_portal::standard::Cursor;

use crate::support::*;

/// A participant that polls one sync API and keeps its cursor.
struct SyncClient<'c> {
    client: &'c Client,
    resource: &'static str,
    cursor: String,
}

impl<'c> SyncClient<'c> {
    /// Starts with a full fetch.
    async fn new(client: &'c Client, resource: &'static str) -> Self {
        let mut sync_client = Self {
            client,
            resource,
            cursor: "0".into(),
        };
        sync_client.next().await;
        sync_client
    }

    /// The rows since the last call.
    async fn next(&mut self) -> Value {
        let path = format!(
            "/v1/mgmts/{}?search_timestamp={}",
            self.resource, self.cursor
        );
        let reply = self.client.get(&path).send().await.assert_ok();

        let is_empty_delta = reply["org_cnt"] == "0" && self.cursor != "0";
        let expected_code = if is_empty_delta { "00001" } else { "00000" };
        assert_eq!(reply["rsp_code"], expected_code);
        self.cursor = text(&reply["search_timestamp"]).into();
        reply["org_list"].clone()
    }
}

#[tokio::test]
async fn op_type_is_relative_to_the_cursor() {
    let portal = TestPortal::start().await;
    let relay = portal.join(relay()).await;
    let path = format!("/orgs/{BANK}");
    let mut orgs = SyncClient::new(&relay, "orgs").await;

    assert_eq!(orgs.next().await, json!([]));

    portal.apply(bank()).await.assert_ok();
    portal
        .patch(&path, json!({ "org_name": "새 이름" }))
        .await
        .assert_ok();
    let rows = orgs.next().await;
    assert_eq!(list(&rows).len(), 1);
    assert_eq!(text(&rows[0]["op_type"]), "I");
    assert_eq!(text(&rows[0]["org_name"]), "새 이름");

    portal
        .patch(&path, json!({ "address": "부산" }))
        .await
        .assert_ok();
    assert_eq!(orgs.next().await[0]["op_type"], "M");

    // None of these shows: a change that is undone, a change to fields that this API omits, and an
    // organisation that is created and deleted.
    portal
        .patch(&path, json!({ "address": "대구" }))
        .await
        .assert_ok();
    portal
        .patch(
            &path,
            json!({ "address": "부산", "cp_code": "C1", "api_version": "v2" }),
        )
        .await
        .assert_ok();
    portal.apply(operator()).await.assert_ok();
    portal
        .delete(&format!("/orgs/{OPERATOR}"))
        .await
        .assert_ok();
    assert_eq!(orgs.next().await, json!([]));

    portal.delete(&path).await.assert_ok();
    assert_eq!(
        orgs.next().await,
        json!([{ "op_type": "D", "org_code": BANK, "org_type": "01" }])
    );

    let full = relay.get(ORGS).send().await.assert_ok();
    for row in list(&full["org_list"]) {
        assert_eq!(row["op_type"], "I");
        assert_ne!(row["org_code"], BANK);
    }
}

#[tokio::test]
async fn services_leave_and_return_with_their_owner() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    portal.apply(operator()).await.assert_ok();
    let client_id = portal.service(OPERATOR, "모아").await;
    let mut services = SyncClient::new(&bank, "services").await;
    let gone = json!([
        {
            "org_code": OPERATOR,
            "service_cnt": "1",
            "service_list": [{ "service_name": "모아", "op_type": "D", "client_id": client_id }],
        },
    ]);

    portal
        .post(&format!("/orgs/{OPERATOR}/suspend"), json!({}))
        .await
        .assert_ok();
    assert_eq!(services.next().await, gone);

    portal
        .post(&format!("/orgs/{OPERATOR}/resume"), json!({}))
        .await
        .assert_ok();
    assert_eq!(services.next().await[0]["service_list"][0]["op_type"], "I");

    portal
        .cli(&["service", "update", &client_id, "--app-scheme", "moa://x"])
        .await
        .assert_ok();
    assert_eq!(services.next().await[0]["service_list"][0]["op_type"], "M");

    portal
        .delete(&format!("/orgs/{OPERATOR}"))
        .await
        .assert_ok();
    assert_eq!(services.next().await, gone);
}

#[tokio::test]
async fn a_change_of_type_moves_an_entry_out_of_006_with_its_last_fields_and_back() {
    let portal = TestPortal::start().await;
    let ca = portal.join(org("ZCTEST0000", "05")).await;
    portal
        .apply(with(bank(), json!({ "cp_code": "C1" })))
        .await
        .assert_ok();
    let mut orgs = SyncClient::new(&ca, "orgs_for_ca").await;
    portal
        .patch(&format!("/orgs/{BANK}"), json!({ "org_type": "99" }))
        .await
        .assert_ok();
    let row = json!({
        "org_code": BANK,
        "op_type": "D",
        "org_type": "01",
        "org_name": bank()["org_name"],
        "cp_code": "C1",
        "ip_cnt": "0",
        "ip_list": [],
    });

    assert_eq!(orgs.next().await, json!([row]));

    portal
        .patch(&format!("/orgs/{BANK}"), json!({ "org_type": "03" }))
        .await
        .assert_ok();
    assert_eq!(orgs.next().await[0]["op_type"], "I");
}

#[tokio::test]
async fn a_cursor_must_be_zero_or_a_time_that_is_not_in_the_future() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    portal.clock.advance(Duration::from_secs(3600));
    let sync = |query: &str| bank.get(&format!("/v1/mgmts/orgs{query}")).send();

    sync("")
        .await
        .assert_refused(400, "40001", "search_timestamp is missing");

    for bad in [
        "",
        "1",
        "yesterday",
        "20210931000000",
        "2021091209000",
        "-1",
        "0&search_timestamp=0",
        "20210912100001",
    ] {
        sync(&format!("?search_timestamp={bad}"))
            .await
            .assert_refused(400, "40001", "search_timestamp is");
    }

    // The watermark is brought up to date first, so the present second is a good cursor.
    let since_now = sync("?search_timestamp=20210912100000").await;
    assert_eq!(since_now.code(), "00001");

    let since_2000 = sync("?search_timestamp=20000101000000").await;
    assert_eq!(since_2000.assert_ok()["org_cnt"], "2");
}

#[tokio::test]
async fn the_cursor_follows_the_clock_when_nothing_is_written() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let before = bank.get(ORGS).send().await.assert_ok();
    portal.set_time("2021-09-12T15:00:01Z");

    eventually("the cursor is Seoul's time", async || {
        bank.get(ORGS).send().await.assert_ok()["search_timestamp"] == "20210913000000"
    })
    .await;

    let after = bank.get(ORGS).send().await.assert_ok();
    assert_eq!(after["org_list"], before["org_list"]);
}

#[tokio::test]
async fn a_busy_registry_does_not_run_ahead_of_a_real_clock() {
    let portal = TestPortal::start().await;
    portal.clock.release();
    let bank = portal.join(bank()).await;
    let mut orgs = SyncClient::new(&bank, "orgs").await;

    for round in 0..4 {
        portal
            .patch(
                &format!("/orgs/{BANK}"),
                json!({ "address": round.to_string() }),
            )
            .await
            .assert_ok();
        assert_eq!(orgs.next().await[0]["address"], round.to_string());
        let cursor: Cursor = orgs.cursor.parse().unwrap();
        assert!(cursor.0 <= portal.clock.now().second());
    }
}

#[tokio::test]
async fn a_slow_transaction_holds_up_no_reader_and_is_not_missed() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let mut orgs = SyncClient::new(&bank, "orgs").await;
    let slow_transaction = portal.server.portal.store.lock().await.unwrap();
    let reader = async {
        portal.clock.advance(Duration::from_secs(30));
        assert_eq!(orgs.next().await, json!([]));
        slow_transaction.commit().await.unwrap();
    };
    let (applied, ()) = tokio::join!(portal.apply(operator()), reader);
    applied.assert_ok();

    assert_eq!(orgs.next().await[0]["org_code"], OPERATOR);
}

#[tokio::test]
async fn a_delta_of_many_entries_is_the_same_as_a_full_reply() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let many = (0..60).map(|number| org(&format!("ZZMANY{number:04}"), "99"));
    portal.apply(many.collect()).await.assert_ok();
    let full = bank.get(ORGS).send().await.assert_ok();
    let old_cursor = "/v1/mgmts/orgs?search_timestamp=20000101000000";

    for coding in ["identity", "gzip"] {
        let delta = bank.get(old_cursor).header("accept-encoding", coding);
        assert_eq!(delta.send().await.assert_ok(), full);
    }
}
