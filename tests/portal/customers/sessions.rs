//! A session: what a reload shows, whose answers they are, and its end.

use std::time::Duration;

use entity::{customer_look_up, customer_session};
use mydata_portal::clock::Clock;
use mydata_portal::simulator::Fault;
use reqwest::Method;
use sea_orm::{EntityTrait, PaginatorTrait};
use tempfile::TempDir;

use super::*;
use crate::operations::process::Node;
use crate::operations::small_disk::SmallDisk;

/// Long enough for a test's next requests to meet a look-up that is under way. Nothing fails if they come later.
const SLOW: Duration = Duration::from_millis(400);

/// The rows of sessions, and of look-ups.
async fn count_rows(portal: &TestPortal) -> [u64; 2] {
    let db = portal.server.portal.store.db.read();
    let sessions = customer_session::Entity::find().count(&db).await;
    let look_ups = customer_look_up::Entity::find().count(&db).await;
    [sessions.unwrap(), look_ups.unwrap()]
}

/// Signs in while the operator fails, and then makes it slow.
async fn look_up_in_vain(scene: &Scene, browser: &mut Browser) -> Page {
    scene.operator.behaviour.lock().faulty_api = Some(Api::Consents);
    scene.operator.set_faults([Fault::Fail]);
    let page = browser.look_up(CI).await;
    scene.operator.set_faults([]);
    scene.operator.behaviour.lock().delay = SLOW;
    page
}

#[tokio::test]
async fn a_reload_shows_the_stored_answers_even_during_the_look_up() {
    let scene = Scene::new(&[]).await;
    scene.operator.behaviour.lock().delay = SLOW;
    let mut browser = scene.browser();
    browser.come_back_claiming(json!({})).await;

    let mut other_tab = browser.clone();
    let (page, reloaded) = tokio::join!(browser.get("/my"), other_tab.get("/my"));
    page.assert_shows(200, SERVICE);
    assert_eq!(page.html, reloaded.html);

    scene.operator.behaviour.lock().customers.clear();
    browser.get("/my").await.assert_shows(200, SERVICE);
    assert_eq!(times_asked(&scene.operator), 1);
}

#[tokio::test]
async fn a_double_click_asks_again_once() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let page = look_up_in_vain(&scene, &mut browser).await;

    let mut same = browser.clone();
    tokio::join!(
        browser.submit(&page, "/my/ask-again"),
        same.submit(&page, "/my/ask-again")
    );
    browser.get("/my").await.assert_shows(200, SERVICE);
    assert_eq!(times_asked(&scene.operator), 2);
}

#[tokio::test]
async fn customers_at_once_see_only_their_own_answers() {
    let scene = Scene::new(&[]).await;
    scene.operator.behaviour.lock().delay = SLOW;
    let customers = [
        (CI, SERVICE, OTHER_SERVICE),
        (OTHER_CI, OTHER_SERVICE, SERVICE),
    ];
    let look_up = async |(ci, own, others)| {
        let page = scene.browser().look_up(ci).await;
        page.assert_shows(200, own).assert_lacks(others);
    };
    futures_util::future::join_all(customers.repeat(4).into_iter().map(look_up)).await;
    assert!(!scene.browser().is_signed_in().await);
}

#[tokio::test]
async fn the_next_customer_at_a_browser_ends_the_last_ones_session() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    browser.look_up(CI).await;
    let mut first = browser.clone();
    browser
        .look_up(OTHER_CI)
        .await
        .assert_shows(200, OTHER_SERVICE)
        .assert_lacks(SERVICE);
    assert!(!first.is_signed_in().await);

    // Also if their own sign-in fails.
    browser.come_back_claiming(json!({ "ci": null })).await;
    assert!(!browser.is_signed_in().await);
    assert_eq!(count_rows(&scene.portal).await[0], 0);
}

#[tokio::test]
async fn signing_out_erases_the_session() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let page = browser.look_up(CI).await;
    let mut copy = browser.clone();

    let signed_out = browser.submit(&page, "/my/sign-out").await;
    browser
        .get(signed_out.redirection())
        .await
        .assert_shows(200, "has erased your CI");
    assert!(
        !browser
            .visitor
            .cookies
            .keys()
            .any(|name| name.starts_with("customer"))
    );
    assert!(!copy.is_signed_in().await);
    assert_eq!(count_rows(&scene.portal).await, [0, 1]);
}

#[tokio::test]
#[ignore = "mounts a tmpfs"]
async fn signing_out_erases_the_session_even_on_a_full_disk() {
    let home = TempDir::new().unwrap();
    let disk = SmallDisk::mount(&home.path().join("portal-data"), 16);
    let provider = Arc::new(TestProvider::start());
    let node = Node::start(home.path(), None, &all_flags(&provider, &[])).await;
    let visitor = Visitor::of_site(text(&node.announced["urls"]["web"]), &node, 1);
    let mut browser = Browser::new(visitor, &provider, &Clock::default());
    let mut next_customer = browser.clone();
    let page = browser.look_up(CI).await;
    let mut copy = browser.clone();

    disk.fill();
    let refused = next_customer.come_back_claiming(json!({})).await;
    refused.assert_shows(500, "is full");
    browser
        .submit(&page, "/my/sign-out")
        .await
        .assert_redirects_to("/my?done=erased");
    assert!(!copy.is_signed_in().await);
    disk.make_room();
    node.stop().await;
}

