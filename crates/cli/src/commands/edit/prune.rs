//! `lockwright prune`.

use std::io::Write;
use std::path::PathBuf;

use lockwright_lockfile::edit::{self, PruneOptions};
use lockwright_report::escape;

use super::{Outcome, count};
use crate::input::Omit;
use crate::output::Destination;

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Keep this workspace and what it needs: a name, a path or a glob (repeatable)
    #[arg(short, long, value_name = "WORKSPACE", required_unless_present_any = ["prod", "omit"])]
    workspace: Vec<String>,
    /// Write the new project to this folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Drop dependencies of this kind from the manifests and the lockfile (repeatable)
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    omit: Vec<Omit>,
    /// The same as `--omit dev`
    #[arg(long)]
    prod: bool,
    /// Also copy this file or folder, given from the project's root (repeatable)
    #[arg(long, value_name = "PATH")]
    include: Vec<String>,
    /// Write `json/`, with what an install needs, and `full/`, with the sources too
    #[arg(long)]
    docker: bool,
    /// Make the one chosen workspace the root of the new project
    #[arg(long)]
    standalone: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let mut options = PruneOptions::default();
        (options.workspaces, options.include) = (self.workspace, self.include);
        options.omit = self.omit.into_iter().map(Omit::kind).collect();
        (options.production, options.docker, options.standalone) = (self.prod, self.docker, self.standalone);
        let pruned = edit::prune(&crate::input::locate(&self.path)?, &options, &self.out)?;
        pruned.warnings.iter().for_each(super::warn);
        Destination::default().write(|out| {
            let (workspaces, before) =
                (count(pruned.workspaces.len(), "workspace"), count(pruned.packages_before, "package"));
            let folder = self.out.display().to_string();
            writeln!(
                out,
                "Wrote {}: {workspaces}, {} of {before}",
                escape::terminal(&folder),
                pruned.packages
            )?;
            pruned.workspaces.iter().try_for_each(|path| writeln!(out, "  {}", escape::terminal(path)))?;
            Ok(Outcome::Done)
        })
    }
}
