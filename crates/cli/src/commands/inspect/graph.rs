//! `lockwright graph`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use lockwright_lockfile::{Error, View};
use lockwright_report::audit::{self, Advisories, Report};
use lockwright_report::check::Config;
use lockwright_report::html;
use lockwright_report::listing::graph;

use crate::commands::Outcome;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// In the HTML page, mark the packages that these OSV records affect: a folder or a zip (repeatable)
    #[arg(long, value_name = "PATH")]
    db: Vec<PathBuf>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Json,
    Dot,
    Mermaid,
    Html,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        if !self.db.is_empty() && !matches!(self.output.format(), Format::Html) {
            bail!(
                Error::new("usage", "`--db` marks packages only in the page")
                    .with_hint("add `--format html`")
            );
        }
        let view = self.project.load()?.select(&self.selection.selection())?;
        let report = (!self.db.is_empty()).then(|| self.audit(&view)).transpose()?;
        self.output.to.write(|out| {
            Ok(match self.output.format() {
                Format::Json => graph::json(&view, out),
                Format::Dot => graph::dot(&view, out),
                Format::Mermaid => graph::mermaid(&view, out),
                Format::Html => match &report {
                    Some(report) => html::write_audited(&view, report, out),
                    None => html::write(&view, out),
                },
            }?)
        })?;
        Ok(Outcome::Done)
    }

    /// The audit that `lockwright audit --db` makes, with the project's exceptions.
    fn audit(&self, view: &View<'_>) -> Result<Report, Error> {
        let path = &self.project.path;
        let config = if path == Path::new("-") {
            Config::default()
        } else {
            Config::discover(input::locate(path)?.root())?
        };
        let cache = lockwright_registry::Options::new().cache_location();
        let report =
            audit::run(view, &Advisories::from_osv(view, &self.db, cache.as_deref())?, &config, None);
        report.warnings.iter().for_each(output::warn);
        Ok(report)
    }
}
