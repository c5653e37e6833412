//! Announcing outages.

use std::sync::atomic::{AtomicBool, Ordering};

use aws_lc_rs::hmac;
use mydata_portal::standard::Health;

use super::mock::*;
use crate::support::*;

async fn announcing_to(hook: &Mock) -> TestPortal {
    portal_with_long_timeouts(&[
        &format!("--webhook-url={}/hook", hook.url),
        "--webhook-secret=shared secret",
    ])
    .await
}

#[tokio::test]
async fn an_outage_and_its_end_are_announced_once_and_maintenance_is_not() {
    let hook = Mock::start(|_| respond(200, json!({})));
    let portal = announcing_to(&hook).await;
    let server = serve(&portal, bank()).await;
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
        .map(|it| it.body.parse::<Value>().unwrap())
        .collect();
    let (start, end) = ("2021-09-12T09:03:00+09:00", "2021-09-12T09:05:00+09:00");
    let expected = json!([
        ["outage", BANK, "02", start, null],
        ["recovery", BANK, "02", start, end]
    ]);
    assert_eq!(
        pick_each(&bodies, "event org_code availability started_at ended_at"),
        expected
    );
    assert_ne!(bodies[0]["id"], bodies[1]["id"]);
}

#[tokio::test]
async fn a_refused_announcement_is_sent_again_with_the_same_body_and_a_new_signature() {
    let is_back = AtomicBool::new(false);
    let hook = Mock::start(move |_| {
        respond(
            if is_back.swap(true, Ordering::Relaxed) {
                200
            } else {
                503
            },
            json!({}),
        )
    });
    let portal = announcing_to(&hook).await;
    set_health(&*serve(&portal, bank()).await, BANK, Ok(Health::Down));
    poll(&portal).await;
    for state in ["queued", "done"] {
        portal.clock.advance(2 * MINUTE);
        run_job(&portal, "run-queue").await;
        assert_eq!(
            pick_each(&portal.get("/calls").await.assert_ok(), "kind state"),
            json!([["webhook", state]])
        );

        let (sent, second) = (hook.received().pop().unwrap(), portal.clock.now().second());
        let key = hmac::Key::new(hmac::HMAC_SHA256, b"shared secret");
        let signature = hex::encode(hmac::sign(
            &key,
            format!("{second}.{}", sent.body).as_bytes(),
        ));
        assert_eq!(
            sent.header("x-portal-signature"),
            format!("t={second},v1={signature}")
        );
        assert_eq!(
            (sent.line.as_str(), &sent.body),
            ("POST /hook", &hook.received()[0].body)
        );
    }
}
