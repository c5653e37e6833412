//! A provider that is down, or is set up wrongly.

use super::*;

const UNAVAILABLE: &str = "Signing in is not possible just now";

/// The cause that `doctor` gives.
async fn cause(portal: &PortalHandle) -> String {
    let findings = portal.findings("identity_provider").await;
    let (_, cause) = findings[0].split_once("none has since: ").unwrap();
    cause.into()
}

async fn start_with_issuer(issuer: &str, flags: &[&str]) -> TestPortal {
    let issuer = format!("--person-issuer={issuer}");
    crate::members::start(&[&[&issuer, "--person-client-id=portal"], flags].concat()).await
}

#[tokio::test]
async fn a_provider_that_never_answers_stops_neither_the_start_nor_anything_else() {
    let silent = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let issuer = format!("http://{}", silent.local_addr().unwrap());
    let portal = start_with_issuer(&issuer, &["--call-timeout=200ms"]).await;
    let mut visitor = Visitor::new(&portal);

    visitor
        .get("/my/sign-in?lang=en")
        .await
        .assert_shows(503, UNAVAILABLE);
    assert!(
        cause(&portal)
            .await
            .starts_with("the discovery endpoint did not answer")
    );

    visitor
        .get("/my")
        .await
        .assert_shows(200, "What will happen");
    portal.join(bank()).await.get(ORGS).send().await.assert_ok();
}

#[tokio::test]
async fn a_provider_that_is_back_is_used_at_once() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    scene.provider.behaviour().failure = Some((502, json!("Bad Gateway")));
    browser
        .get("/my/sign-in")
        .await
        .assert_shows(503, UNAVAILABLE);
    assert_eq!(
        cause(&scene.portal).await,
        "the discovery endpoint answered HTTP 502"
    );

    scene.provider.behaviour().failure = None;
    browser.look_up(CI).await.assert_shows(200, SERVICE);
    assert!(scene.portal.findings("identity_provider").await.is_empty());

    // A session needs the provider no more.
    scene.provider.behaviour().failure = Some((502, json!("Bad Gateway")));
    scene.portal.clock.advance(2 * MINUTE);
    browser.get("/my").await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn doctor_names_what_is_wrong_at_the_token_endpoint_and_quotes_nothing_of_it() {
    let scene = Scene::new(&["--max-reply=4KiB"]).await;
    for (status, body, expected) in [
        (
            401,
            json!({ "error": "invalid_client", "error_description": CI }),
            "invalid_client; check --person-client-id",
        ),
        (500, json!({ "error": CI }), "answered an unknown error"),
        (
            200,
            json!({ "id_token": { "ci": CI } }),
            "did not answer with the JSON",
        ),
        (
            200,
            json!({ "id_token": "x".repeat(5000) }),
            "more than 4096 bytes",
        ),
        (302, json!({}), "answered HTTP 302"),
    ] {
        scene.provider.behaviour().failure = None;
        let mut browser = scene.browser();
        let sign_in = browser.begin(CI).await;
        scene.provider.behaviour().failure = Some((status, body));
        browser
            .finish(&sign_in)
            .await
            .assert_shows(503, UNAVAILABLE);

        let cause = cause(&scene.portal).await;
        assert!(cause.contains(expected) && !cause.contains(CI), "{cause}");
    }
}

#[tokio::test]
async fn a_provider_that_calls_itself_otherwise_is_not_used() {
    let scene = Scene::new(&[]).await;
    scene.provider.behaviour().metadata["issuer"] = json!("https://other.example");
    scene
        .browser()
        .get("/my/sign-in")
        .await
        .assert_shows(503, UNAVAILABLE);
    assert_eq!(
        cause(&scene.portal).await,
        "the provider calls itself \"https://other.example\", which is not --person-issuer"
    );
}

#[tokio::test]
async fn a_code_that_the_providers_firewall_blocks_is_no_outage() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let sign_in = browser.begin(CI).await;
    scene.provider.behaviour().failure = Some((403, json!("Request blocked")));
    browser.finish(&sign_in).await.assert_shows(400, NOT_PROVEN);
    assert!(scene.portal.findings("identity_provider").await.is_empty());
}

#[tokio::test]
async fn a_provider_with_a_certificate_of_an_unknown_ca_is_not_used() {
    let stranger = TestPortal::start().await;
    let portal = start_with_issuer(&stranger.url, &[LONG_CALL_TIMEOUT]).await;
    assert_eq!(Visitor::new(&portal).get("/my/sign-in").await.status, 503);
    let cause = cause(&portal).await;
    assert!(cause.contains("invalid peer certificate"), "{cause}");
}