#[tokio::test]
async fn answers_that_come_after_signing_out_are_not_stored() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let page = look_up_in_vain(&scene, &mut browser).await;
    browser.submit(&page, "/my/ask-again").await;
    browser.submit(&page, "/my/sign-out").await;

    eventually("the look-up is over", async || {
        scene
            .portal
            .metrics()
            .await
            .contains("outcome=\"complete\"")
    })
    .await;
    // This look-up is stored after that one would have been.
    scene.browser().look_up(OTHER_CI).await;
    assert_eq!(count_rows(&scene.portal).await[0], 1);
}

#[tokio::test]
async fn a_session_ends_after_ten_minutes_and_then_nothing_is_left() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let page = look_up_in_vain(&scene, &mut browser).await;
    scene
        .portal
        .clock
        .advance(10 * MINUTE - Duration::from_secs(1));
    assert!(browser.is_signed_in().await);
    assert_eq!(count_rows(&scene.portal).await, [1, 1]);

    scene.portal.clock.advance(Duration::from_secs(1));
    assert!(!browser.is_signed_in().await);
    browser
        .submit(&page, "/my/ask-again")
        .await
        .assert_redirects_to("/my?done=erased");
    assert_eq!(times_asked(&scene.operator), 1);
    eventually("both rows are erased", async || {
        count_rows(&scene.portal).await == [0, 0]
    })
    .await;
}

#[tokio::test]
async fn what_is_left_is_erased_even_if_the_page_is_switched_off() {
    let scene = Scene::new(&[]).await;
    scene.browser().look_up(CI).await;
    let portal = scene
        .portal
        .restart_at("2021-09-12T09:10", &["--no-scheduler"])
        .await;
    eventually("both rows are erased", async || {
        count_rows(&portal).await == [0, 0]
    })
    .await;
}

#[tokio::test]
async fn a_look_up_that_a_stop_has_cut_off_shows_as_unanswered_and_can_be_repeated() {
    let scene = Scene::new(&[]).await;
    scene.operator.set_faults([Fault::Hang]);
    let mut browser = scene.browser();
    browser
        .come_back_claiming(json!({}))
        .await
        .assert_redirects_to("/my");

    let flags = all_flags(&scene.provider, &[]);
    let portal = scene.portal.restart_at("2021-09-12T09:03", &flags).await;
    let mut browser = browser.at(&portal);
    let page = browser.get("/my").await;
    page.assert_shows(200, UNANSWERED);

    scene.operator.set_faults([]);
    browser.submit(&page, "/my/ask-again").await;
    browser.get("/my").await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn a_session_outlasts_the_sealing_key() {
    let scene = Scene::new(&[]).await;
    let portal = &scene.portal;
    let mut browser = scene.browser();
    browser.look_up(CI).await;

    let keys = portal.get("/keyring").await.assert_ok();
    let old = list(&keys)
        .iter()
        .find(|key| key["purpose"] == "sealing")
        .unwrap();
    portal
        .post("/keyring", json!({ "purpose": "sealing" }))
        .await
        .assert_ok();
    portal
        .delete(&format!("/keyring/{}", text(&old["kid"])))
        .await
        .assert_ok();
    browser.get("/my").await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn its_forms_need_its_token_and_are_not_taken_from_another_site() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let page = look_up_in_vain(&scene, &mut browser).await;
    let anothers_token = scene.browser().look_up(OTHER_CI).await.hidden("csrf");

    for action in ["/my/ask-again", "/my/sign-out"] {
        let form = |token: &str| {
            browser
                .visitor
                .request(Method::POST, action)
                .form(&[("csrf", token)])
        };
        Page::of(form(&anothers_token))
            .await
            .assert_shows(403, "CSRF");
        let from_elsewhere = form(&page.hidden("csrf")).header("sec-fetch-site", "cross-site");
        let refused = Page::of(from_elsewhere).await;
        refused
            .assert_shows(403, "Back to my consents")
            .assert_lacks("href=\"/sign-in\"");
    }
    browser.get("/my").await.assert_shows(200, UNANSWERED);
}

#[tokio::test]
async fn a_customers_session_is_not_a_members() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    browser.look_up(CI).await;
    let cookies = &mut browser.visitor.cookies;
    cookies.insert("member_session".into(), cookies["customer_session"].clone());
    assert!(
        browser
            .get("/account")
            .await
            .redirection()
            .starts_with("/sign-in")
    );
}
