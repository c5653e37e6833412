//! The listeners, and thin handlers: each authorises, reads its input, calls one operation, and replies.

pub mod admin;
pub mod api_error;
pub mod body;
mod connection_limiter;
pub mod console;
pub mod docs;
pub(crate) mod examples;
mod guarded_router;
mod handshake;
mod html;
pub(crate) mod if_match;
pub mod listener;
pub(crate) mod params;
pub mod participant;
mod refusal_log;
pub mod token_form;
pub mod web;
pub mod wire;
