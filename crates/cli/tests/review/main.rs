//! `diff` and `check`.

mod affected;
mod configuration;
mod diff;
mod drift;
mod fixture;
mod revisions;
mod snapshots;
#[path = "../support/mod.rs"]
mod support;
mod tampering;
