//! `diff` and `check`.

mod affected;
mod audit_since;
mod configuration;
mod diff;
mod diff_fields;
mod diff_project;
mod drift;
mod fixture;
mod frozen_bun;
mod frozen_deno;
mod frozen_npm;
mod hints;
mod pnpm_frozen;
mod pnpm_lockfiles;
mod read_only;
mod revisions;
#[allow(dead_code)]
#[path = "../remote/server.rs"]
mod server;
mod since;
mod snapshots;
#[path = "../support/mod.rs"]
mod support;
mod tampering;
mod verify;
mod why;
mod yarn;
