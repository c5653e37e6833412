//! Simulated institutions on loopback, for `simulate`, the demo, the tests and the benchmark.
//!
//! They use the portal only as real ones do: through its admin API to be registered, and its public API after that.

mod demo;
mod demo_customers;
mod demo_members;
mod faults;
mod handlers;
mod identity_provider;
mod institution;
mod member;
mod mirror;
mod participant;
mod plan;
mod scheme;
mod traffic;

pub use demo::Demo;
pub use faults::Fault;
pub use handlers::service;
pub use identity_provider::StandInProvider;
pub use institution::{Behaviour, Institution, ResendAsked, Seen};
pub use member::Member;
pub use mirror::Mirror;
pub use participant::Participant;
pub use plan::Plan;
pub use scheme::Scheme;
pub use traffic::{Traffic, TrafficPair};

pub use crate::deprecated::simulator::*;
