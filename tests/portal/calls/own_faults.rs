//! A round in which the portal can connect to hardly anyone counts for nobody.

use std::sync::Arc;

use mydata_portal::folder::Folder;
use mydata_portal::identity::Authority;
use mydata_portal::simulator::{Fault, Institution};
use mydata_portal::standard::{Api, Health};

use crate::console::browser::Browser;
use crate::support::*;

/// Nothing listens at these ports.
fn dead_domain(index: usize) -> String {
    format!("https://127.0.0.1:{}", index + 1)
}

/// Providers that each have a host of their own.
struct Providers {
    portal: TestPortal,
    clients: Vec<Client>,
    servers: Vec<Arc<Institution>>,
    domains: Vec<Value>,
}

impl Providers {
    async fn start(count: usize, flags: &[&str]) -> Self {
        let mut providers = Self {
            portal: portal_with_long_timeouts(flags).await,
            clients: Vec::new(),
            servers: Vec::new(),
            domains: Vec::new(),
        };
        for index in 0..count {
            let portal = &providers.portal;
            let client = portal.enrol(org(&format!("A1TEST{index:04}"), "01")).await;
            providers.servers.push(portal.institution(&client).await);
            let entry = portal
                .get(&format!("/orgs/{}", client.code))
                .await
                .assert_ok();
            providers.domains.push(entry["domain"].clone());
            providers.clients.push(client);
        }
        providers
    }

    /// Polls while each provider whose letter is `-` can't be connected to.
    async fn poll(&self, reachable: &str) -> String {
        for (index, letter) in reachable.chars().enumerate() {
            let domain = match letter {
                '-' => dead_domain(index).into(),
                _ => self.domains[index].clone(),
            };
            let path = format!("/orgs/{}", self.clients[index].code);
            self.portal
                .patch(&path, json!({ "domain": domain }))
                .await
                .assert_ok();
        }
        poll(&self.portal).await
    }

    async fn list(&self, path: &str, fields: &[&str]) -> Value {
        pick_each(&self.portal.get(path).await.assert_ok(), fields)
    }
}

#[tokio::test]
async fn four_hosts_of_five_raise_one_alarm_and_no_outage() {
    let hook = Mock::start(|_| respond(200, json!({})));
    let url_flag = format!("--webhook-url={}", hook.url);
    let providers = Providers::start(5, &[&url_flag, "--webhook-secret=shared"]).await;
    let portal = &providers.portal;
    providers.poll("UUUUU").await;

    for _ in 0..3 {
        let outcome = providers.poll("----U").await;
        let expected = "counted for nobody: the portal could not connect to 4 of 5 hosts";
        assert!(outcome.starts_with(expected), "{outcome}");
    }
    // Nor is a probe by hand held against the provider.
    for _ in 0..2 {
        assert_eq!(
            ask_status(portal, BANK).await["availability"],
            "unreachable"
        );
    }
    let findings = portal.findings("portal_fault").await;
    assert_eq!(findings.len(), 1);
    assert!(findings[0].contains("Connection refused"), "{findings:?}");
    assert_eq!(portal.metric("portal_own_fault").await, 1.0);
    let browser = Browser::admin(portal).await;
    for page in ["/?lang=en", "/status?lang=en"] {
        let alarm = "Since 2021-09-12 09:02 the portal can connect to hardly any institution";
        browser.get(page).await.assert_shows(200, alarm);
    }
    run_job(portal, "run-queue").await;

    assert_eq!(providers.poll("UUUUU").await, "5 providers, 5 up");
    run_job(portal, "run-queue").await;
    assert_eq!(portal.findings("portal_fault").await, Vec::<String>::new());
    assert_eq!(portal.metric("portal_own_fault").await, 0.0);
    assert_eq!(providers.list("/outages", &["org_code"]).await, json!([]));
    let days = providers
        .list("/availability", &["up", "down", "lost"])
        .await;
    assert_eq!(days, json!(vec![[2, 0, 0]; 5]));

    let start = "2021-09-12T09:02:00+09:00";
    let end = "2021-09-12T09:05:00+09:00";
    let gaps = providers
        .list("/gaps", &["kind", "started_at", "ended_at"])
        .await;
    assert_eq!(gaps, json!([["portal_fault", start, end]]));
    browser
        .get("/status?lang=ko")
        .await
        .assert_shows(200, "종합포털 장애");

    let received = hook.received();
    let events: Value = received
        .iter()
        .map(|request| request.body.parse::<Value>().unwrap())
        .collect();
    assert_eq!(
        pick_each(&events, &["event", "org_code", "started_at", "ended_at"]),
        json!([
            ["portal_fault", PORTAL, start, null],
            ["portal_recovery", PORTAL, start, end]
        ])
    );
}

