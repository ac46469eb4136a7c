//! Commands that hold a project against a registry or advisories.

mod audit;
mod cover;
mod registry_args;

use super::Outcome;
pub use audit::Threshold;
pub use registry_args::RegistryArgs;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Find the packages that have security advisories
    Audit(audit::Audit),
    /// Ask whether a registry has every locked package, with the same hash
    Cover(cover::Cover),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Audit(command) => command.run(),
            Self::Cover(command) => command.run(),
        }
    }
}
