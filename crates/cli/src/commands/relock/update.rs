//! `lockwright update`

use std::path::PathBuf;

use lockwright_lockfile::edit::{self, UpdateOptions};

use super::{Outcome, ResolveArgs};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The packages to move; `*` stands for any text, and a range may be a tag [default: all]
    #[arg(value_name = "NAME[@RANGE]")]
    packages: Vec<String>,
    /// The project's folder, or its lockfile
    #[arg(long = "in", value_name = "PATH", default_value = ".")]
    path: PathBuf,
    /// Move only what this workspace needs: a name, a path or a glob (repeatable)
    #[arg(short, long, value_name = "WORKSPACE")]
    workspace: Vec<String>,
    /// Edit a manifest or a catalog whose range is in the way
    #[arg(long)]
    save: bool,
    /// Show the change, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    resolve: ResolveArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let session = self.resolve.session(&super::locate(&self.path, self.dry_run)?);
        let mut update = UpdateOptions::default();
        (update.packages, update.workspaces, update.save) = (self.packages, self.workspace, self.save);
        let relocked = edit::update(&session.files, &update, &session.options, &session.client)?;
        if !self.save && !relocked.obstacles.is_empty() {
            output::note("`--save` may edit the range of a workspace");
        }
        self.resolve.conclude(&session, &relocked, self.dry_run)
    }
}
