//! The command that moves a project to another manager.

mod convert;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Move a project to another package manager without changing a version
    Convert(convert::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Convert(args) => args.run(),
        }
    }
}
