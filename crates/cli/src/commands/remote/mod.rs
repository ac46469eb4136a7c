//! Commands that hold a project against a registry or advisories.

mod audit;
mod cover;
mod registry_args;

use std::io;

use super::Outcome;
use crate::output::{self, Destination, Out};
pub use registry_args::RegistryArgs;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find the packages that have security advisories
    Audit(audit::Audit),
    /// Ask whether a registry has every locked package, with the same hash
    Cover(cover::Cover),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Audit(command) => command.run(),
            Self::Cover(command) => command.run(),
        }
    }
}

/// Prints a result whose exit code matters: a reader that closes the pipe must not turn findings into success.
fn print_verdict(to: &Destination, print: impl FnOnce(&mut Out<'_>) -> io::Result<()>) -> anyhow::Result<()> {
    match to.write(|out| Ok(print(out)?)) {
        Err(error) if output::is_closed_pipe(&error) => Ok(()),
        other => other,
    }
}
