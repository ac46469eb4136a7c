//! Commands that work on many projects, and those that help to install this one.

mod completions;
mod find;
mod list;
mod man;
mod survey;

use super::Outcome;
pub use list::{FleetArgs, ListFormat};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find packages in many projects, and in their git history
    Find(find::Find),
    /// Print the completion script for a shell
    Completions(completions::Completions),
    /// Write the man pages
    Man(man::Man),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Find(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}
