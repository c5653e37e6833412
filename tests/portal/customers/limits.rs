//! How many look-ups there can be, and that they hold up nothing else.

use mydata_portal::simulator::Fault;

use super::*;

const PERSON_LIMIT: &str = "Please wait a little";
const BUSY: &str = "The portal is busy";

#[tokio::test]
async fn a_customer_has_so_many_look_ups_in_ten_minutes_whatever_the_browser() {
    let scene = Scene::new(&["--person-limit=2"]).await;
    for _ in 0..2 {
        let mut browser = scene.browser();
        let page = browser.look_up(CI).await;
        browser.submit(&page, "/my/sign-out").await;
    }
    scene.portal.clock.advance(9 * MINUTE);
    let under_another_name = json!({ "sub": "another account" });
    scene
        .browser()
        .come_back_claiming(under_another_name)
        .await
        .assert_shows(429, PERSON_LIMIT);
    assert_eq!(times_asked(&scene.operator), 2);
    assert_eq!(scene.count_outcomes("person_limit").await, 1.0);

    scene
        .browser()
        .look_up(OTHER_CI)
        .await
        .assert_shows(200, OTHER_SERVICE);
    scene.portal.clock.advance(MINUTE);
    scene.browser().look_up(CI).await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn asking_again_counts_too_and_beyond_the_limit_the_answers_stay() {
    let scene = Scene::new(&["--person-limit=2"]).await;
    scene.add_second_operator().await.set_faults([Fault::Fail]);
    let mut browser = scene.browser();
    let page = browser.look_up(CI).await;
    browser
        .submit(&page, "/my/ask-again")
        .await
        .assert_redirects_to("/my");
    page.assert_lacks("still did not answer");
    browser
        .get("/my")
        .await
        .assert_shows(200, "still did not answer");

    browser
        .submit(&page, "/my/ask-again")
        .await
        .assert_shows(429, PERSON_LIMIT);
    browser.get("/my").await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn all_customers_together_have_so_many_look_ups_a_minute() {
    let scene = Scene::new(&["--person-overall-limit=3", "--person-limit=0"]).await;
    let mut begun = Vec::new();
    for _ in 0..8 {
        let mut browser = scene.browser();
        let sign_in = browser.begin(CI).await;
        begun.push((browser, sign_in));
    }
    let callbacks = begun
        .iter_mut()
        .map(|(browser, sign_in)| browser.finish(sign_in));
    let pages = futures_util::future::join_all(callbacks).await;
    let (admitted, refused): (Vec<_>, Vec<_>) = pages.iter().partition(|page| page.status == 303);
    assert_eq!(admitted.len(), 3);
    for page in refused {
        page.assert_shows(429, BUSY);
    }

    // Nobody is sent to the provider in vain.
    scene
        .browser()
        .get("/my/sign-in")
        .await
        .assert_shows(429, BUSY);
    scene.portal.clock.advance(MINUTE);
    scene.browser().look_up(CI).await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn one_address_cannot_flood_the_provider_with_made_up_codes() {
    let scene = Scene::new(&[]).await;
    let mut stranger = scene.browser();
    let callback = stranger.begin(CI).await.callback("made-up");
    // The allowance comes back by the real clock, so it is spent by many requests at once.
    eventually("the address is refused", async || {
        let requests = (0..50).map(|_| async { stranger.clone().get(&callback).await });
        let pages = futures_util::future::join_all(requests).await;
        pages
            .iter()
            .any(|page| page.status == 429 && page.html.contains(BUSY))
    })
    .await;

    let elsewhere = Visitor::connecting_from(&scene.portal, 2);
    let mut customer = Browser::new(elsewhere, &scene.provider, &scene.portal.clock);
    customer.look_up(CI).await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn one_address_cannot_keep_the_database_busy_by_asking_again() {
    let scene = Scene::new(&[]).await;
    scene.add_second_operator().await.set_faults([Fault::Fail]);
    let mut browser = scene.browser();
    let page = browser.look_up(CI).await;
    eventually("the address is refused", async || {
        let requests =
            (0..50).map(|_| async { browser.clone().submit(&page, "/my/ask-again").await });
        let pages = futures_util::future::join_all(requests).await;
        pages
            .iter()
            .any(|page| page.status == 429 && page.html.contains(BUSY))
    })
    .await;
}

/// With one call at a time, anything that shared the look-up's limits would wait for its timeout of an hour.
#[tokio::test]
async fn a_look_up_that_hangs_holds_up_no_poll_token_or_sync() {
    let flags = [
        "--max-calls=1",
        "--max-calls-per-host=1",
        "--call-timeout=1h",
        "--inquiry-timeout=1h",
    ];
    let scene = Scene::new(&flags).await;
    let portal = &scene.portal;
    let bank = portal.join(bank()).await;
    let _server = portal.institution(&bank).await;
    scene.operator.set_faults([Fault::Hang]);
    scene
        .browser()
        .come_back_claiming(json!({}))
        .await
        .assert_redirects_to("/my");
    eventually("the operator is called", async || {
        !scene.operator.seen().is_empty()
    })
    .await;

    scene.operator.set_faults([]);
    let others = async {
        assert_eq!(poll(portal).await, "1 provider, 1 up");
        assert_eq!(
            run_job(portal, "refresh-tokens").await,
            "1 renewed, 1 still good, 0 failed"
        );
        bank.ask_token().send().await.assert_ok();
        bank.get(ORGS).send().await.assert_ok();
    };
    // The limit only ends a test that would otherwise hang.
    tokio::time::timeout(2 * MINUTE, others).await.unwrap();
}
