//! The portal as its users meet it: through real sockets, real TLS and the real binary.
//!
//! Each test has a portal of its own, on SQLite or, if `TEST_DATABASE_URL` names a PostgreSQL server, in a new
//! database there. Every reply is held against the committed OpenAPI documents on its way to the test.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod support;

mod admin;
mod calls;
mod console;
mod operations;
mod protocol;
mod statistics;
