//! `lockwright outdated`

use std::path::PathBuf;

use lockwright_lockfile::edit;
use lockwright_report::relock;

use super::{Format, Outcome, ResolveArgs};
use crate::input::SelectionArgs;

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Show the dependencies of packages too
    #[arg(long)]
    all: bool,
    /// Exit with 1 if a dependency is behind or deprecated
    #[arg(long)]
    exit_code: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    resolve: ResolveArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let session = self.resolve.session(&crate::input::locate(&self.path)?);
        let selection = self.selection.selection();
        let outdated =
            edit::outdated(&session.files, &selection, self.all, &session.options, &session.client)?;
        self.resolve.output.to.write_verdict(|out| match self.resolve.output.format() {
            Format::Text => relock::write_outdated_text(&outdated, out),
            Format::Json => relock::write_outdated_json(&outdated, out),
        })?;
        Ok(if self.exit_code && !outdated.dependencies.is_empty() {
            Outcome::Findings
        } else {
            Outcome::Done
        })
    }
}
