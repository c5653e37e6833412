//! 지원-001 on connections that are kept alive, beside oidc-provider.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use mydata_portal::simulator::Member;

use super::{Setup, ask_token};
use crate::figures::repeat;
use crate::load::{Client, Expected, Load, Request};
use crate::portal::tls_of;
use crate::table::{Row, Target};

/// The two servers' tokens differ in size, and so do their refusals.
const ANY_REPLY_BYTES: RangeInclusive<usize> = 50..=1000;

/// Every member asks for a token, with the secret that `secret_of` gives.
fn token_load(
    setup: &Setup,
    secret_of: fn(&Member) -> &str,
    statuses: &'static [u16],
) -> Result<Load> {
    let mut clients = Vec::new();
    for (code, member) in &setup.scheme.members {
        clients.push(Client {
            tls: Arc::new(tls_of(member)?),
            request: Request::for_token(*code, &member.inbound.client_id, secret_of(member)),
        });
    }
    Ok(Load {
        clients,
        expected: Expected {
            statuses,
            body_bytes: ANY_REPLY_BYTES,
        },
        keeps_alive: true,
    })
}

pub(crate) async fn run() -> Result<()> {
    let setup = Setup::start().await?;
    let portal = &setup.portal;
    let oidc = setup.start_oidc().await?;
    let (code, member) = setup.first_member()?;
    ask_token(portal.plain(), code, member).await?;
    ask_token(oidc.plain, code, member).await?;

    let right = token_load(
        &setup,
        |member| member.inbound.client_secret.expose(),
        &[200],
    )?;
    right
        .compare(portal.mutual_tls(), oidc.mutual_tls)
        .await?
        .row(
            "지원-001 on 1,000 mutual-TLS connections, 32 requests at a time",
            "oidc-provider",
        )
        .print(Target::RatioAtLeast(8.0));
    right
        .compare(portal.plain(), oidc.plain)
        .await?
        .row("… in plain HTTP, on the private listener", "oidc-provider")
        .print(Target::RatioAtLeast(8.0));

    // An address that keeps failing is soon told to slow down.
    let wrong = token_load(&setup, |_| "wrongSecret", &[400, 429])?;
    let [calm, flooded] = repeat(async |_| {
        let calm = right.send_to(portal.mutual_tls()).await?;
        let (flooded, _) = tokio::try_join!(
            right.send_to(portal.mutual_tls()),
            wrong.send_to(portal.mutual_tls())
        )?;
        Ok([calm.p99_ms, flooded.p99_ms])
    })
    .await?;
    Row::new("… p99 while wrong secrets flood in", &flooded, "ms")
        .beside("without the flood", &calm)
        .print(Target::Under(50.0));
    portal.check_metrics().await
}
