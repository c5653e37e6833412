//! The central service (종합포털) of Korea's financial MyData scheme.
//!
//! The product is the `mydata-portal` binary; this library exists for it, its tests and its benchmark.
//! Each module imports only those named before it in `docs/architecture.md`.

pub mod standard;

pub mod access;
pub mod clock;
pub mod error;
mod fair_queue;
pub mod folder;
pub mod metrics;
pub mod settings;
pub mod sheet;
pub mod store;
pub mod translation;
mod trouble;
pub mod vault;

mod accounts;
pub mod audit;
pub mod calls;
mod customers;
pub mod identity;
mod mail;
mod oidc;
mod plans;
pub mod registry;
mod requests;
mod spread;
pub mod statistics;

mod alerts;
pub mod backup;
pub mod doctor;
pub mod portal;

pub mod http;
pub mod server;

pub mod admin_client;
pub mod simulator;

pub mod cli;
pub mod openapi;

mod deprecated;
