//! Shared test support: a portal per test, HTTP clients, fixtures and reply validation.

mod cli_output;
mod client;
mod command;
mod contract;
mod encodings;
mod fixtures;
mod handle;
mod institutions;
mod korean;
mod mock;
mod outbound;
mod page;
mod portal;
mod raw_server;
mod reply;
mod values;

pub(crate) use cli_output::*;
pub(crate) use client::*;
pub(crate) use command::*;
pub(crate) use contract::{document, violation};
pub(crate) use encodings::*;
pub(crate) use fixtures::*;
pub(crate) use handle::*;
pub(crate) use institutions::*;
pub(crate) use mock::*;
pub(crate) use outbound::*;
pub(crate) use page::{Page, unescaped};
pub(crate) use portal::*;
pub(crate) use raw_server::*;
pub(crate) use reply::*;
pub(crate) use serde_json::{Value, json};
pub(crate) use values::*;

const POLL_INTERVAL: std::time::Duration = std::time::Duration::from_millis(40);
/// About two minutes. The limit only ends a test that would otherwise hang.
const MAX_POLLS: u32 = 3000;

/// Polls until a background event has happened.
pub(crate) async fn eventually(what: &str, mut has_happened: impl AsyncFnMut() -> bool) {
    for _ in 0..MAX_POLLS {
        if has_happened().await {
            return;
        }
        tokio::time::sleep(POLL_INTERVAL).await;
    }
    panic!("timed out waiting until {what}");
}
