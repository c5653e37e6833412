//! Measures the portal beside its peers, on loopback. `bench/run` builds and starts it.

mod caller;
mod database;
mod figures;
mod flood;
mod follower;
mod load;
mod look_ups;
mod national;
mod peers;
mod process;
mod registry;
mod report;
mod serving;
mod waiting;
mod week;

use anyhow::{Result, bail};

use crate::database::Engine;

const MAX_OPEN_FILES: u64 = 65_536;

const PARTS: [&str; 8] = [
    "serving",
    "flood",
    "look-ups",
    "waiting",
    "registry",
    "report",
    "week",
    "week-postgres",
];

#[tokio::main]
async fn main() -> Result<()> {
    rlimit::increase_nofile_limit(MAX_OPEN_FILES)?;
    let asked: Vec<String> = std::env::args().skip(1).collect();
    let parts: Vec<&str> = if asked.is_empty() {
        PARTS.into()
    } else {
        asked.iter().map(String::as_str).collect()
    };
    println!("| Work | Portal | Beside | Ratio | Target | Met |\n|---|---|---|---|---|---|");
    for part in parts {
        match part {
            "serving" => serving::run().await?,
            "flood" => flood::run().await?,
            "look-ups" => look_ups::run().await?,
            "waiting" => waiting::run().await?,
            "registry" => registry::run().await?,
            "report" => report::run().await?,
            "week" => week::run(Engine::Sqlite).await?,
            "week-postgres" => week::run(Engine::Postgres).await?,
            other => bail!("{other} is not one of {}", PARTS.join(", ")),
        }
    }
    Ok(())
}
