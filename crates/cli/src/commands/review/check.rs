//! `lockwright check`

use std::path::{Path, PathBuf};

use lockwright_report::check::{self, Config};

use crate::commands::Outcome;
use crate::input::{ProjectArg, SelectionArgs};
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Read levels, policies and exceptions from this file [default: lockwright.toml beside the lockfile]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Exit with 1 on warnings too
    #[arg(long)]
    strict: bool,
    /// Print every warning, not the first few of each rule
    #[arg(long)]
    all: bool,
    /// Leave out the findings that an exception covers, as for GitHub, which ignores SARIF's suppressions
    #[arg(long)]
    omit_excepted: bool,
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
    Sarif,
    /// Annotations for GitHub Actions
    Github,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let path = &self.project.path;
        let project = (path != Path::new("-")).then(|| crate::input::locate(path)).transpose()?;
        let config = match (&self.config, &project) {
            (Some(file), _) => Config::load(file)?,
            (None, Some(project)) => Config::discover(project.root())?,
            (None, None) => Config::default(),
        };
        let view = self.project.load()?.select(&self.selection.selection())?;
        let mut report = check::run(&view, project.as_ref(), &config)?;
        report.excused.retain(|_| !self.omit_excepted);
        let fails = report.errors > 0 || (self.strict && report.warnings > 0);
        self.output.to.write_verdict(|out| match self.output.format() {
            Format::Text => report.write_text(out, self.output.to.is_colored(), self.all),
            Format::Json => report.write_json(out),
            Format::Sarif => report.write_sarif(out),
            Format::Github => report.write_github(out),
        })?;
        Ok(if fails { Outcome::Findings } else { Outcome::Done })
    }
}
