//! The listeners, and thin handlers: each authorises, reads its input, calls one operation, and replies.

pub mod admin;
pub mod api_error;
pub mod body;
pub mod console;
pub mod docs;
mod handshake;
pub mod listener;
pub mod participant;
mod places;
mod refusals;
pub mod token_form;
pub mod wire;
