//! A strict client that folds every reply never fails, and always ends equal to a full fetch.

use std::collections::BTreeSet;

use mydata_portal::simulator::Mirror;
use mydata_portal::standard::{Api, Time};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// Folds the next reply, and holds the result against a full fetch.
pub async fn assert_delta_sync_is_exact(client: &Client, mirror: &mut Mirror) {
    let mut full = Mirror::new(mirror.api);
    for copy in [&mut *mirror, &mut full] {
        let reply = client
            .get(&format!(
                "/v1{}?search_timestamp={}",
                copy.api.resource(),
                copy.cursor
            ))
            .send()
            .await
            .assert_ok();
        copy.fold(&reply).unwrap();
    }
    assert_eq!(mirror.entries, full.entries);
}

/// One random change, which the portal may also refuse.
pub async fn random_change(portal: &PortalHandle, dice: &mut StdRng) {
    let code = format!("ZZRAND000{}", dice.random_range(0..5));
    let (path, services) = (
        format!("/orgs/{code}"),
        portal.get("/services").await.assert_ok(),
    );
    let service = format!(
        "/services/{}",
        text(&list(&services)[dice.random_range(0..list(&services).len())]["client_id"])
    );
    let (org_type, value) = (
        ["01", "02", "03", "03", "04", "05", "99"][dice.random_range(0..7)],
        dice.random_range(0..3).to_string(),
    );
    let reply =
        match dice.random_range(0..13) {
            0..3 => {
                portal
                    .apply(with(
                        org(&code, org_type),
                        json!({ "is_rcv_org": dice.random_bool(0.6) }),
                    ))
                    .await
            }
            3 => portal.patch(&path, json!({ "address": value })).await,
            4 => portal.patch(&path, json!({ "cp_code": value })).await,
            5 => portal.post(&format!("{path}/suspend"), json!({})).await,
            6 => portal.post(&format!("{path}/resume"), json!({})).await,
            7 => portal.delete(&path).await,
            8 | 9 => portal
                .post(
                    &format!("{path}/services"),
                    json!({ "service_name": value, "redirect_uri_list": ["https://a.example"] }),
                )
                .await,
            10 => portal.post(&format!("{service}/rotate"), json!({})).await,
            11 => {
                portal
                    .patch(
                        &service,
                        json!({ "app_scheme_list": [format!("app{value}://")] }),
                    )
                    .await
            }
            _ => portal.delete(&service).await,
        };
    assert!(reply.status < 500, "{reply:?}");
}

async fn run(seed: u64) {
    let (mut portal, mut dice) = (TestPortal::start().await, StdRng::seed_from_u64(seed));
    let (relay, ca) = (
        portal.join(relay()).await,
        portal.join(org("ZCTEST0000", "05")).await,
    );
    // Two of each, so that cursors of different ages are in use.
    let mut mirrors = [Api::Orgs, Api::Services, Api::OrgsForCa]
        .repeat(2)
        .into_iter()
        .map(Mirror::new)
        .collect::<Vec<_>>();
    let mut sizes = BTreeSet::new();
    for step in 0..260 {
        match dice.random_range(0..20) {
            _ if step == 130 => portal = portal.restart(&["--no-scheduler"]).await,
            0..11 => random_change(&portal, &mut dice).await,
            11..14 => portal.clock.set(Time(
                portal.clock.now().0
                    + [300, 1000, 2500, 90_000, -1500, -60_000][dice.random_range(0..6)],
            )),
            _ => {
                let mirror = &mut mirrors[dice.random_range(0..6)];
                assert_delta_sync_is_exact(
                    &if mirror.api == Api::OrgsForCa {
                        &ca
                    } else {
                        &relay
                    }
                    .at(&portal.url),
                    mirror,
                )
                .await;
                sizes.insert((mirror.api, mirror.entries.len()));
            }
        }
    }
    assert!(
        sizes.len() > 6,
        "seed {seed} hardly changed the registry: {sizes:?}"
    );
    assert_delta_sync_is_exact(&relay.at(&portal.url), &mut mirrors[0]).await;
    let orgs = portal.get("/orgs").await.assert_ok();
    let active: Vec<_> = list(&orgs)
        .iter()
        .filter(|org| org["status"] == "active")
        .map(|org| text(&org["org_code"]))
        .collect();
    assert_eq!(mirrors[0].entries.keys().collect::<Vec<_>>(), active);
}

#[tokio::test]
async fn folding_is_exact_through_random_changes_a_restart_and_a_clock_that_steps_back() {
    for seed in 0..std::env::var("SYNC_SEEDS").map_or(4, |seeds| seeds.parse().unwrap()) {
        run(seed).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn folding_is_exact_while_others_write() {
    let portal = TestPortal::start().await;
    let (relay, writing) = (
        portal.join(relay()).await,
        std::sync::atomic::AtomicU8::new(2),
    );
    let write = async |seed| {
        let mut dice = StdRng::seed_from_u64(seed);
        for _ in 0..60 {
            random_change(&portal, &mut dice).await;
            portal
                .clock
                .set(Time(portal.clock.now().0 + dice.random_range(-300..600)));
        }
        writing.fetch_sub(1, std::sync::atomic::Ordering::SeqCst);
    };
    let read = async |api: Api| {
        let mut mirror = Mirror::new(api);
        while writing.load(std::sync::atomic::Ordering::SeqCst) > 0 {
            mirror
                .fold(
                    &relay
                        .get(&format!(
                            "/v1{}?search_timestamp={}",
                            api.resource(),
                            mirror.cursor
                        ))
                        .send()
                        .await
                        .assert_ok(),
                )
                .unwrap();
        }
        assert_delta_sync_is_exact(&relay, &mut mirror).await;
    };
    tokio::join!(write(10), write(11), read(Api::Orgs), read(Api::Services));
}
