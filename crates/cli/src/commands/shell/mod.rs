//! Commands that make this one at home in a shell.

mod completions;
mod man;

use super::Outcome;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Print the completion script for a shell
    Completions(completions::Completions),
    /// Write the man pages
    Man(man::Man),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}
