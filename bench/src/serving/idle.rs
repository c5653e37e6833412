//! Memory and start time, after each server has issued a token and the portal has served a full sync.

use std::time::Duration;

use anyhow::Result;

use super::{Setup, ask_token};
use crate::figures::{MS_PER_SECOND, repeat};
use crate::table::{Row, Target};

const SETTLING: Duration = Duration::from_secs(2);

pub(crate) async fn run() -> Result<()> {
    let mut setup = Setup::start().await?;
    let [memory, peer_memory, start, peer_start] = repeat(async |_| {
        setup.portal.restart()?;
        let oidc = setup.start_oidc().await?;
        let (code, member) = setup.first_member()?;
        ask_token(oidc.plain, code, member).await?;
        ask_token(setup.portal.plain(), code, member).await?;
        setup.sync("0", "identity").await?;
        tokio::time::sleep(SETTLING).await;
        Ok([
            setup.portal.process.resident_mb()?,
            oidc.process.resident_mb()?,
            setup.portal.started_in * MS_PER_SECOND,
            oidc.started_in * MS_PER_SECOND,
        ])
    })
    .await?;
    Row::new("Idle with 1,000 organisations", &memory, "MB")
        .beside("oidc-provider", &peer_memory)
        .print(Target::Under(50.0));
    Row::new("Start to ready", &start, "ms")
        .beside("oidc-provider", &peer_start)
        .print(Target::Under(1000.0));
    Ok(())
}
