//! `lockwright fmt`.

use std::io::Write;
use std::path::Path;

use lockwright_lockfile::Error;
use lockwright_lockfile::edit::{self, Layout};
use lockwright_lockfile::internal::{Files, Folder, replace_file};

use super::Outcome;
use crate::input::{self, ProjectArg};
use crate::output::{self, Destination};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Use the manager's own order, quoting and wrapping, whatever the file has
    #[arg(long)]
    canonical: bool,
    /// Replace the lockfile, in place of printing it
    #[arg(long, conflicts_with_all = ["check", "output"])]
    write: bool,
    /// Print nothing, and exit with 1 if the lockfile would change
    #[arg(long, conflicts_with = "output")]
    check: bool,
    #[command(flatten)]
    to: Destination,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let (old, name, file) = if self.project.path == Path::new("-") {
            anyhow::ensure!(!self.write, "`--write` needs a file, and not standard input");
            (input::read_stdin()?, "standard input".to_owned(), None)
        } else {
            let project = crate::input::locate(&self.project.path)?;
            let (files, name) = (Folder(project.root().into()), project.lockfile_name());
            let absent = || Error::new("no-lockfile", "there is no such file").in_file(files.describe(name));
            (files.read(name)?.ok_or_else(absent)?, files.describe(name), Some(project.root().join(name)))
        };
        let layout = if self.canonical { Layout::Canonical } else { Layout::Preserved };
        let new = edit::format(&old, layout).map_err(|error| error.in_file(&name))?;
        match file.filter(|_| self.write) {
            None if !self.check => self.to.write(|out| Ok(out.write_all(&new)?))?,
            _ if new == old => {}
            Some(file) => replace_file(&file, &old, &new)?,
            None => {
                output::note(format_args!("`{name}` would be reformatted"));
                return Ok(Outcome::Findings);
            }
        }
        Ok(Outcome::Done)
    }
}
