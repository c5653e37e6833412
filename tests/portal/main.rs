//! End-to-end tests of the portal, through real sockets, real TLS and the real binary.
//!
//! Each test has its own portal, on SQLite or, if `TEST_DATABASE_URL` names a PostgreSQL server, in
//! a new database there. Every reply is validated against the committed OpenAPI documents before
//! the test sees it.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod support;

mod admin;
mod calls;
mod changes;
mod console;
mod customers;
mod layers;
mod members;
mod operations;
mod protocol;
mod statistics;
