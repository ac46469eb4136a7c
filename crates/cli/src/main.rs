//! The `lockwright` command. It parses flags, calls the libraries and prints.

#[cfg(target_os = "linux")]
mod allocator;
mod commands;
mod help;
mod hints;
mod input;
mod output;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator::new();

/// Tells the allocator that the command holds more than a graph.
fn expect_whole_documents() {
    #[cfg(target_os = "linux")]
    ALLOCATOR.open_largest_region();
}

/// Reads any JavaScript lockfile into one exact dependency graph, and works on it.
#[derive(Parser)]
#[command(name = "lockwright", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Read the project as this manager and release does, such as `pnpm` or `npm@12`
    #[arg(long, global = true, value_name = "NAME[@RELEASE]", help_heading = "Global options")]
    manager: Option<String>,
}

impl Cli {
    fn from_arguments() -> Self {
        let mut matches = help::grouped(Self::command()).get_matches();
        Self::from_arg_matches_mut(&mut matches).unwrap_or_else(|error| error.exit())
    }

    fn run(self) -> anyhow::Result<commands::Outcome> {
        if let Some(choice) = self.manager.map(|text| text.parse()).transpose()? {
            input::MANAGER.get_or_init(|| choice);
        }
        self.command.run()
    }
}

fn main() -> ExitCode {
    match Cli::from_arguments().run() {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::report(&error);
            ExitCode::from(commands::Outcome::Failed as u8)
        }
    }
}
