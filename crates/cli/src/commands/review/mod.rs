//! Commands that gate a change.

mod affected;
mod check;
mod diff;
mod hash;

use super::Outcome;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Show what changed between two lockfiles or git revisions
    Diff(diff::Args),
    /// Find drift from the manifests, signs of tampering and breaches of policy
    Check(check::Args),
    /// Name the workspaces whose dependencies a change affects
    Affected(affected::Args),
    /// Print a cache key for the dependencies of each workspace
    Hash(hash::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Diff(args) => args.run(),
            Self::Check(args) => args.run(),
            Self::Affected(args) => args.run(),
            Self::Hash(args) => args.run(),
        }
    }
}
