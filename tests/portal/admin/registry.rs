//! The rules between organisations, concurrent edits, and history.

use std::time::Duration;

use futures_util::future::join_all;
use reqwest::Method;

use super::texts_of;
use crate::support::*;

#[tokio::test]
async fn each_type_has_its_required_fields() {
    let portal = TestPortal::start().await;
    let reply = portal
        .post(
            "/orgs",
            json!({ "org_code": MEMBER, "org_type": "02", "org_name": "가" }),
        )
        .await;
    assert_eq!(
        texts_of(&reply.body["problems"], "path"),
        ["industry", "auth_type", "relay_org_code"]
    );

    let reply = portal.post("/orgs", json!({ "org_code": MEMBER })).await;
    assert_eq!(
        texts_of(&reply.body["problems"], "path"),
        ["org_type", "org_name"]
    );
}

#[tokio::test]
async fn a_relay_must_be_one_and_stays_one_while_it_is_in_use() {
    let portal = TestPortal::start().await;
    portal
        .apply(member())
        .await
        .assert_refused(400, "invalid", "not a registered relay");
    portal
        .apply(json!([member(), org(RELAY, "03")]))
        .await
        .assert_refused(400, "invalid", "not a relay (04)");

    portal.apply(json!([member(), relay()])).await.assert_ok();
    portal
        .delete(&format!("/orgs/{RELAY}"))
        .await
        .assert_refused(409, "conflict", MEMBER);
    portal
        .apply(org(RELAY, "03"))
        .await
        .assert_refused(400, "invalid", "must stay a relay");
    portal
        .post("/files/orgs?prune=true&force=true", member())
        .await
        .assert_refused(400, "invalid", "must stay a relay");

    portal.cli(&["org", "suspend", RELAY]).await.assert_ok();
    assert_eq!(portal.stored_org(MEMBER).await["status"], "active");
}

#[tokio::test]
async fn the_portal_is_edited_like_any_other_but_stays_the_portal() {
    let portal = TestPortal::start().await;
    portal
        .cli(&["org", "set", PORTAL, "ip_list=192.0.2.1,192.0.2.2"])
        .await
        .assert_ok();

    let stored = portal.stored_org(PORTAL).await;
    assert_eq!(stored["ip_list"], json!(["192.0.2.1", "192.0.2.2"]));

    portal
        .cli(&["org", "set", PORTAL, "org_type=03"])
        .await
        .assert_failed("must stay 07");

    portal.apply(bank()).await.assert_ok();
    portal
        .cli(&["org", "set", BANK, "org_type=07"])
        .await
        .assert_failed("only the portal");

    for action in ["delete", "suspend"] {
        portal
            .cli(&["org", action, PORTAL])
            .await
            .assert_failed("is the portal itself");
    }
}

#[tokio::test]
async fn an_old_export_does_not_resume_a_suspended_organisation() {
    let portal = TestPortal::start().await;
    portal.apply(bank()).await.assert_ok();
    let old = portal.stored_org(BANK).await;
    portal.cli(&["org", "suspend", BANK]).await.assert_ok();

    let applied = portal.apply(old).await.assert_ok();
    assert!(text(&applied["warnings"][0]).contains("status stays suspended"));
    assert_eq!(portal.stored_org(BANK).await["status"], "suspended");
}

#[tokio::test]
async fn of_concurrent_edits_of_one_version_exactly_one_succeeds() {
    let portal = TestPortal::start().await;
    portal.apply(operator()).await.assert_ok();
    let service = portal.service(OPERATOR, "모아").await;

    for (path, field) in [
        (format!("/services/{service}"), "service_name"),
        (format!("/orgs/{OPERATOR}"), "org_name"),
    ] {
        let request = |method| portal.admin(method, &path).bearer_auth(&portal.key);
        let current = portal.get(&path).await;
        let etag = current.header("etag").unwrap();
        let edit = |name| {
            let patch = request(Method::PATCH).header("if-match", etag);
            Reply::of(patch.json(&json!({ field: name })))
        };
        let names = ["가", "나", "다", "라"];

        let replies = join_all(names.map(edit)).await;

        let statuses: Vec<_> = replies.iter().map(|reply| reply.status).collect();
        let stale = statuses.iter().filter(|status| **status == 412).count();
        assert_eq!(stale, 3, "{statuses:?}");
        let winner = statuses.iter().position(|status| *status == 200).unwrap();
        assert_eq!(portal.get(&path).await.assert_ok()[field], names[winner]);

        Reply::of(request(Method::DELETE).header("if-match", etag))
            .await
            .assert_refused(412, "stale", "read it again");
        Reply::of(request(Method::PATCH).json(&json!({})))
            .await
            .assert_refused(428, "if_match_required", "If-Match");
    }
}

#[tokio::test]
async fn history_shows_who_changed_what_and_as_of_shows_the_registry_then() {
    let portal = TestPortal::start().await;
    let registrar = portal.create_key("registrar").await;
    let path = format!("/orgs/{BANK}");
    let an_hour_passes = || portal.clock.advance(Duration::from_secs(3600));
    an_hour_passes();
    portal.apply(bank()).await.assert_ok();
    an_hour_passes();
    let rename = json!({ "org_name": "새 은행" });
    portal
        .send_as(&registrar, Method::PATCH, &path, rename)
        .await
        .assert_ok();
    an_hour_passes();
    portal.delete(&path).await.assert_ok();

    let history = portal.cli(&["org", "history", BANK]).await.json();
    assert_eq!(
        texts_of(&history, "actor"),
        ["admin", "registrar-key", "admin"]
    );
    assert_eq!(
        texts_of(&history, "status"),
        ["active", "active", "deleted"]
    );
    assert_eq!(
        history[1]["changes"],
        json!([{ "field": "org_name", "before": "기관 A1TEST0000", "after": "새 은행" }])
    );

    for (time, names) in [
        ("09:59", &[][..]),
        ("10:00", &["기관 A1TEST0000"]),
        ("11:59", &["새 은행"]),
        ("12:00", &[]),
    ] {
        let as_of = format!("2021-09-12T{time}");
        let args = ["org", "list", "--type", "01", "--as-of", &as_of];
        let then = portal.cli(&args).await.json();
        assert_eq!(texts_of(&then, "org_name"), names, "at {time}");
    }
}
