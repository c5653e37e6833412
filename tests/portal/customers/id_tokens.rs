//! Which ID tokens prove who a customer is.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey, Header};

use super::provider::{CLIENT_ID, SigningKey};
use super::*;

fn segment(value: &Value) -> String {
    URL_SAFE_NO_PAD.encode(value.to_string())
}

#[tokio::test]
async fn a_token_with_one_wrong_claim_is_refused() {
    let scene = Scene::new(&[]).await;
    let now = scene.portal.clock.now().second();
    let issuer = &scene.provider.issuer;
    let mut browser = scene.browser();
    for changes in [
        json!({ "nonce": "of another sign-in" }),
        json!({ "nonce": null }),
        json!({ "iss": "https://other.example" }),
        json!({ "iss": format!("{issuer}/") }),
        json!({ "iss": [issuer] }),
        json!({ "iss": null }),
        json!({ "aud": "another client" }),
        json!({ "aud": "another client", "azp": CLIENT_ID }),
        json!({ "aud": [CLIENT_ID, "another client"] }),
        json!({ "aud": [] }),
        json!({ "aud": null }),
        json!({ "azp": "another client" }),
        json!({ "sub": null }),
        json!({ "exp": now }),
        json!({ "exp": "never" }),
        json!({ "exp": null }),
        json!({ "nbf": now + 61 }),
        json!({ "iat": null }),
        json!({ "auth_time": now - 6 }),
        json!({ "iat": 1e308, "auth_time": -1e308 }),
        json!({ "auth_time": null }),
    ] {
        let page = browser.come_back_claiming(changes.clone()).await;
        assert!(
            page.status == 400 && page.html.contains(NOT_PROVEN),
            "{changes}: {}",
            page.status
        );
        assert!(!browser.is_signed_in().await, "{changes}");
    }
    assert_eq!(times_asked(&scene.operator), 0);
}

#[tokio::test]
async fn the_forms_that_providers_use_are_accepted() {
    let scene = Scene::new(&[]).await;
    let now = scene.portal.clock.now().second();
    let ahead = now + 45;
    for changes in [
        json!({ "aud": [CLIENT_ID] }),
        json!({ "aud": [CLIENT_ID, "account"], "azp": CLIENT_ID }),
        json!({ "exp": now as f64 + 0.5 }),
        json!({ "iat": ahead, "nbf": ahead, "auth_time": ahead }),
        json!({ "iat": now - 45, "auth_time": now - 45 }),
    ] {
        let page = scene.browser().come_back_claiming(changes.clone()).await;
        assert_eq!(page.status, 303, "{changes}");
    }
}

#[tokio::test]
async fn a_customer_may_linger_at_the_provider_after_signing_in() {
    let scene = Scene::new(&[]).await;
    let mut browser = scene.browser();
    browser.look_up(CI).await;
    scene.portal.clock.advance(MINUTE);
    let mut sign_in = browser.begin(CI).await;
    scene.portal.clock.advance(4 * MINUTE);
    sign_in.claims["iat"] = json!(scene.portal.clock.now().second());
    browser.finish(&sign_in).await.assert_redirects_to("/my");
}

#[tokio::test]
async fn a_provider_that_promises_no_auth_time_need_give_none_until_it_has_given_one() {
    let scene = Scene::new(&[]).await;
    scene.provider.behaviour().metadata["claims_supported"] = json!(["sub"]);
    let without = async || {
        scene
            .browser()
            .come_back_claiming(json!({ "auth_time": null }))
            .await
    };

    without().await.assert_redirects_to("/my");
    scene.browser().look_up(CI).await;
    without().await.assert_shows(400, NOT_PROVEN);
}

