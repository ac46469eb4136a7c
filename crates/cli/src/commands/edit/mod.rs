//! Commands that write a lockfile in its own format.

mod fmt;
mod prune;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Read a lockfile and write it again
    Fmt(fmt::Args),
    /// Write a project of some workspaces and only what they need
    Prune(prune::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Fmt(args) => args.run(),
            Self::Prune(args) => args.run(),
        }
    }
}

/// `1 package`, `2 packages`.
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
