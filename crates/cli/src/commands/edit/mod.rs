//! Commands that write a lockfile.

mod convert;
mod dedupe;
mod fmt;
mod prune;

use lockwright_lockfile::{Project, Warning};
use lockwright_registry::Client;

use super::Outcome;
use super::remote::RegistryArgs;
use crate::output;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Read a lockfile and write it again
    Fmt(fmt::Args),
    /// Write a project of some workspaces and only what they need
    Prune(prune::Args),
    /// Merge versions of a package, among those already locked
    Dedupe(dedupe::Args),
    /// Move a project to another package manager without changing a version
    Convert(convert::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        crate::expect_whole_documents();
        match self {
            Self::Fmt(args) => args.run(),
            Self::Prune(args) => args.run(),
            Self::Dedupe(args) => args.run(),
            Self::Convert(args) => args.run(),
        }
    }
}

/// Prints a warning, with the flag that helps.
fn warn(warning: &Warning) {
    match warning.code() {
        "unknown-range" | "unknown-peers" => output::warn(format_args!("{warning} with `--fetch-ranges`")),
        "tsconfig" => output::warn(format_args!("{warning}; `--include` copies a folder")),
        _ => output::warn(warning),
    }
}

/// `1 package`, `2 packages`.
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A client that follows the configuration of the project's present manager.
fn client(registry: &RegistryArgs, project: &Project) -> anyhow::Result<Client> {
    Ok(registry.client(project.root(), Some(&project.load()?)))
}
