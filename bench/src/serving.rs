//! A portal with 1,000 providers, each with credentials and a server: polling, tokens, the
//! registry, and idling.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Fault, Member, Scheme, Traffic};
use mydata_portal::standard::{Api, OrgCode};
use serde_json::{Value, json};

use crate::figures::{MS_PER_SECOND, Target, medians, print_row, timed};
use crate::load::{Expect, Request, Requests, oha};
use crate::peers::{Nginx, Oidc};
use crate::process::{Portal, http};

const TOKEN: &str = "/mgmts/oauth/2.0/token";
const PROVIDERS: usize = 1000;

fn tran_id(code: OrgCode) -> String {
    format!("{code}S00000000000001")
}

fn token_form(member: &Member, secret: &str) -> String {
    format!(
        "grant_type=client_credentials&scope=manage&client_id={}&client_secret={secret}",
        member.inbound.client_id
    )
}

pub(crate) async fn run() -> Result<()> {
    let mut portal = Portal::start(None)?;
    let plan = crate::registry::plan(PROVIDERS)?;
    let scheme = Scheme::start(&portal.admin, plan, Traffic::new(1), || ()).await?;
    measure_polling(&portal, &scheme).await?;

    write_oidc_clients(&portal, &scheme)?;
    measure_tokens(&portal, &scheme).await?;

    let first = scheme.members.first_key_value();
    let (code, member) = first.context("nobody was simulated")?;
    measure_against_nginx(&portal, *code, member).await?;
    check_metrics(&portal).await?;

    for member in scheme.members.values() {
        member.server.set_faults([]);
    }
    measure_idle(&mut portal, *code, member).await
}

/// Writes every member's credentials to `clients.json`, for oidc-provider.
fn write_oidc_clients(portal: &Portal, scheme: &Scheme) -> Result<()> {
    let mut clients = Vec::new();
    for member in scheme.members.values() {
        clients.push(json!({
            "client_id": member.inbound.client_id,
            "client_secret": member.inbound.client_secret.expose(),
        }));
    }
    std::fs::write(portal.path("clients.json"), json!(clients).to_string())?;
    Ok(())
}

async fn measure_polling(portal: &Portal, scheme: &Scheme) -> Result<()> {
    for (index, member) in scheme.members.values().enumerate() {
        member.server.behaviour.lock().delay = Duration::from_millis(200);
        if index % 10 == 0 {
            member.server.set_faults([Fault::Hang]);
        } else {
            member.server.set_faults([]);
        }
    }
    let mut slowest = 0.0;
    let [seconds] = medians(async |_| {
        let (seconds, run) = timed(portal.command(&["job", "run", "poll-status"])).await?;
        ensure!(
            run["outcome"] == "1000 providers, 900 up, 100 unreachable",
            "{run}"
        );
        slowest = seconds.max(slowest);
        Ok([seconds])
    })
    .await?;
    print_row(
        "`poll-status`: 1,000 providers at 200 ms, 10% hanging",
        seconds,
        "s",
        None,
        Target::Under(15.0),
    );
    print_row(
        "… the slowest run, which also fetches the tokens",
        slowest,
        "s",
        None,
        Target::Under(15.0),
    );
    Ok(())
}

async fn ask_token(url: &str, code: OrgCode, member: &Member) -> Result<String> {
    let request = http()?
        .post(format!("{url}{TOKEN}"))
        .header("x-api-tran-id", tran_id(code))
        .header("content-type", "application/x-www-form-urlencoded")
        .body(token_form(member, member.inbound.client_secret.expose()));
    let response = request.send().await?;
    let reply = response.text().await?;
    ensure!(reply.contains("access_token"), "{url}: {reply}");
    Ok(reply)
}

