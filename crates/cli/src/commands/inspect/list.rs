//! `lockwright list`.

use std::path::{Path, PathBuf};

use lockwright_lockfile::{Error, PackageSet, Result, Selection};
use lockwright_report::listing::packages;

use crate::commands::Outcome;
use crate::commands::fleet::{FleetArgs, ListFormat};
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Only the packages that a workspace declares
    #[arg(long)]
    direct: bool,
    /// Add the packages of another project (repeatable)
    #[arg(long, value_name = "PATH")]
    union: Vec<PathBuf>,
    /// Keep only the packages that another project has too (repeatable)
    #[arg(long, value_name = "PATH")]
    intersect: Vec<PathBuf>,
    /// Leave out the packages that another project has (repeatable)
    #[arg(long, value_name = "PATH")]
    except: Vec<PathBuf>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<ListFormat>,
    #[command(flatten)]
    fleet: FleetArgs,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let format = self.output.format();
        if self.fleet.is_wanted() || format == ListFormat::Parquet {
            return self.run_on_many();
        }
        let mut set = self.packages(&self.project.path, true)?;
        for other in &self.union {
            set = set.union(&self.packages(other, false)?);
        }
        for other in &self.intersect {
            set = set.intersection(&self.packages(other, false)?);
        }
        for other in &self.except {
            set = set.difference(&self.packages(other, false)?);
        }
        self.output.to.write(|out| {
            Ok(match format {
                ListFormat::Json => packages::json(&set, out),
                ListFormat::Ndjson => packages::ndjson(&set, out),
                ListFormat::Csv => packages::csv(&set, out),
                ListFormat::Purl => packages::purls(&set, out),
                ListFormat::Text | ListFormat::Parquet => packages::text(&set, out),
            }?)
        })?;
        Ok(Outcome::Done)
    }

    /// `--workspace` names a part of the first project only; the other flags hold for all.
    fn packages(&self, path: &Path, is_first: bool) -> Result<PackageSet<'static>> {
        let selection = if is_first { self.selection.selection() } else { self.selection.omissions() };
        let graph =
            if selection == Selection::new() { input::load_packages(path) } else { input::load(path) };
        let all = graph?.select(&selection)?.packages();
        Ok(if self.direct { all.into_iter().filter(|package| package.is_direct()).collect() } else { all })
    }

    fn run_on_many(self) -> anyhow::Result<Outcome> {
        if [&self.union, &self.intersect, &self.except].iter().any(|others| !others.is_empty()) {
            let cause = "`--union`, `--intersect` and `--except` cannot go with `--recursive`, `--files-from` or Parquet";
            return Err(Error::new("usage", cause).into());
        }
        self.fleet.list(
            &self.project.path,
            self.selection,
            self.direct,
            self.output.format(),
            &self.output.to,
        )
    }
}
