//! Commands that gate a change.

mod check;
mod diff;

use super::Outcome;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Show what changed between two lockfiles or git revisions
    Diff(diff::Args),
    /// Find drift from the manifests, signs of tampering and breaches of policy
    Check(check::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Diff(args) => args.run(),
            Self::Check(args) => args.run(),
        }
    }
}