async fn measure_tokens(portal: &Portal, scheme: &Scheme) -> Result<()> {
    let requests = |name: &str, secret: fn(&Member) -> &str| {
        let forms: Vec<_> = scheme
            .members
            .iter()
            .map(|(code, member)| (code, token_form(member, secret(member))))
            .collect();
        let requests = forms.iter().map(|(code, form)| Request {
            method: "POST",
            path: TOKEN,
            org_code: code.as_str(),
            token: "",
            form,
        });
        Requests::write(portal.path(name), requests)
    };
    let right = requests("right", |member| member.inbound.client_secret.expose())?;
    let wrong = requests("wrong", |_| "wrongSecret")?;
    let oidc = Oidc::start(&portal.path("clients.json")).await?;
    let (code, member) = scheme.members.first_key_value().context("no member")?;
    for url in [&portal.private_url, &oidc.url] {
        ask_token(url, *code, member).await?;
        // Warms both up.
        right.wrk(url, Expect::Accepted).await?;
    }
    let [own, peer, calm, flooded] = medians(async |_| {
        let own = right.wrk(&portal.private_url, Expect::Accepted).await?;
        let peer = right.wrk(&oidc.url, Expect::Accepted).await?;
        let (flooded, _) = tokio::try_join!(
            right.wrk(&portal.private_url, Expect::Accepted),
            wrong.wrk(&portal.private_url, Expect::Refused)
        )?;
        Ok([own.per_second, peer.per_second, own.p99_ms, flooded.p99_ms])
    })
    .await?;
    print_row(
        "지원-001, keep-alive, 1,000 clients",
        own,
        "/s",
        Some(("oidc-provider", peer)),
        Target::RatioAtLeast(6.0),
    );
    print_row(
        "지원-001 while wrong secrets flood in, p99",
        flooded,
        "ms",
        Some(("without the flood", calm)),
        Target::Under(50.0),
    );
    Ok(())
}

async fn check_metrics(portal: &Portal) -> Result<()> {
    let metrics = portal.metrics().await?;

    let has_faults = metrics.contains("server_error") || metrics.contains("50001");
    ensure!(!has_faults, "the portal met a fault");
    let has_logged_all = metrics
        .lines()
        .any(|line| line == "portal_unlogged_total 0");
    ensure!(has_logged_all, "the transaction log did not keep up");
    Ok(())
}

fn sync_path(cursor: &str) -> String {
    format!("/v1{}?search_timestamp={cursor}", Api::Orgs.resource())
}

/// Sends 지원-002, and returns the body of the reply.
async fn sync(portal: &Portal, code: OrgCode, token: &str, path: &str) -> Result<String> {
    let request = http()?
        .get(format!("{}{path}", portal.private_url))
        .header("x-api-tran-id", tran_id(code))
        .bearer_auth(token);
    let response = request.send().await?.error_for_status()?;
    Ok(response.text().await?)
}

/// A 지원-002 request, and the nginx path that gives the same reply.
struct SyncComparison<'a> {
    work: &'a str,
    path: &'a str,
    nginx_path: &'a str,
    baseline: &'a str,
    least_ratio: f64,
}

