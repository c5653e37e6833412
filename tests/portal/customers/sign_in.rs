//! The code flow: what the portal sends, and which callbacks it takes.

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};

use super::provider::{ACCESS_TOKEN, CLIENT_ID, fields};
use super::*;

#[tokio::test]
async fn without_an_issuer_there_is_no_such_page() {
    let portal = crate::members::start(&[]).await;
    let mut visitor = Visitor::new(&portal);
    for path in ["/my", "/my/sign-in", "/my/callback"] {
        assert_eq!(visitor.get(path).await.status, 404, "{path}");
    }
    visitor.get("/").await.assert_lacks("/my");
}

#[tokio::test]
async fn it_is_on_the_web_listener_alone() {
    let scene = Scene::new(&[]).await;
    let mut visitor = Visitor::new(&scene.portal);
    visitor.get("/").await.assert_shows(200, "href=\"/my\"");
    assert_eq!(
        visitor.at(&scene.portal.admin_url).get("/my").await.status,
        404
    );
}

#[tokio::test]
async fn each_sign_in_is_a_fresh_one_with_pkce_and_values_of_its_own() {
    let scene = Scene::new(&[
        "--person-scope=openid ci",
        "--web-url=https://portal.example",
    ])
    .await;
    let mut browser = scene.browser();
    let earlier = browser.begin(CI).await;
    let sign_in = browser.begin(CI).await;
    let query = &sign_in.query;
    for (name, value) in [
        ("realm", "customers"),
        ("response_type", "code"),
        ("client_id", CLIENT_ID),
        ("redirect_uri", "https://portal.example/my/callback"),
        ("scope", "openid ci"),
        ("code_challenge_method", "S256"),
        ("prompt", "login"),
        ("max_age", "0"),
    ] {
        assert_eq!(query[name], value);
    }
    for name in ["state", "nonce", "code_challenge"] {
        assert_ne!(query[name], earlier.query[name]);
    }

    let back = browser.finish(&sign_in).await;
    back.assert_redirects_to("/my");
    assert_eq!(
        back.cookie_attributes(),
        [
            "HttpOnly",
            "Max-Age=600",
            "Path=/my",
            "SameSite=Lax",
            "Secure"
        ]
    );

    let form = fields(&scene.provider.received("POST /token")[0].body);
    let verifier = &form["code_verifier"];
    let challenge = URL_SAFE_NO_PAD.encode(digest(&SHA256, verifier.as_bytes()));
    assert_eq!(challenge, query["code_challenge"]);
    assert!(query.values().all(|value| value != verifier));
    assert_eq!(form["redirect_uri"], query["redirect_uri"]);
    assert_eq!(form["client_id"], CLIENT_ID);
}

#[tokio::test]
async fn the_secret_goes_into_a_header_unless_the_provider_takes_it_only_in_the_form() {
    let scene = Scene::new(&["--person-client-secret=a+b:c"]).await;
    scene.browser().look_up(CI).await;
    scene.provider.behaviour().metadata["token_endpoint_auth_methods_supported"] =
        json!(["client_secret_post"]);
    scene.portal.clock.advance(MINUTE);
    scene.browser().look_up(CI).await;

    let [in_header, in_form] = &scene.provider.received("POST /token")[..] else {
        panic!("the portal did not redeem two codes");
    };
    let basic = format!("Basic {}", STANDARD.encode("portal:a%2Bb%3Ac"));
    assert_eq!(in_header.header("authorization"), basic);
    assert!(!in_header.body.contains("client_secret"));
    assert_eq!(in_form.header("authorization"), "");
    assert_eq!(fields(&in_form.body)["client_secret"], "a+b:c");
}

#[tokio::test]
async fn a_replayed_code_is_refused() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let sign_in = browser.begin(CI).await;
    let mut thief = browser.clone();
    let code = scene
        .provider
        .grant(scene.provider.key.sign(&sign_in.claims));
    let callback = sign_in.callback(&code);
    browser.get(&callback).await.assert_redirects_to("/my");

    // In the same browser, and in one that has stolen its cookie too.
    browser.get(&callback).await.assert_shows(400, NO_SIGN_IN);
    thief.get(&callback).await.assert_shows(400, NO_SIGN_IN);
    assert_eq!(scene.provider.received("POST /token").len(), 1);

    // In a sign-in of the thief's own.
    let own = thief.begin(OTHER_CI).await;
    thief
        .get(&own.callback(&code))
        .await
        .assert_shows(400, NOT_PROVEN);

    assert!(!thief.is_signed_in().await);
    assert!(browser.is_signed_in().await);
    assert_eq!(times_asked(&scene.operator), 1);
}

#[tokio::test]
async fn of_two_callbacks_at_once_one_opens_a_session() {
    let scene = Scene::new(&[]).await;
    let mut first = scene.browser();
    let sign_in = first.begin(CI).await;
    let mut second = first.clone();
    let callback = first.way_back(&sign_in);

    let (one, other) = tokio::join!(first.get(&callback), second.get(&callback));
    let mut statuses = [one.status, other.status];
    statuses.sort_unstable();
    assert_eq!(statuses, [303, 400]);
}

