//! The history that the demo generates.

use mydata_portal::folder::Folder;
use mydata_portal::settings::Settings;
use mydata_portal::simulator::Demo;
use tempfile::TempDir;

use crate::support::*;

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_demo_has_eight_weeks_with_a_missing_report_a_chased_one_mismatches_and_outages() {
    let home = TempDir::new().unwrap();
    let settings = Settings::from_flags(LOOPBACK.into_iter().chain(LONG_TIMEOUTS)).unwrap();
    let folder = Folder::new(home.path().join("portal-data"));
    let (server, demo) = Demo::start(folder, settings).await.unwrap();
    let portal = PortalHandle::new(home.path(), &server.urls.participants);
    let week = async |offset, path| {
        portal
            .get(&format!(
                "/statistics/weeks/{}{path}",
                demo.week.plus(offset)
            ))
            .await
            .assert_ok()
    };
    let not_on_time = async |offset| -> Value {
        let ledger = week(offset, "").await;
        list(&ledger)
            .iter()
            .filter(|entry| entry["state"] != "received")
            .map(|entry| pick(entry, &["org_name", "state", "times_chased"]))
            .collect()
    };

    let path = format!("/statistics/report?by=week&from={}", demo.week.plus(-20));
    let weeks = portal.get(&path).await.assert_ok();
    assert_eq!(list(&weeks).len(), 8);
    assert_eq!(not_on_time(-7).await, json!([]));
    assert_eq!(
        not_on_time(-2).await,
        json!(vec![json!(["다솜카드", "late", 1]); 2])
    );
    assert_eq!(not_on_time(-1).await, json!([["늘봄생명", "missing", 3]]));
    assert_eq!(week(0, "/pairs").await["mismatched_count"], 3);

    let outages = portal.get("/outages").await.assert_ok();
    let outages = pick_each(&outages, &["availability", "planned"]);
    for kind in [
        json!(["02", false]),
        json!(["03", true]),
        json!(["unreachable", false]),
    ] {
        assert!(list(&outages).contains(&kind), "{outages}");
    }

    let consents = portal
        .post("/consents", json!({ "user_ci": Demo::CI }))
        .await
        .assert_ok();
    assert_eq!(
        pick_each(&consents["operators"], &["outcome"]),
        json!([["member"], ["not_member"]])
    );
}
