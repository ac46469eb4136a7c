//! Commands that say what a project ships.

mod authorship;
mod licenses;
mod sbom;
mod scan;

use super::Outcome;
pub use authorship::AuthorshipArgs;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Write a software bill of materials from the lockfile, in CycloneDX or SPDX
    Sbom(sbom::Args),
    /// List the packages by licence, or write a third-party notices file
    Licenses(licenses::Args),
    /// Find what is really installed in a folder, a root file system or an image
    Scan(scan::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Sbom(args) => sbom::run(&args),
            Self::Licenses(args) => licenses::run(&args),
            Self::Scan(args) => scan::run(&args),
        }
    }
}
