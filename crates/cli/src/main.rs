//! The `lockwright` command. It parses flags, calls the libraries and prints.

#[cfg(target_os = "linux")]
mod allocator;
mod commands;
mod input;
mod output;

use std::process::ExitCode;

use clap::Parser;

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
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::report(&error);
            ExitCode::from(commands::Outcome::Failed as u8)
        }
    }
}
