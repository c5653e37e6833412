//! 지원-001, and what ends a token.

use std::time::Duration;

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use reqwest::Method;

use crate::support::*;

fn part(token: &str, index: usize) -> Value {
    serde_json::from_slice(
        &BASE64_URL_SAFE_NO_PAD
            .decode(token.split('.').nth(index).unwrap())
            .unwrap(),
    )
    .unwrap()
}

#[tokio::test]
async fn a_token_is_a_jws_that_names_the_portal_and_the_caller_and_lasts_a_year() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    let reply = bank.ask_token().send().await;
    let (body, token) = (reply.assert_ok(), text(&reply.body["access_token"]));
    assert_eq!(
        [&body["token_type"], &body["expires_in"], &body["scope"]],
        ["Bearer", "31536000", "manage"]
    );
    assert_eq!(
        (reply.header("cache-control"), reply.deviations()),
        (Some("no-store"), 0)
    );
    let claims = part(token, 1);
    assert_eq!(
        [&claims["iss"], &claims["aud"], &claims["scope"]],
        [PORTAL, BANK, "manage"]
    );
    assert_eq!(claims["exp"], portal.clock.now().second() + 31_536_000);
    assert_ne!(claims["jti"], part(&bank.token, 1)["jti"]);
    assert!(part(token, 0)["kid"].is_string());
    // The older token is still good.
    bank.get(ORGS).send().await.assert_ok();
}

#[tokio::test]
async fn http_basic_is_as_good_as_the_form_even_in_strict_mode() {
    let portal = TestPortal::with(&["--strict"]).await;
    let bank = portal.enrol(bank()).await;
    let basic = format!(
        "Basic {}",
        BASE64_STANDARD.encode(format!("{}:{}", bank.client_id(), bank.secret()))
    );
    bank.token_form("grant_type=client_credentials&scope=manage")
        .header("authorization", &basic)
        .send()
        .await
        .assert_ok();
    bank.token_form(&bank.form("other"))
        .header("authorization", &basic)
        .send()
        .await
        .assert_refused(400, "invalid_request", "different credentials");
}

#[tokio::test]
async fn a_bad_request_gets_the_oauth_error_for_it() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let good = bank.form(bank.secret());
    for (form, error, cause) in [
        (
            good.replace("client_credentials", "password"),
            "unsupported_grant_type",
            "grant_type",
        ),
        (good.replace("manage", "all"), "invalid_scope", "scope"),
        (
            good.replace("scope=manage&", ""),
            "invalid_request",
            "scope is missing",
        ),
        (
            good.replace("grant_type=client_credentials&", ""),
            "invalid_request",
            "grant_type is missing",
        ),
        (bank.form(""), "invalid_request", "client_secret is missing"),
        (
            format!("{good}&scope=manage"),
            "invalid_request",
            "scope is given twice",
        ),
        (
            json!({ "grant_type": "client_credentials" }).to_string(),
            "invalid_request",
            "must be a form",
        ),
    ] {
        bank.token_form(&form)
            .send()
            .await
            .assert_refused(400, error, cause);
    }
    let in_url = bank
        .request(Method::POST, &format!("{TOKEN}?{good}"))
        .body(good.clone())
        .send()
        .await;
    in_url.assert_refused(400, "invalid_request", "in the URL");
    bank.ask_token()
        .without("x-api-tran-id")
        .send()
        .await
        .assert_refused(400, "invalid_request", "x-api-tran-id");
    bank.get(TOKEN)
        .send()
        .await
        .assert_refused(405, "method_not_allowed", "POST");
}

#[tokio::test]
async fn an_unknown_id_and_a_wrong_secret_get_the_same_reply_also_after_a_restart() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let portal = portal.restart(&["--no-scheduler"]).await;
    let bank = bank.at(&portal.url);
    let unknown = bank
        .token_form(&bank.form(bank.secret()).replace(bank.client_id(), "nobody"))
        .send()
        .await;
    unknown.assert_refused(400, "invalid_client", "client_id or client_secret");
    for _ in 0..2 {
        assert_eq!(
            bank.token_form(&bank.form("wrong")).send().await.body,
            unknown.body
        );
        bank.ask_token().send().await.assert_ok();
    }
}

