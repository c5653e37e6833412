//! Customers on two nodes, with a load balancer that sends each request to either.

use super::*;
use crate::operations::nodes::another_node_with;

const WEB_URL: &str = "--web-url=https://portal.example";

async fn two_nodes(flags: &[&str]) -> (Scene, TestPortal) {
    let flags = [&[WEB_URL], flags].concat();
    let scene = Scene::new(&flags).await;
    let first = &scene.portal;
    let flags = all_flags(&scene.provider, &flags);
    let second = another_node_with(
        first,
        first.database_url.clone(),
        first.clock.clone(),
        &flags,
    )
    .await;
    (scene, second)
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn two_customers_at_once_see_only_their_own_answers_on_either_node() {
    let (scene, second) = two_nodes(&[]).await;
    let first = &scene.portal;
    scene.operator.behaviour.lock().delay = std::time::Duration::from_millis(400);

    let visit = async |ci, own, others, [here, there]: [&TestPortal; 2]| {
        let mut browser = scene.browser().at(here);
        let sign_in = browser.begin(ci).await;
        let mut browser = browser.at(there);
        browser.finish(&sign_in).await.assert_redirects_to("/my");
        // The first of these waits for a look-up that the other node is making.
        for node in [here, there] {
            let page = browser.at(node).get("/my").await;
            page.assert_shows(200, own).assert_lacks(others);
        }
        browser
    };
    let (mut one, mut other) = tokio::join!(
        visit(CI, SERVICE, OTHER_SERVICE, [first, &second]),
        visit(OTHER_CI, OTHER_SERVICE, SERVICE, [&second, first]),
    );
    assert_eq!(times_asked(&scene.operator), 2);

    let page = one.get("/my").await;
    one.at(first).submit(&page, "/my/sign-out").await;
    assert!(!one.at(&second).is_signed_in().await);
    assert!(other.is_signed_in().await);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_used_sign_in_and_the_limits_hold_on_every_node() {
    let (scene, second) = two_nodes(&["--person-limit=1", "--person-overall-limit=2"]).await;
    let mut browser = scene.browser();
    let sign_in = browser.begin(CI).await;
    let mut thief = browser.at(&second);
    let callback = browser.way_back(&sign_in);
    browser.get(&callback).await.assert_redirects_to("/my");
    thief.get(&callback).await.assert_shows(400, NO_SIGN_IN);

    let mut at_second = scene.browser().at(&second);
    assert_eq!(at_second.come_back_claiming(json!({})).await.status, 429);
    at_second
        .look_up(OTHER_CI)
        .await
        .assert_shows(200, OTHER_SERVICE);
    assert_eq!(scene.browser().get("/my/sign-in").await.status, 429);
}
