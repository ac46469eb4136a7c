//! Commands that say what a project ships.

mod sbom;
mod scan;

use super::Outcome;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Write a software bill of materials from the lockfile, in CycloneDX or SPDX
    Sbom(sbom::Args),
    /// Find what is really installed in a folder, a root file system or an image
    Scan(scan::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Sbom(args) => sbom::run(&args),
            Self::Scan(args) => scan::run(&args),
        }
    }
}