async fn measure_against_nginx(portal: &Portal, code: OrgCode, member: &Member) -> Result<()> {
    let token = member.client.token().await?.expose();
    let full_path = sync_path("0");
    let full = sync(portal, code, token, &full_path).await?;
    let reply: Value = full.parse()?;
    let unchanged_path = sync_path(reply["search_timestamp"].as_str().unwrap_or_default());
    let unchanged = sync(portal, code, token, &unchanged_path).await?;
    ensure!(reply["org_cnt"] == "1001", "{unchanged}");
    ensure!(unchanged.contains("\"00001\""), "{unchanged}");

    std::fs::write(portal.path("full.json"), &full)?;
    let issue_server_certificate = [
        "cert",
        "issue",
        "ZPAAAA0000",
        "--out",
        "server",
        "--host",
        "127.0.0.1",
    ];
    let issue_client_certificate = ["cert", "issue", code.as_str(), "--out", "client"];
    portal.command(&issue_server_certificate).await?;
    portal.command(&issue_client_certificate).await?;
    let token_reply = ask_token(&portal.private_url, code, member).await?;
    let nginx = Nginx::start(portal.home.path(), &unchanged, &token_reply).await?;

    let form = token_form(member, member.inbound.client_secret.expose());
    let tran_id = tran_id(code);
    let identity = portal.path("client");
    let handshakes =
        async |url: &str| oha(&format!("{url}{TOKEN}"), &identity, &tran_id, &form).await;
    let [own, peer] = medians(async |_| {
        let own = handshakes(&portal.url).await?;
        let peer = handshakes(&nginx.tls_url).await?;
        Ok([own, peer])
    })
    .await?;
    print_row(
        "지원-001, a mutual-TLS handshake each time",
        own,
        "/s",
        Some(("nginx, a fixed reply", peer)),
        Target::RatioAtLeast(0.9),
    );

    let in_full = format!(
        "지원-002 in full, 1,000 organisations ({} kB)",
        full.len() / 1000
    );
    for comparison in [
        SyncComparison {
            work: &in_full,
            path: &full_path,
            nginx_path: "/full",
            baseline: "nginx, the same bytes",
            least_ratio: 0.8,
        },
        SyncComparison {
            work: "지원-002 with nothing changed",
            path: &unchanged_path,
            nginx_path: "/",
            baseline: "nginx, a fixed reply",
            least_ratio: 0.4,
        },
    ] {
        let requests = |name: &str, path: &str| {
            let request = Request {
                method: "GET",
                path,
                org_code: code.as_str(),
                token,
                form: "",
            };
            Requests::write(portal.path(name), [request])
        };
        let to_portal = requests("own", comparison.path)?;
        let to_nginx = requests("peer", comparison.nginx_path)?;
        let [own, peer] = medians(async |_| {
            let own = to_portal.wrk(&portal.private_url, Expect::Accepted).await?;
            let peer = to_nginx.wrk(&nginx.plain_url, Expect::Accepted).await?;
            Ok([own.per_second, peer.per_second])
        })
        .await?;
        print_row(
            comparison.work,
            own,
            "/s",
            Some((comparison.baseline, peer)),
            Target::RatioAtLeast(comparison.least_ratio),
        );
    }
    Ok(())
}

/// Memory and start time, after each server has issued a token and the portal has served a full
/// sync.
async fn measure_idle(portal: &mut Portal, code: OrgCode, member: &Member) -> Result<()> {
    let [memory, polled, peer_memory, start, peer_start] = medians(async |_| {
        portal.restart()?;
        let oidc = Oidc::start(&portal.path("clients.json")).await?;
        tokio::try_join!(
            ask_token(&oidc.url, code, member),
            ask_token(&portal.private_url, code, member)
        )?;
        let token = member.client.token().await?.expose();
        sync(portal, code, token, &sync_path("0")).await?;
        tokio::time::sleep(Duration::from_secs(2)).await;
        let memory = portal.process.resident_mb()?;
        portal.command(&["job", "run", "poll-status"]).await?;
        let polled = portal.process.resident_mb()?;
        let peer_memory = oidc.process.resident_mb()?;
        let start = portal.started_in * MS_PER_SECOND;
        let peer_start = oidc.started_in * MS_PER_SECOND;
        Ok([memory, polled, peer_memory, start, peer_start])
    })
    .await?;
    print_row(
        "Idle with 1,000 organisations",
        memory,
        "MB",
        Some(("oidc-provider", peer_memory)),
        Target::Under(50.0),
    );
    print_row(
        "… after polling all of them at once",
        polled,
        "MB",
        Some(("oidc-provider", peer_memory)),
        Target::Under(50.0),
    );
    print_row(
        "Start to ready",
        start,
        "ms",
        Some(("oidc-provider", peer_start)),
        Target::Under(1000.0),
    );
    Ok(())
}
