//! A portal with 1,000 providers, each with credentials and a server: polling, tokens, the registry, and idling.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mydata_portal::simulator::{Fault, Member, Scheme, Traffic};
use mydata_portal::standard::{Api, OrgCode};
use serde_json::{Value, json};

use crate::figures::{Target, medians, row, timed};
use crate::load::{Requests, oha};
use crate::peers::{Nginx, Oidc};
use crate::process::{Portal, http};

const TOKEN: &str = "/mgmts/oauth/2.0/token";

fn form(member: &Member, secret: &str) -> String {
    format!(
        "grant_type=client_credentials&scope=manage&client_id={}&client_secret={secret}",
        member.inbound.client_id
    )
}

pub async fn run() -> Result<()> {
    let mut portal = Portal::start(None)?;
    let scheme = Scheme::start(
        &portal.admin,
        crate::registry::plan(1000)?,
        Traffic::new(1),
        || (),
    )
    .await?;
    poll(&portal, &scheme).await?;
    let clients: Vec<_> = scheme
        .members
        .values()
        .map(|it| json!({ "client_id": it.inbound.client_id, "client_secret": it.inbound.client_secret.expose() }))
        .collect();
    std::fs::write(portal.path("clients.json"), json!(clients).to_string())?;
    tokens(&portal, &scheme).await?;
    let (code, member) = scheme
        .members
        .first_key_value()
        .context("nobody was simulated")?;
    beside_nginx(&portal, *code, member).await?;
    check_metrics(&portal).await?;
    for member in scheme.members.values() {
        member.server.set_faults([]);
    }
    idle(&mut portal, *code, member).await
}

