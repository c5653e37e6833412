//! Rotating and revoking participants' credentials.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use futures_util::future::join_all;
use mydata_portal::standard::{Api, Secret};

use crate::support::*;

const HOUR: Duration = Duration::from_secs(3600);

#[tokio::test]
async fn the_old_secret_works_for_the_overlap_and_tokens_stay() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;

    let new = portal
        .cli(&["credential", "rotate", BANK, "--overlap", "2h"])
        .await
        .json();
    assert_eq!(new["inbound"]["client_id"], client.client_id());

    portal.clock.advance(2 * HOUR - Duration::from_secs(1));
    client.ask_token().send().await.assert_ok();
    portal.clock.advance(Duration::from_secs(1));
    assert_eq!(client.ask_token().send().await.code(), "invalid_client");

    let new_secret = text(&new["inbound"]["client_secret"]);
    client
        .token_form(&client.form(new_secret))
        .send()
        .await
        .assert_ok();
    client.get(ORGS).send().await.assert_ok();
}

#[tokio::test]
async fn revoking_ends_both_secrets_and_every_token_for_good() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    let new = portal.cli(&["credential", "rotate", BANK]).await.json();
    portal
        .cli(&["credential", "revoke", BANK])
        .await
        .assert_ok();

    for secret in [client.secret(), text(&new["inbound"]["client_secret"])] {
        let reply = client.token_form(&client.form(secret)).send().await;
        assert_eq!(reply.code(), "invalid_client");
    }
    assert_eq!(client.get(ORGS).send().await.code(), "40101");

    portal
        .post("/orgs/A1TEST0000/credentials", client.credentials.clone())
        .await
        .assert_ok();
    assert_eq!(client.get(ORGS).send().await.code(), "40101");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_request_fails_while_secrets_and_keys_rotate() {
    let portal = TestPortal::start().await;
    let client = portal.join(bank()).await;
    let secret = RefCell::new(client.secret().to_owned());
    let is_over = Cell::new(false);
    let completed_rounds = [const { Cell::new(0) }; 3];
    let keep_calling = async |rounds: &Cell<u32>| {
        let mut client = client.clone();
        while !is_over.get() {
            let form = client.form(&secret.borrow());
            let granted = client.token_form(&form).send().await.assert_ok();
            client.token = text(&granted["access_token"]).to_owned();
            client.get(ORGS).send().await.assert_ok();
            rounds.set(rounds.get() + 1);
        }
    };
    // Two more rounds, because the first may have started before the change.
    let all_ask_again = async || {
        let before = completed_rounds.clone();
        let have_asked = async || {
            completed_rounds
                .iter()
                .zip(&before)
                .all(|(now, then)| now.get() > then.get() + 1)
        };
        eventually("every client has asked again", have_asked).await;
    };
    let rotate = async {
        for purpose in ["signing", "sealing", "signing"] {
            let new = portal
                .post("/orgs/A1TEST0000/credentials/rotate", json!({}))
                .await
                .assert_ok();
            all_ask_again().await;
            secret.replace(text(&new["inbound"]["client_secret"]).into());
            portal
                .post("/keyring", json!({ "purpose": purpose }))
                .await
                .assert_ok();
            all_ask_again().await;
        }
        is_over.set(true);
    };

    tokio::join!(join_all(completed_rounds.iter().map(keep_calling)), rotate);
}

#[tokio::test]
async fn the_outbound_pair_rotates_without_a_failed_poll() {
    let portal = TestPortal::start().await;
    let bank = portal.enrol(bank()).await;
    let institution = portal.institution(&bank).await;
    institution.behaviour.lock().token_seconds = 600;
    let tokens_asked = || {
        institution
            .seen()
            .iter()
            .filter(|seen| seen.api == Some(Api::InstitutionToken))
            .count()
    };
    // The last token has expired by each poll, so each poll has to use a secret.
    let assert_poll_succeeds_after = async |hours| {
        portal.clock.advance(hours * HOUR);
        let before = tokens_asked();
        let printed = portal.cli(&["call", "status", BANK]).await.json();
        assert_eq!(printed["availability"], "01");
        assert!(tokens_asked() > before);
    };

    assert_poll_succeeds_after(0).await;

    let new = portal
        .cli(&["credential", "rotate", BANK, "--outbound"])
        .await
        .json();
    assert_poll_succeeds_after(1).await;

    let secret = Secret::new(text(&new["outbound"]["client_secret"]));
    {
        let mut behaviour = institution.behaviour.lock();
        behaviour.credentials.as_mut().unwrap().client_secret = secret;
    }
    assert_poll_succeeds_after(1).await;
    assert_poll_succeeds_after(24).await;
}

#[tokio::test]
async fn the_list_shows_age_and_last_use() {
    let portal = TestPortal::start().await;
    let client = portal.enrol(bank()).await;

    let printed = portal.cli(&["credential", "list"]).await.json();
    assert_eq!(printed[0].get("last_used_at"), None);

    portal.clock.advance(72 * HOUR);
    client.ask_token().send().await.assert_ok();
    let states = portal.cli(&["credential", "list", BANK]).await.json();
    let state = &states[0];
    assert_eq!(state["age_days"], 3);
    assert_eq!(text(&state["last_used_at"]), "2021-09-15T09:00:00+09:00");
}

#[tokio::test]
async fn credentials_are_issued_once_and_never_behind_a_relay() {
    let portal = TestPortal::start().await;
    portal.enrol(relay()).await;
    portal.apply(member()).await.assert_ok();

    portal
        .cli(&["credential", "issue", RELAY])
        .await
        .assert_failed("use credential rotate");
    portal
        .cli(&["credential", "issue", MEMBER])
        .await
        .assert_failed("behind a relay");
}
