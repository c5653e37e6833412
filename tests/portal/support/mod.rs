//! What the tests stand on.

mod client;
mod command;
mod contract;
mod fixtures;
mod portal;
mod reply;

pub use client::*;
pub use command::*;
pub use contract::document;
pub use fixtures::*;
pub use portal::*;
pub use reply::*;
pub use serde_json::{Value, json};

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

pub fn text(value: &Value) -> &str {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is no string"))
}

pub fn list(value: &Value) -> &[Value] {
    value
        .as_array()
        .unwrap_or_else(|| panic!("{value} is no list"))
}

/// `base` with some fields replaced or added.
pub fn with(mut base: Value, fields: Value) -> Value {
    base.as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    base
}