#[tokio::test]
async fn a_certificate_that_every_server_refuses_is_the_portals_fault() {
    let providers = Providers::start(3, &[]).await;
    let portal = &providers.portal;
    let home = tempfile::tempdir().unwrap();
    let folder = Folder::new(home.path());
    let _lock = folder.lock().unwrap();
    let other_ca = Authority::open(&folder).unwrap();
    let mut servers = Vec::new();
    for client in &providers.clients {
        servers
            .push(RawServer::serve(portal, &client.code, client.server_tls(&other_ca.pem)).await);
    }

    poll(portal).await;
    let outcome = poll(portal).await;
    assert!(outcome.contains("3 of 3 hosts"), "{outcome}");
    assert!(
        outcome.contains("the server refused the portal's certificate"),
        "{outcome}"
    );
    assert_eq!(providers.list("/outages", &["org_code"]).await, json!([]));
}

#[tokio::test]
async fn a_fault_that_takes_half_of_one_round_and_half_of_the_next_is_no_outage() {
    let providers = Providers::start(5, &[]).await;
    assert_eq!(
        providers.poll("UU---").await,
        "5 providers, 2 up, 3 unreachable"
    );
    let outcome = providers.poll("---UU").await;
    assert!(outcome.contains("5 of 5 hosts"), "{outcome}");
    providers.poll("UUUUU").await;
    assert_eq!(providers.list("/outages", &["org_code"]).await, json!([]));
}

#[tokio::test]
async fn the_misses_at_both_edges_of_a_fault_do_not_add_up_to_an_outage() {
    let providers = Providers::start(5, &[]).await;
    for reachable in ["UU---", "-----", "---UU", "UUUUU"] {
        providers.poll(reachable).await;
    }
    assert_eq!(providers.list("/outages", &["org_code"]).await, json!([]));
}

#[tokio::test]
async fn fewer_than_four_fifths_or_than_three_hosts_have_their_own_outages() {
    for (reachable, outages) in [("---UU", 3), ("--", 2)] {
        let providers = Providers::start(reachable.len(), &[]).await;
        providers.poll(reachable).await;
        providers.poll(reachable).await;
        assert_eq!(list(&providers.list("/outages", &[]).await).len(), outages);
        assert_eq!(providers.list("/gaps", &[]).await, json!([]));
    }
}

#[tokio::test]
async fn providers_that_all_answer_that_they_are_down_have_outages() {
    let providers = Providers::start(3, &[]).await;
    for (client, server) in providers.clients.iter().zip(&providers.servers) {
        set_health(server, &client.code, Ok(Health::Down));
    }
    assert_eq!(providers.poll("UUU").await, "3 providers, 3 down");
    assert_eq!(list(&providers.list("/outages", &[]).await).len(), 3);
}

#[tokio::test]
async fn a_relay_is_one_host_however_many_members_it_has() {
    let providers = Providers::start(1, &[]).await;
    let portal = &providers.portal;
    portal
        .enrol(with(relay(), json!({ "domain": dead_domain(0) })))
        .await;
    let members: Value = (0..9)
        .map(|index| org(&format!("D1TEST{index:04}"), "02"))
        .collect();
    portal.apply(members).await.assert_ok();

    poll(portal).await;
    assert_eq!(poll(portal).await, "10 providers, 1 up, 9 unreachable");
    assert_eq!(list(&providers.list("/outages", &[]).await).len(), 9);
}