#[tokio::test]
async fn a_token_ends_when_it_expires() {
    let portal = TestPortal::with(&["--token-lifetime=1h"]).await;
    let bank = portal.join(bank()).await;
    portal.clock.advance(Duration::from_secs(3599));
    bank.get(ORGS).send().await.assert_ok();
    portal.clock.advance(Duration::from_secs(1));
    bank.get(ORGS)
        .send()
        .await
        .assert_refused(401, "40101", "expired");
}

#[tokio::test]
async fn a_token_that_is_altered_unsigned_or_another_portals_is_refused() {
    let (portal, other) = (TestPortal::start().await, TestPortal::start().await);
    let (bank, foreign) = (portal.join(bank()).await, other.join(bank()).await.token);
    let parts: Vec<_> = bank.token.split('.').collect();
    let encode = |value: Value| BASE64_URL_SAFE_NO_PAD.encode(value.to_string());
    let longer = encode(with(
        part(&bank.token, 1),
        json!({ "exp": 9_999_999_999_u64 }),
    ));
    let unsigned = encode(with(part(&bank.token, 0), json!({ "alg": "none" })));
    for token in [
        format!("{}.{longer}.{}", parts[0], parts[2]),
        format!("{unsigned}.{}.", parts[1]),
        format!("{unsigned}.{}.{}", parts[1], parts[2]),
        format!("{}.{}.", parts[0], parts[1]),
        foreign,
        portal.key.clone(),
        "x".into(),
    ] {
        bank.get(ORGS)
            .header("authorization", &format!("Bearer {token}"))
            .send()
            .await
            .assert_refused(401, "40101", "the token");
    }
    bank.get(ORGS)
        .without("authorization")
        .send()
        .await
        .assert_refused(401, "40101", "missing");
    bank.get(ORGS)
        .header("authorization", &format!("bearer {}", bank.token))
        .send()
        .await
        .assert_ok();
}

#[tokio::test]
async fn revoking_deleting_and_moving_behind_a_relay_each_end_a_token_for_good() {
    let portal = TestPortal::start().await;
    portal.apply(relay()).await.assert_ok();
    for way in 0..3 {
        let bank = portal.join(bank()).await;
        let path = format!("/orgs/{BANK}");
        match way {
            0 => portal
                .delete(&format!("{path}/credentials"))
                .await
                .assert_ok(),
            1 => portal.delete(&path).await.assert_ok(),
            _ => portal
                .patch(&path, json!({ "org_type": "02", "relay_org_code": RELAY }))
                .await
                .assert_ok(),
        };
        bank.get(ORGS)
            .send()
            .await
            .assert_refused(401, "40101", "revoked");
        bank.ask_token()
            .send()
            .await
            .assert_refused(400, "invalid_client", "wrong");
        let again = portal.join(crate::support::bank()).await;
        again.get(ORGS).send().await.assert_ok();
        bank.get(ORGS)
            .send()
            .await
            .assert_refused(401, "40101", "revoked");
        portal
            .delete(&format!("{path}/credentials"))
            .await
            .assert_ok();
    }
}

#[tokio::test]
async fn a_suspension_holds_a_token_only_until_it_ends() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;
    portal.cli(&["org", "suspend", BANK]).await.assert_ok();
    bank.get(ORGS)
        .send()
        .await
        .assert_refused(401, "40101", "suspended");
    bank.ask_token()
        .send()
        .await
        .assert_refused(400, "invalid_client", "suspended");
    portal.cli(&["org", "resume", BANK]).await.assert_ok();
    bank.get(ORGS).send().await.assert_ok();
}
