//! Measures the portal beside its peers, on loopback. `bench/run` builds and starts it.

mod caller;
mod database;
mod figures;
mod flood;
mod follower;
mod handshakes;
mod load;
mod look_ups;
mod national;
mod own_thread;
mod peers;
mod portal;
mod process;
mod registry;
mod report;
mod serving;
mod slowest;
mod table;
mod waiting;
mod week;
mod year;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use crate::database::Engine;

const MAX_OPEN_FILES: u64 = 65_536;

/// Measures the portal beside its peers, on loopback, and prints a table.
#[derive(Parser)]
#[command(bin_name = "bench/run")]
struct Arguments {
    /// With none, all of them run
    parts: Vec<Part>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Tokens,
    Handshakes,
    Syncs,
    Idle,
    Poll,
    ScheduledPoll,
    Registry,
    Report,
    Week,
    WeekPostgres,
    Year,
    YearPostgres,
    Flood,
    LookUps,
    Waiting,
}

impl Part {
    async fn run(self) -> Result<()> {
        match self {
            Self::Tokens => serving::tokens::run().await,
            Self::Handshakes => handshakes::run().await,
            Self::Syncs => serving::syncs::run().await,
            Self::Idle => serving::idle::run().await,
            Self::Poll => serving::polling::run_at_once().await,
            Self::ScheduledPoll => serving::polling::run_scheduled().await,
            Self::Registry => registry::run().await,
            Self::Report => report::run().await,
            Self::Week => week::run(Engine::Sqlite).await,
            Self::WeekPostgres => week::run(Engine::Postgres).await,
            Self::Year => year::run(Engine::Sqlite).await,
            Self::YearPostgres => year::run(Engine::Postgres).await,
            Self::Flood => flood::run().await,
            Self::LookUps => look_ups::run().await,
            Self::Waiting => waiting::run().await,
        }
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    rlimit::increase_nofile_limit(MAX_OPEN_FILES)?;
    let mut parts = Arguments::parse().parts;
    if parts.is_empty() {
        parts = Part::value_variants().into();
    }
    table::print_heading();
    for part in parts {
        part.run().await?;
    }
    Ok(())
}
