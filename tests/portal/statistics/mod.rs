//! What the portal makes of the weekly reports.

mod chasing;
mod commands;
mod demo;
mod exports;
mod fixture;
mod ledger;
mod model;
mod neighbours;
mod participants;
mod property;
mod reconciliation;
mod reports;
mod week_totals;
