//! Commands that hold a project against a registry or advisories.

mod registry_args;

use super::Outcome;
pub use registry_args::RegistryArgs;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {}
    }
}
