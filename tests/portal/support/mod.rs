//! Shared test support: a portal per test, HTTP clients, fixtures and reply validation.

mod cli_output;
mod client;
mod command;
mod contract;
mod fixtures;
mod handle;
mod institutions;
mod outbound;
mod portal;
mod reply;
mod values;

pub use cli_output::*;
pub use client::*;
pub use command::*;
pub use contract::document;
pub use fixtures::*;
pub use handle::*;
pub use institutions::*;
pub use outbound::*;
pub use portal::*;
pub use reply::*;
pub use serde_json::{Value, json};
pub use values::*;

const POLL_INTERVAL: std::time::Duration = std::time::Duration::from_millis(40);
/// About two minutes. The limit only ends a test that would otherwise hang.
const MAX_POLLS: u32 = 3000;

/// Polls until a background event has happened.
pub async fn eventually(what: &str, mut has_happened: impl AsyncFnMut() -> bool) {
    for _ in 0..MAX_POLLS {
        if has_happened().await {
            return;
        }
        tokio::time::sleep(POLL_INTERVAL).await;
    }
    panic!("timed out waiting until {what}");
}