#[tokio::test]
async fn a_page_of_refusal_from_every_proxy_is_the_portals_fault() {
    let providers = Providers::start(3, &[]).await;
    let portal = &providers.portal;
    let mut forbidden = RawReply::ok("", "<h1>403 Forbidden</h1>");
    forbidden.head = forbidden.head.replace("200 OK", "403 Forbidden");
    let mut servers = Vec::new();
    for client in &providers.clients {
        let server =
            RawServer::serve(portal, &client.code, client.server_tls(&portal.ca_pem)).await;
        server.answer_with(forbidden.clone());
        servers.push(server);
    }

    let outcome = poll(portal).await;
    assert!(outcome.starts_with("counted for nobody"), "{outcome}");
}

#[tokio::test]
async fn hosts_that_connect_and_give_no_usable_reply_do_not_make_a_dead_one_look_like_a_fault() {
    let providers = Providers::start(5, &[]).await;
    for server in &providers.servers[1..4] {
        server.set_faults([Fault::Garbage]);
    }
    for _ in 0..2 {
        assert_eq!(
            providers.poll("-UUUU").await,
            "5 providers, 1 up, 4 unreachable"
        );
    }
    assert_eq!(list(&providers.list("/outages", &[]).await).len(), 4);
}

#[tokio::test]
async fn a_dead_provider_gets_its_outage_though_every_other_round_counts_for_nobody() {
    let providers = Providers::start(5, &[]).await;
    for reachable in ["-UUUU", "-----", "-UUUU"] {
        providers.poll(reachable).await;
    }
    let outages = providers
        .list("/outages", &["org_code", "seconds", "excluded_seconds"])
        .await;
    assert_eq!(outages, json!([[BANK, 120, 60]]));
}

#[tokio::test]
async fn a_probe_by_hand_is_no_second_miss_after_several_providers_have_had_their_first() {
    let providers = Providers::start(5, &[]).await;
    providers.poll("---UU").await;
    ask_status(&providers.portal, BANK).await;
    assert_eq!(providers.list("/outages", &[]).await, json!([]));
}

#[tokio::test]
async fn a_round_that_began_before_a_fault_does_not_end_it() {
    let providers = Providers::start(3, &[]).await;
    providers.poll("---").await;
    providers.portal.set_time("2021-09-12T08:59:30");
    providers.poll("UUU").await;
    assert_eq!(
        providers.list("/gaps", &["ended_at"]).await,
        json!([[null]])
    );
}

#[tokio::test]
async fn a_probe_that_was_held_back_does_not_replace_a_newer_one() {
    let providers = Providers::start(3, &[]).await;
    let portal = &providers.portal;
    set_health(&providers.servers[0], BANK, Ok(Health::Down));
    // The bank's answer alone would make the round count, so it is made a host that missed the last one.
    providers.poll("-UU").await;
    let domain = json!({ "domain": providers.domains[0] });
    portal
        .patch(&format!("/orgs/{BANK}"), domain)
        .await
        .assert_ok();
    for server in &providers.servers[1..] {
        server.set_faults([Fault::Slow]);
    }

    let ask_meanwhile = async {
        let has_answered = async || !requests_to(&providers.servers[0], Api::Status).is_empty();
        eventually("the poll has asked the bank", has_answered).await;
        portal.clock.advance(MINUTE);
        set_health(&providers.servers[0], BANK, Ok(Health::Up));
        let is_up = async || ask_status(portal, BANK).await["availability"] == "01";
        eventually("a probe by hand finds it up", is_up).await;
    };
    tokio::join!(poll(portal), ask_meanwhile);
    assert_eq!(
        providers.list("/status", &["availability"]).await[0],
        json!(["01"])
    );
}
