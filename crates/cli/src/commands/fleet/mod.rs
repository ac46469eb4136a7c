//! Commands that work on many projects.

mod find;
mod list;
mod survey;

use super::Outcome;
pub use list::{FleetArgs, ListFormat};

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Find packages in many projects, and in their git history
    Find(find::Find),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Find(command) => command.run(),
        }
    }
}
