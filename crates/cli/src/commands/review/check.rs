//! `lockwright check`

use std::path::{Path, PathBuf};

use lockwright_lockfile::Project;
use lockwright_report::check::{self, Config, Options};

use crate::commands::Outcome;
use crate::commands::remote::RegistryArgs;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Read levels, policies and exceptions from this file [default: lockwright.toml beside the lockfile]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Report only what is new since this git revision, under the policy that it had; `REV...` is where HEAD left it
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    /// Ask the registry whether each entry is what was published
    #[arg(long)]
    verify: bool,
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
    registry: RegistryArgs,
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
        crate::expect_whole_documents();
        let path = &self.project.path;
        let project = (path != Path::new("-")).then(|| input::locate(path)).transpose()?;
        let view = input::load_for_check(path)?.select(&self.selection.selection())?;
        let since = self
            .since
            .as_deref()
            .map(|it| self.project.at_revision(it, self.config.as_deref(), &self.selection));
        let since = since.transpose()?;
        let config = match (&since, &self.config, &project) {
            (Some(since), ..) => since.config.clone(),
            (None, Some(file), _) => Config::load(file)?,
            (None, None, Some(project)) => Config::discover(project.root())?,
            (None, None, None) => Config::default(),
        };
        let root = project.as_ref().map_or(Path::new("."), Project::root);
        let earlier_settings =
            input::earlier_registry_settings(since.as_ref().filter(|_| self.verify), root, &view)?;
        let root = earlier_settings.as_ref().map_or(root, AsRef::as_ref);
        let client = self.verify.then(|| self.registry.client(root, Some(view.graph())));
        let mut options = Options::default();
        (options.since, options.registry) = (since.as_ref(), client.as_ref().map(|client| client as _));
        let mut report = check::run_with(&view, project.as_ref(), &config, options)?;
        report.excused.retain(|_| !self.omit_excepted);
        let fails = report.errors > 0 || (self.strict && report.warnings > 0);
        self.output.to.write_verdict(|out| match self.output.format() {
            Format::Text => report.write_text(out, self.output.to.is_colored(), self.all),
            Format::Json => report.write_json(out),
            Format::Sarif => report.write_sarif(out),
            Format::Github => report.write_github(out),
        })?;
        if matches!(self.output.format(), Format::Text) && !self.all && report.is_long() {
            output::note("`--all` shows every finding");
        }
        Ok(if fails { Outcome::Findings } else { Outcome::Done })
    }
}
