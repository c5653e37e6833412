//! A strict client that applies every delta never fails, and always ends equal to a full fetch.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU8, Ordering};

use mydata_portal::simulator::Mirror;
use mydata_portal::standard::{Api, Time};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

const STEPS: u32 = 260;
const RESTART_AT_STEP: u32 = 130;
const DEFAULT_SEED_COUNT: u64 = 4;
const CLOCK_STEPS_MS: [i64; 6] = [300, 1000, 2500, 90_000, -1500, -60_000];

/// Fetches the changes since the mirror's cursor, and applies them to it.
async fn sync(client: &Client, mirror: &mut Mirror) {
    let resource = mirror.api.resource();
    let path = format!("/v1{resource}?search_timestamp={}", mirror.cursor);
    let reply = client.get(&path).send().await.assert_ok();
    mirror.fold(&reply).unwrap();
}

/// Applies the next delta to the mirror, and asserts that the result equals a full fetch.
pub(crate) async fn assert_delta_sync_is_exact(client: &Client, mirror: &mut Mirror) {
    sync(client, mirror).await;
    let mut full = Mirror::new(mirror.api);
    sync(client, &mut full).await;
    assert_eq!(mirror.entries, full.entries);
}

/// One random change, which the portal may also refuse.
pub(crate) async fn random_change(portal: &PortalHandle, rng: &mut StdRng) {
    let code = format!("ZZRAND000{}", rng.random_range(0..5));
    let path = format!("/orgs/{code}");
    let services = portal.get("/services").await.assert_ok();
    let services = list(&services);
    let service = &services[rng.random_range(0..services.len())];
    let service_path = format!("/services/{}", text(&service["client_id"]));
    let org_type = ["01", "02", "03", "03", "04", "05", "99"][rng.random_range(0..7)];
    let value = rng.random_range(0..3).to_string();

    let reply = match rng.random_range(0..13) {
        0..3 => {
            let fields = json!({ "is_rcv_org": rng.random_bool(0.6) });
            portal.apply(with(org(&code, org_type), fields)).await
        }
        3 => portal.patch(&path, json!({ "address": value })).await,
        4 => portal.patch(&path, json!({ "cp_code": value })).await,
        5 => portal.post(&format!("{path}/suspend"), json!({})).await,
        6 => portal.post(&format!("{path}/resume"), json!({})).await,
        7 => portal.delete(&path).await,
        8 | 9 => {
            let fields =
                json!({ "service_name": value, "redirect_uri_list": ["https://a.example"] });
            portal.post(&format!("{path}/services"), fields).await
        }
        10 => {
            let rotate = format!("{service_path}/rotate");
            portal.post(&rotate, json!({})).await
        }
        11 => {
            let fields = json!({ "app_scheme_list": [format!("app{value}://")] });
            portal.patch(&service_path, fields).await
        }
        _ => portal.delete(&service_path).await,
    };
    assert!(reply.status < 500, "{reply:?}");
}

async fn assert_random_history_syncs_exactly(seed: u64) {
    let mut portal = TestPortal::start().await;
    let mut rng = StdRng::seed_from_u64(seed);
    let relay = portal.join(relay()).await;
    let ca = portal.join(org("ZCTEST0000", "05")).await;
    // Two of each, so that cursors of different ages are in use.
    let mut mirrors = [Api::Orgs, Api::Services, Api::OrgsForCa]
        .repeat(2)
        .into_iter()
        .map(Mirror::new)
        .collect::<Vec<_>>();
    let mut sizes = BTreeSet::new();

    for step in 0..STEPS {
        match rng.random_range(0..20) {
            _ if step == RESTART_AT_STEP => portal = portal.restart(&["--no-scheduler"]).await,
            0..11 => random_change(&portal, &mut rng).await,
            11..14 => {
                let millis = CLOCK_STEPS_MS[rng.random_range(0..CLOCK_STEPS_MS.len())];
                portal.clock.set(Time(portal.clock.now().0 + millis));
            }
            _ => {
                let index = rng.random_range(0..mirrors.len());
                let mirror = &mut mirrors[index];
                let client = match mirror.api {
                    Api::OrgsForCa => &ca,
                    _ => &relay,
                };
                assert_delta_sync_is_exact(&client.at(&portal.url), mirror).await;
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
    let seed_count = match std::env::var("SYNC_SEEDS") {
        Ok(count) => count.parse().unwrap(),
        Err(_) => DEFAULT_SEED_COUNT,
    };
    for seed in 0..seed_count {
        assert_random_history_syncs_exactly(seed).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn folding_is_exact_while_others_write() {
    let portal = TestPortal::start().await;
    let relay = portal.join(relay()).await;
    let active_writers = AtomicU8::new(2);
    let write = async |seed| {
        let mut rng = StdRng::seed_from_u64(seed);
        for _ in 0..60 {
            random_change(&portal, &mut rng).await;
            let millis = rng.random_range(-300..600);
            portal.clock.set(Time(portal.clock.now().0 + millis));
        }
        active_writers.fetch_sub(1, Ordering::SeqCst);
    };
    let read = async |api: Api| {
        let mut mirror = Mirror::new(api);
        while active_writers.load(Ordering::SeqCst) > 0 {
            sync(&relay, &mut mirror).await;
        }
        assert_delta_sync_is_exact(&relay, &mut mirror).await;
    };

    tokio::join!(write(10), write(11), read(Api::Orgs), read(Api::Services));
}
