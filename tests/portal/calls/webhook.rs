//! Announcing outages.

use std::sync::atomic::{AtomicBool, Ordering};

use aws_lc_rs::hmac;
use mydata_portal::standard::Health;

use crate::support::*;

async fn announcing_to(hook: &Mock) -> TestPortal {
    let url_flag = format!("--webhook-url={}/hook", hook.url);
    portal_with_long_timeouts(&[&url_flag, "--webhook-secret=shared secret"]).await
}

#[tokio::test]
async fn an_outage_and_its_end_are_announced_once_and_maintenance_is_not() {
    let hook = Mock::start(|_| respond(200, json!({})));
    let portal = announcing_to(&hook).await;
    let server = register_and_serve(&portal, bank()).await;

    for health in [
        Health::Maintenance,
        Health::Up,
        Health::Down,
        Health::Down,
        Health::Up,
        Health::Up,
    ] {
        set_health(&server, BANK, Ok(health));
        poll(&portal).await;
        run_job(&portal, "run-queue").await;
    }
    let bodies: Value = hook
        .received()
        .iter()
        .map(|request| request.body.parse::<Value>().unwrap())
        .collect();
    let start = "2021-09-12T09:03:00+09:00";
    let end = "2021-09-12T09:05:00+09:00";
    let expected = json!([
        ["outage", BANK, "02", start, null],
        ["recovery", BANK, "02", start, end]
    ]);
    assert_eq!(
        pick_each(
            &bodies,
            &[
                "event",
                "org_code",
                "availability",
                "started_at",
                "ended_at"
            ]
        ),
        expected
    );
    assert_ne!(bodies[0]["id"], bodies[1]["id"]);
}

#[tokio::test]
async fn a_refused_announcement_is_sent_again_with_the_same_body_and_a_new_signature() {
    let is_first_request = AtomicBool::new(true);
    let hook = Mock::start(move |_| {
        if is_first_request.swap(false, Ordering::Relaxed) {
            respond(503, json!({}))
        } else {
            respond(200, json!({}))
        }
    });
    let portal = announcing_to(&hook).await;
    let server = register_and_serve(&portal, bank()).await;
    set_health(&server, BANK, Ok(Health::Down));
    poll(&portal).await;

    for state in ["queued", "done"] {
        portal.clock.advance(2 * MINUTE);
        run_job(&portal, "run-queue").await;
        let calls = portal.get("/calls").await.assert_ok();
        assert_eq!(
            pick_each(&calls, &["kind", "state"]),
            json!([["webhook", state]])
        );

        let sent = hook.received().pop().unwrap();
        let second = portal.clock.now().second();
        let key = hmac::Key::new(hmac::HMAC_SHA256, b"shared secret");
        let signed = format!("{second}.{}", sent.body);
        let signature = hex::encode(hmac::sign(&key, signed.as_bytes()));
        assert_eq!(
            sent.header("x-portal-signature"),
            format!("t={second},v1={signature}")
        );
        assert_eq!(sent.line.as_str(), "POST /hook");
        assert_eq!(sent.body, hook.received()[0].body);
    }
}

#[tokio::test]
async fn a_user_and_password_in_the_url_are_sent_as_basic_authentication() {
    let hook = Mock::start(|_| respond(200, json!({})));
    let url = hook.url.replace("://", "://portal:p%40ss@");
    let url_flag = format!("--webhook-url={url}/hook?room=1");
    let portal = portal_with_long_timeouts(&[&url_flag, "--webhook-secret=shared"]).await;
    let server = register_and_serve(&portal, bank()).await;
    set_health(&server, BANK, Ok(Health::Down));
    poll(&portal).await;
    run_job(&portal, "run-queue").await;

    let sent = hook.received().remove(0);
    assert_eq!(sent.line, "POST /hook?room=1");
    assert_eq!(sent.header("authorization"), "Basic cG9ydGFsOnBAc3M=");
    assert_eq!(format!("http://{}", sent.header("host")), hook.url);
}