#[tokio::test]
async fn a_wrong_state_is_refused_and_spoils_nothing() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let sign_in = browser.begin(CI).await;
    let callback = browser.way_back(&sign_in);
    let mut attacker = scene.browser();
    let attackers = attacker.begin(OTHER_CI).await;

    let own_state = &sign_in.query["state"];
    for wrong in [
        callback.replace(own_state, ""),
        callback.replace(own_state, &own_state[1..]),
        attacker.way_back(&attackers),
    ] {
        browser.get(&wrong).await.assert_shows(400, NO_SIGN_IN);
    }
    scene
        .browser()
        .get(&callback)
        .await
        .assert_shows(400, NO_SIGN_IN);
    assert!(scene.provider.received("POST /token").is_empty());

    browser.get(&callback).await.assert_redirects_to("/my");
}

#[tokio::test]
async fn a_sign_in_lasts_ten_minutes_and_its_cookie_cannot_prolong_it() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    let mut sign_in = browser.begin(CI).await;
    let began = scene.portal.clock.now();
    scene.portal.clock.advance(10 * MINUTE);
    let now = scene.portal.clock.now();
    sign_in.claims["exp"] = json!(now.second() + 60);
    browser.finish(&sign_in).await.assert_shows(400, NO_SIGN_IN);

    let cookie = browser.visitor.cookies.get_mut("customer_sign_in").unwrap();
    assert!(cookie.starts_with(&began.0.to_string()));
    *cookie = cookie.replace(&began.0.to_string(), &now.0.to_string());
    browser.finish(&sign_in).await.assert_shows(400, NO_SIGN_IN);
}

#[tokio::test]
async fn what_the_browser_brings_back_instead_of_a_code_is_explained_and_not_repeated() {
    let scene = Scene::new(&[]).await;
    for (query, heading) in [
        (
            "error=access_denied&error_description=CALL-US",
            "The sign-in was cancelled",
        ),
        ("error=CALL-US", NOT_PROVEN),
        ("", NOT_PROVEN),
        ("code=unknown", NOT_PROVEN),
        ("code=not%0Aa%20code", NOT_PROVEN),
    ] {
        let mut browser = scene.browser();
        let state = &browser.begin(CI).await.query["state"];
        let page = browser
            .get(&format!("/my/callback?state={state}&{query}"))
            .await;
        page.assert_shows(400, heading)
            .assert_lacks("CALL-US")
            .assert_lacks(state);
    }
    assert_eq!(scene.provider.received("POST /token").len(), 1);
    assert!(scene.portal.findings("identity_provider").await.is_empty());
}

#[tokio::test]
async fn a_callback_that_names_another_issuer_is_refused() {
    let scene = Scene::new(&[]).await;
    for (issuer, status) in [
        ("https://other.example", 400),
        (&scene.provider.issuer, 303),
    ] {
        let mut browser = scene.browser();
        let sign_in = browser.begin(CI).await;
        let callback = format!("{}&iss={issuer}", browser.way_back(&sign_in));
        assert_eq!(browser.get(&callback).await.status, status);
    }
}

#[tokio::test]
async fn the_ci_is_taken_from_the_id_token_or_else_from_the_user_info() {
    let scene = Scene::new(&["--person-ci-claim=account.ci"]).await;
    scene.provider.behaviour().user_info["account"] = json!({ "ci": OTHER_CI });
    let mut browser = scene.browser();

    browser
        .come_back_claiming(json!({ "account": { "ci": CI } }))
        .await;
    browser.get("/my").await.assert_shows(200, SERVICE);
    assert!(scene.provider.received("GET /user-info").is_empty());

    browser
        .come_back_claiming(json!({ "account": { "ci": null } }))
        .await;
    browser.get("/my").await.assert_shows(200, OTHER_SERVICE);
    let request = &scene.provider.received("GET /user-info")[0];
    assert_eq!(
        request.header("authorization"),
        format!("Bearer {ACCESS_TOKEN}")
    );

    scene.provider.behaviour().user_info["sub"] = json!("another subject");
    browser
        .come_back_claiming(json!({}))
        .await
        .assert_shows(400, NOT_PROVEN);
}

#[tokio::test]
async fn a_missing_or_malformed_ci_is_explained_and_sent_to_nobody() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    for ci in [json!(null), json!("")] {
        let page = browser.come_back_claiming(json!({ "ci": ci })).await;
        page.assert_shows(403, "The identity provider gave no CI");
    }
    for ci in [
        json!(format!("{CI} !")),
        json!(CI.repeat(3)),
        json!("undefined"),
        json!(1234),
        json!([CI]),
    ] {
        let page = browser.come_back_claiming(json!({ "ci": ci })).await;
        page.assert_shows(403, "The CI is not in a valid form")
            .assert_lacks(&CI[..12]);
    }
    assert!(!browser.is_signed_in().await);
    assert_eq!(times_asked(&scene.operator), 0);
    assert_eq!(scene.count_outcomes("no_ci").await, 2.0);
    assert_eq!(scene.count_outcomes("malformed_ci").await, 5.0);
}
