//! 지원-002 over mutual TLS, beside nginx serving the same bytes.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::{PEERS_TLS, PROVIDERS, Setup, sync_path};
use crate::load::{AT_ONCE, Client, Expected, Load, Request};
use crate::peers::Nginx;
use crate::portal::tls_of;
use crate::table::Target;

const PLAIN: &str = "identity";
const GZIP: &str = "gzip";

/// As many members as the generator keeps busy ask for the same thing, and must get as many bytes as `reply` has.
async fn sync_load(setup: &Setup, cursor: &str, encoding: &str, reply: &[u8]) -> Result<Load> {
    let mut clients = Vec::new();
    for (code, member) in setup.scheme.members.iter().take(AT_ONCE) {
        let token = member.client.token().await?;
        clients.push(Client {
            tls: Arc::new(tls_of(member)?),
            request: Request::get(*code, &sync_path(cursor), token.expose(), encoding),
        });
    }
    Ok(Load {
        clients,
        expected: Expected::success_of_about(reply.len()),
        keeps_alive: true,
    })
}

pub(crate) async fn run() -> Result<()> {
    let setup = Setup::start().await?;
    let portal = &setup.portal;
    let full = setup.sync("0", PLAIN).await?;
    let compressed = setup.sync("0", GZIP).await?;
    let reply: Value = serde_json::from_slice(&full)?;
    let listed = reply["org_list"].as_array().map(Vec::len);
    ensure!(listed == Some(PROVIDERS + 1), "the reply is not whole");
    let cursor = reply["search_timestamp"].as_str().context("no cursor")?;
    let unchanged = String::from_utf8(setup.sync(cursor, PLAIN).await?)?;
    ensure!(unchanged.contains("\"00001\""), "{unchanged}");

    std::fs::write(portal.path("full.json"), &full)?;
    std::fs::write(portal.path("full.json.gz"), &compressed)?;
    let nginx = Nginx::start(portal.home.path(), &portal.path(PEERS_TLS), &unchanged).await?;

    let in_full = format!(
        "지원-002 in full over mutual TLS, 1,000 organisations ({} kB)",
        full.len() / 1000
    );
    let with_gzip = format!("… with gzip ({} kB)", compressed.len() / 1000);
    for (work, encoding, body) in [(in_full, PLAIN, full), (with_gzip, GZIP, compressed)] {
        sync_load(&setup, "0", encoding, &body)
            .await?
            .compare(portal.mutual_tls(), nginx.mutual_tls)
            .await?
            .row(&work, "nginx, the same bytes")
            .print(Target::RatioAtLeast(1.0));
    }
    sync_load(&setup, cursor, PLAIN, unchanged.as_bytes())
        .await?
        .compare(portal.mutual_tls(), nginx.mutual_tls)
        .await?
        .row("… with nothing changed", "nginx, a fixed reply")
        .print(Target::RatioAtLeast(0.8));
    portal.check_metrics().await
}
