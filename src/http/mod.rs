//! The listeners, and thin handlers: each authorises, reads its input, calls one operation, and replies.

pub mod admin;
pub mod body;
mod console;
pub mod docs;
pub mod listener;
pub mod participant;
mod places;
pub mod token_form;
pub mod wire;
