//! The console, over HTTP but without a browser. `tests/browser` has the tests that need one.

mod access;
pub(crate) mod browser;
mod credentials;
mod operations;
mod pages;
mod registry;
mod sessions;
