//! The registry client, `cover` and `audit`. Every request goes to a loopback server that the test starts.

mod audit;
mod audit_database;
mod audit_gaps;
mod audit_registry;
mod client;
mod configuration;
mod cover;
mod faults;
mod fixtures;
mod licenses;
mod notices;
mod published;
mod relock;
mod routing;
mod sarif;
mod sbom_facts;
mod server;
#[path = "../support/mod.rs"]
mod support;
mod vex;
