//! Where the CI and the answers must never be.

use entity::{customer_look_up, customer_session, exchange};
use mydata_portal::clock::Clock;
use mydata_portal::simulator::Fault;
use sea_orm::EntityTrait;
use tempfile::TempDir;

use super::*;
use crate::operations::process::Node;

fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    haystack
        .windows(needle.len())
        .any(|window| window == needle)
}

#[tokio::test]
async fn no_page_url_cookie_log_or_metric_has_the_ci() {
    let home = TempDir::new().unwrap();
    let provider = Arc::new(TestProvider::start());
    let flags = all_flags(
        &provider,
        &[
            "--log-level=debug",
            "--person-client-secret=the-clients-secret",
        ],
    );
    let node = Node::start(home.path(), new_database().await.as_deref(), &flags).await;
    let _operator = add_operator_with_customers(&node).await;
    let echo = |_: &Received| respond(500, json!({ "rsp_code": "50001", "rsp_msg": CI, CI: CI }));
    let _echoing = Mock::institution(&node, org(SECOND_OPERATOR, "03"), echo).await;
    let visitor = Visitor::of_site(text(&node.announced["urls"]["web"]), &node, 1);
    let mut browser = Browser::new(visitor, &provider, &Clock::default());

    let pages = [
        browser
            .come_back_claiming(json!({ "ci": format!("{CI} !") }))
            .await,
        browser
            .come_back_claiming(json!({ "iss": CI, "aud": CI }))
            .await,
        browser.come_back_claiming(json!({})).await,
        browser.get("/my").await,
    ];
    pages[3].assert_shows(200, SERVICE);
    for page in &pages {
        page.assert_lacks(&CI[..12]);
        assert!(!format!("{:?}", page.headers).contains(&CI[..12]));
    }

    let metrics = node.metrics().await;
    node.stop().await;
    let log = Node::log(home.path());
    assert!(
        log.contains("the ID token has another issuer") && log.contains("지원-103"),
        "{log}"
    );
    let cookie = &browser.visitor.cookies["customer_session"];
    for private in [
        &CI[..12],
        SERVICE,
        "bank.deposit",
        cookie,
        "the-clients-secret",
    ] {
        assert!(!log.contains(private), "{private} is in {log}");
        assert!(!metrics.contains(private), "{private} is in {metrics}");
    }
}

#[tokio::test]
async fn the_staff_can_tell_that_operators_answered_but_not_what() {
    let scene = Scene::new(&[]).await;
    let portal = &scene.portal;
    scene.operator.set_faults([Fault::IsoDates]);
    scene
        .add_second_operator()
        .await
        .set_faults([Fault::NonMember404]);
    let malformed = json!({ "is_member": "true", "service_list": [{ "consent_list": [{}, { "consent_date": "soon" }] }] });
    let answer = move |_: &Received| respond(200, malformed.clone());
    let _third = Mock::institution(portal, org("ZMTEST0002", "03"), answer).await;
    let audit_entries = audit_trail(portal, "").await;

    scene.browser().look_up(CI).await.assert_shows(200, SERVICE);

    assert_eq!(audit_trail(portal, "").await, audit_entries);
    let deviations = portal.get("/deviations").await.assert_ok();
    assert!(
        list(&deviations)
            .iter()
            .all(|deviation| deviation["api"] != "지원-103")
    );
    let logged = exchange::Entity::find()
        .all(&portal.server.portal.store.db.read())
        .await
        .unwrap();
    let mut look_ups: Vec<_> = logged
        .iter()
        .filter(|row| row.api == "지원-103")
        .map(|row| (row.status, row.code.as_str(), row.cause.as_deref()))
        .collect();
    look_ups.sort_unstable();
    let answered = (200, "00000", None);
    let unusable = (200, "", Some("the reply about a customer is not usable"));
    assert_eq!(look_ups, [unusable, answered, answered]);
    assert!(!portal.metrics().await.contains("40403"));
    assert_eq!(scene.count_outcomes("incomplete").await, 1.0);
}

#[tokio::test]
async fn a_session_is_sealed_for_its_own_cookie() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    browser.look_up(CI).await;
    let db = scene.portal.server.portal.store.db.read();
    let own = customer_session::Entity::find()
        .one(&db)
        .await
        .unwrap()
        .unwrap();
    scene.browser().look_up(OTHER_CI).await;

    // Whoever can write to the database moves another's answers into a session of their own.
    let others = format!(
        "SELECT sealed FROM customer_session WHERE digest <> '{}'",
        own.digest
    );
    let update = format!(
        "UPDATE customer_session SET sealed = ({others}) WHERE digest = '{}'",
        own.digest
    );
    scene.portal.sql(&update).await;
    let page = browser.get("/my").await;
    page.assert_shows(500, "The portal met a fault")
        .assert_lacks(OTHER_SERVICE);
}

#[tokio::test]
async fn the_sqlite_file_has_nothing_readable_and_after_the_end_nothing_at_all() {
    let provider = Arc::new(TestProvider::start());
    let portal = TestPortal::on_sqlite(&all_flags(&provider, &[])).await;
    let _operator = add_operator_with_customers(&portal).await;
    let mut browser = Browser::new(Visitor::new(&portal), &provider, &portal.clock);
    browser.look_up(CI).await.assert_shows(200, SERVICE);

    let db = portal.server.portal.store.db.read();
    let session = customer_session::Entity::find()
        .one(&db)
        .await
        .unwrap()
        .unwrap();
    let look_up = customer_look_up::Entity::find()
        .one(&db)
        .await
        .unwrap()
        .unwrap();
    let stored = [&session.sealed[..32], look_up.customer.as_bytes()];
    let files = portal.sqlite_bytes();
    assert!(stored.iter().all(|value| contains(&files, value)));
    for private in [
        CI,
        "bank.deposit",
        &browser.visitor.cookies["customer_session"],
    ] {
        assert!(!contains(&files, private.as_bytes()), "{private}");
    }

    portal.clock.advance(10 * MINUTE);
    eventually("nothing is on disk", async || {
        // This empties the log, which housekeeping does only every 30 s.
        run_job(&portal, "purge").await;
        let files = portal.sqlite_bytes();
        !stored.iter().any(|value| contains(&files, value))
    })
    .await;
}
