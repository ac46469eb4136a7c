//! `lockwright lock`

use std::path::PathBuf;

use lockwright_lockfile::edit;

use super::{Outcome, ResolveArgs};

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Change nothing, and exit with 1 if the lockfile would change
    #[arg(long)]
    check: bool,
    /// Show the change, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    resolve: ResolveArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let session = match super::locate(&self.path, self.check || self.dry_run) {
            Ok(project) => self.resolve.session(&project),
            Err(error) if error.code() == "no-lockfile" => {
                self.resolve.session_at(self.path.clone(), None, None)
            }
            Err(error) => return Err(error.into()),
        };
        let relocked = edit::lock(&session.files, &session.options, &session.client)?;
        self.resolve.conclude(&session, &relocked, self.check || self.dry_run)?;
        Ok(if self.check && relocked.files().next().is_some() { Outcome::Findings } else { Outcome::Done })
    }
}
