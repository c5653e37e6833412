//! What the tests stand on.

mod cli_output;
mod client;
mod command;
mod contract;
mod fixtures;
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
pub use institutions::*;
pub use outbound::*;
pub use portal::*;
pub use reply::*;
pub use serde_json::{Value, json};
pub use values::*;

/// Waits for something that happens by itself. The limit only ends a test that would hang.
pub async fn eventually(what: &str, mut has_happened: impl AsyncFnMut() -> bool) {
    for _ in 0..3000 {
        if has_happened().await {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(40)).await;
    }
    panic!("it never came to pass that {what}");
}
