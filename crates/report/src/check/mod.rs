//! Finds drift, tampering and breaches of policy, with no install and no network.

pub(crate) mod config;
mod rule;

pub use config::Config;
pub use rule::{Level, Rule};
