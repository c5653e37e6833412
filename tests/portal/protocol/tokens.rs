//! 지원-001, and what ends a token.

use std::time::Duration;

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use reqwest::Method;

use crate::support::*;

const YEAR_IN_SECONDS: i64 = 31_536_000;

// The parts of a JWS, by position.
const HEADER: usize = 0;
const CLAIMS: usize = 1;

fn decode_part(token: &str, index: usize) -> Value {
    let encoded = token.split('.').nth(index).unwrap();
    let json = BASE64_URL_SAFE_NO_PAD.decode(encoded).unwrap();
    serde_json::from_slice(&json).unwrap()
}

#[tokio::test]
async fn a_token_is_a_jws_that_names_the_portal_and_the_caller_and_lasts_a_year() {
    let portal = TestPortal::start().await;
    let bank = portal.join(bank()).await;

    let reply = bank.ask_token().send().await;
    let body = reply.assert_ok();
    let token = text(&reply.body["access_token"]);
    assert_eq!(body["token_type"], "Bearer");
    assert_eq!(body["expires_in"], "31536000");
    assert_eq!(body["scope"], "manage");
    assert_eq!(reply.header("cache-control"), Some("no-store"));
    assert_eq!(reply.deviations(), 0);
    let claims = decode_part(token, CLAIMS);
    assert_eq!(claims["iss"], PORTAL);
    assert_eq!(claims["aud"], BANK);
    assert_eq!(claims["scope"], "manage");
    assert_eq!(claims["exp"], portal.clock.now().second() + YEAR_IN_SECONDS);
    assert_ne!(claims["jti"], decode_part(&bank.token, CLAIMS)["jti"]);
    assert!(decode_part(token, HEADER)["kid"].is_string());

    // The older token is still good.
    bank.get(ORGS).send().await.assert_ok();
}

#[tokio::test]
async fn http_basic_is_as_good_as_the_form_even_in_strict_mode() {
    let portal = TestPortal::with(&["--strict"]).await;
    let bank = portal.enrol(bank()).await;
    let credentials = format!("{}:{}", bank.client_id(), bank.secret());
    let basic = format!("Basic {}", BASE64_STANDARD.encode(credentials));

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

    let with_unknown_id = bank.form(bank.secret()).replace(bank.client_id(), "nobody");
    let unknown = bank.token_form(&with_unknown_id).send().await;
    unknown.assert_refused(400, "invalid_client", "client_id or client_secret");

    for _ in 0..2 {
        let wrong_secret = bank.token_form(&bank.form("wrong")).send().await;
        assert_eq!(wrong_secret.body, unknown.body);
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
    let portal = TestPortal::start().await;
    let other = TestPortal::start().await;
    let foreign = other.join(bank()).await.token;
    let bank = portal.join(bank()).await;
    let parts: Vec<_> = bank.token.split('.').collect();
    let [header, claims, signature] = parts[..] else {
        panic!("a token has three parts");
    };
    let alter = |part: usize, fields: Value| {
        let altered = with(decode_part(&bank.token, part), fields);
        BASE64_URL_SAFE_NO_PAD.encode(altered.to_string())
    };
    let extended_claims = alter(CLAIMS, json!({ "exp": 9_999_999_999_u64 }));
    let unsigned_header = alter(HEADER, json!({ "alg": "none" }));

    for token in [
        format!("{header}.{extended_claims}.{signature}"),
        format!("{unsigned_header}.{claims}."),
        format!("{unsigned_header}.{claims}.{signature}"),
        format!("{header}.{claims}."),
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
    enum Action {
        RevokeCredentials,
        Delete,
        MoveBehindRelay,
    }

    let portal = TestPortal::start().await;
    portal.apply(relay()).await.assert_ok();

    for action in [
        Action::RevokeCredentials,
        Action::Delete,
        Action::MoveBehindRelay,
    ] {
        let bank = portal.join(bank()).await;
        let path = format!("/orgs/{BANK}");
        let reply = match action {
            Action::RevokeCredentials => portal.delete(&format!("{path}/credentials")).await,
            Action::Delete => portal.delete(&path).await,
            Action::MoveBehindRelay => {
                let fields = json!({ "org_type": "02", "relay_org_code": RELAY });
                portal.patch(&path, fields).await
            }
        };
        reply.assert_ok();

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
async fn a_suspension_blocks_a_token_only_until_it_ends() {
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