async fn poll(portal: &Portal, scheme: &Scheme) -> Result<()> {
    for (index, member) in scheme.members.values().enumerate() {
        member.server.behaviour.lock().delay = Duration::from_millis(200);
        member
            .server
            .set_faults((index % 10 == 0).then_some(Fault::Hang));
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
    row(
        "`poll-status`: 1,000 providers at 200 ms, 10% hanging",
        seconds,
        "s",
        None,
        Target::Under(15.0),
    );
    row(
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
        .header("x-api-tran-id", format!("{code}S00000000000001"));
    let request = request
        .header("content-type", "application/x-www-form-urlencoded")
        .body(form(member, member.inbound.client_secret.expose()));
    let reply = request.send().await?.text().await?;
    ensure!(reply.contains("access_token"), "{url}: {reply}");
    Ok(reply)
}

async fn tokens(portal: &Portal, scheme: &Scheme) -> Result<()> {
    let requests = |name: &str, secret: fn(&Member) -> &str| {
        let forms: Vec<_> = scheme
            .members
            .iter()
            .map(|(code, member)| (code, form(member, secret(member))))
            .collect();
        Requests::write(
            portal.path(name),
            forms
                .iter()
                .map(|(code, form)| ["POST", TOKEN, code.as_str(), "", form]),
        )
    };
    let (right, wrong) = (
        requests("right", |member| member.inbound.client_secret.expose())?,
        requests("wrong", |_| "wrongSecret")?,
    );
    let (oidc, (code, member)) = (
        Oidc::start(&portal.path("clients.json")).await?,
        scheme.members.first_key_value().context("no member")?,
    );
    for url in [&portal.private_url, &oidc.url] {
        ask_token(url, *code, member).await?;
        // Warms both up.
        right.wrk(url, false).await?;
    }
    let [own, peer, calm, flooded] = medians(async |_| {
        let (own, peer) = (
            right.wrk(&portal.private_url, false).await?,
            right.wrk(&oidc.url, false).await?,
        );
        let (flooded, _) = tokio::try_join!(
            right.wrk(&portal.private_url, false),
            wrong.wrk(&portal.private_url, true)
        )?;
        Ok([own.per_second, peer.per_second, own.p99_ms, flooded.p99_ms])
    })
    .await?;
    row(
        "지원-001, keep-alive, 1,000 clients",
        own,
        "/s",
        Some(("oidc-provider", peer)),
        Target::RatioAtLeast(6.0),
    );
    row(
        "지원-001 while wrong secrets flood in, p99",
        flooded,
        "ms",
        Some(("without the flood", calm)),
        Target::Under(50.0),
    );
    Ok(())
}

async fn check_metrics(portal: &Portal) -> Result<()> {
    let metrics = http()?
        .get(portal.admin.url.join("/metrics")?)
        .send()
        .await?
        .text()
        .await?;
    ensure!(
        !metrics.contains("server_error") && !metrics.contains("50001"),
        "the portal met a fault"
    );
    ensure!(
        metrics
            .lines()
            .any(|line| line == "portal_unlogged_total 0"),
        "the transaction log did not keep up"
    );
    Ok(())
}

async fn sync(
    portal: &Portal,
    code: OrgCode,
    token: &str,
    cursor: &str,
) -> Result<(String, String)> {
    let path = format!("/v1{}?search_timestamp={cursor}", Api::Orgs.resource());
    let request = http()?
        .get(format!("{}{path}", portal.private_url))
        .header("x-api-tran-id", format!("{code}S00000000000001"));
    Ok((
        path,
        request
            .bearer_auth(token)
            .send()
            .await?
            .error_for_status()?
            .text()
            .await?,
    ))
}

async fn beside_nginx(portal: &Portal, code: OrgCode, member: &Member) -> Result<()> {
    let token = member.client.token().await?.expose();
    let (full_path, full) = sync(portal, code, token, "0").await?;
    let reply: Value = full.parse()?;
    let (unchanged_path, unchanged) = sync(
        portal,
        code,
        token,
        reply["search_timestamp"].as_str().unwrap_or_default(),
    )
    .await?;
    ensure!(
        reply["org_cnt"] == "1001" && unchanged.contains("\"00001\""),
        "{unchanged}"
    );
    std::fs::write(portal.path("full.json"), &full)?;
    portal
        .command(&[
            "cert",
            "issue",
            "ZPAAAA0000",
            "--out",
            "server",
            "--host",
            "127.0.0.1",
        ])
        .await?;
    portal
        .command(&["cert", "issue", code.as_str(), "--out", "client"])
        .await?;
    let nginx = Nginx::start(
        portal.home.path(),
        &unchanged,
        &ask_token(&portal.private_url, code, member).await?,
    )
    .await?;

    let (form, tran_id, identity) = (
        form(member, member.inbound.client_secret.expose()),
        format!("{code}S00000000000001"),
        portal.path("client"),
    );
    let handshakes =
        async |url: &str| oha(&format!("{url}{TOKEN}"), &identity, &tran_id, &form).await;
    let [own, peer] = medians(async |_| {
        Ok([
            handshakes(&portal.url).await?,
            handshakes(&nginx.tls_url).await?,
        ])
    })
    .await?;
    row(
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
    for (work, path, peer_path, beside, least) in [
        (
            in_full.as_str(),
            full_path,
            "/full",
            "nginx, the same bytes",
            0.8,
        ),
        (
            "지원-002 with nothing changed",
            unchanged_path,
            "/",
            "nginx, a fixed reply",
            0.4,
        ),
    ] {
        let requests = |name: &str, path: &str| {
            Requests::write(portal.path(name), [["GET", path, code.as_str(), token, ""]])
        };
        let (own, peer) = (requests("own", &path)?, requests("peer", peer_path)?);
        let [own, peer] = medians(async |_| {
            Ok([
                own.wrk(&portal.private_url, false).await?.per_second,
                peer.wrk(&nginx.plain_url, false).await?.per_second,
            ])
        })
        .await?;
        row(
            work,
            own,
            "/s",
            Some((beside, peer)),
            Target::RatioAtLeast(least),
        );
    }
    Ok(())
}

/// Each has given one token, and the portal also its whole registry.
async fn idle(portal: &mut Portal, code: OrgCode, member: &Member) -> Result<()> {
    let [memory, polled, peer_memory, start, peer_start] = medians(async |_| {
        portal.restart()?;
        let oidc = Oidc::start(&portal.path("clients.json")).await?;
        tokio::try_join!(
            ask_token(&oidc.url, code, member),
            ask_token(&portal.private_url, code, member)
        )?;
        sync(portal, code, member.client.token().await?.expose(), "0").await?;
        tokio::time::sleep(Duration::from_secs(2)).await;
        let memory = portal.process.memory("VmRSS")?;
        portal.command(&["job", "run", "poll-status"]).await?;
        Ok([
            memory,
            portal.process.memory("VmRSS")?,
            oidc.process.memory("VmRSS")?,
            portal.started_in * 1000.0,
            oidc.started_in * 1000.0,
        ])
    })
    .await?;
    row(
        "Idle with 1,000 organisations",
        memory,
        "MB",
        Some(("oidc-provider", peer_memory)),
        Target::Under(50.0),
    );
    row(
        "… after polling all of them at once",
        polled,
        "MB",
        Some(("oidc-provider", peer_memory)),
        Target::Under(50.0),
    );
    row(
        "Start to ready",
        start,
        "ms",
        Some(("oidc-provider", peer_start)),
        Target::Under(1000.0),
    );
    Ok(())
}
