//! `lockwright hash`

use std::io::Write;
use std::path::Path;

use lockwright_lockfile::internal::{Files, Folder, MemoryFiles};
use lockwright_report::affected;

use crate::commands::Outcome;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// The keys alone, one on each line
    Key,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let view = self.project.load()?.select(&self.selection.selection())?;
        let files: Box<dyn Files> = match &self.project.path {
            path if path == Path::new("-") => Box::new(MemoryFiles::default()),
            path => Box::new(Folder(input::locate(path)?.root().to_owned())),
        };
        let keys = affected::keys(&view, &*files)?;
        self.output.to.write(|out| {
            Ok(match self.output.format() {
                Format::Text => keys.write_text(out),
                Format::Json => keys.write_json(out),
                Format::Key => keys.workspaces.iter().try_for_each(|key| writeln!(out, "{}", key.hash)),
            }?)
        })?;
        Ok(Outcome::Done)
    }
}
