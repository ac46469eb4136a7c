//! Commands that gate a change.

mod diff;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show what changed between two lockfiles or git revisions
    Diff(diff::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Diff(args) => args.run(),
        }
    }
}