#[tokio::test]
async fn a_sign_in_that_was_begun_beforehand_cannot_ride_on_a_customers_session_at_the_provider() {
    let scene = Scene::new(&[]).await;
    let clock = &scene.portal.clock;
    let mut attacker = scene.browser();
    let mut prepared = attacker.begin(CI).await;

    clock.advance(MINUTE);
    scene.browser().look_up(CI).await;
    prepared.claims["auth_time"] = json!(clock.now().second());
    clock.advance(MINUTE);
    prepared.claims["iat"] = json!(clock.now().second());
    attacker
        .finish(&prepared)
        .await
        .assert_shows(400, NOT_PROVEN);
}

#[tokio::test]
async fn alg_none_and_every_other_forgery_is_refused() {
    const SECRET: &str = "the client's secret";

    let scene = Scene::new(&[&format!("--person-client-secret={SECRET}")]).await;
    let key = &scene.provider.key;
    let for_encryption = SigningKey::new(Some("encrypts"));
    scene.provider.behaviour().published_keys.extend([
        json!({ "kty": "oct", "kid": "shared", "k": URL_SAFE_NO_PAD.encode(SECRET) }),
        with(for_encryption.public(), json!({ "use": "enc" })),
    ]);
    let unsigned = |algorithm: &str, claims: Value| {
        let header = json!({ "alg": algorithm, "kid": "first" });
        format!("{}.{}.", segment(&header), segment(&claims))
    };
    let with_hmac = |kid: &str, secret: &str, claims: Value| {
        let mut header = Header::new(Algorithm::HS256);
        header.kid = Some(kid.into());
        let key = EncodingKey::from_secret(secret.as_bytes()).unwrap();
        jsonwebtoken::encode(&header, &claims, &key).unwrap()
    };
    let altered = |claims: Value| {
        let others = with(claims.clone(), json!({ "ci": OTHER_CI }));
        key.sign(&others)
            .replace(&segment(&others), &segment(&claims))
    };
    let forgeries: [&dyn Fn(Value) -> String; 9] = [
        &|claims| unsigned("none", claims),
        &|claims| unsigned("None", claims),
        &|claims| unsigned("ES256", claims),
        &|claims| with_hmac("shared", SECRET, claims),
        &|claims| with_hmac("first", &key.public().to_string(), claims),
        &|claims| SigningKey::new(Some("first")).sign(&claims),
        &|claims| for_encryption.sign(&claims),
        &altered,
        &|_| "no token".into(),
    ];

    let mut browser = scene.browser();
    for (number, forge) in forgeries.into_iter().enumerate() {
        let page = browser.come_back_with(forge).await;
        assert!(
            page.status == 400 && page.html.contains(NOT_PROVEN),
            "forgery {number}: {}",
            page.status
        );
    }
    assert_eq!(times_asked(&scene.operator), 0);
    browser.look_up(CI).await.assert_shows(200, SERVICE);
}

#[tokio::test]
async fn the_keys_are_cached_and_fetched_again_when_they_rotate() {
    let scene = Scene::new(&[]).await;
    let fetches = || scene.provider.received("GET /keys").len();
    scene.browser().look_up(CI).await;
    scene.browser().look_up(CI).await;
    assert_eq!(fetches(), 1);

    // Some providers keep a key's id, and some have none. Neither is a key of an unknown kind a hindrance.
    for (number, id) in [Some("second"), Some("second"), None]
        .into_iter()
        .enumerate()
    {
        let key = SigningKey::new(id);
        scene.provider.behaviour().published_keys =
            vec![json!({ "kty": "AKP", "pub": 1 }), json!(7), key.public()];
        let page = scene
            .browser()
            .come_back_with(|claims| key.sign(&claims))
            .await;
        page.assert_redirects_to("/my");
        assert_eq!(fetches(), 2 + number);
    }
}

#[tokio::test]
async fn a_withdrawn_key_is_trusted_for_a_minute_at_most() {
    let scene = Scene::new(&[]).await;
    scene.browser().look_up(CI).await;
    scene.provider.behaviour().published_keys.clear();
    scene.portal.clock.advance(MINUTE);

    let page = scene.browser().come_back_claiming(json!({})).await;
    page.assert_shows(400, NOT_PROVEN);
}
