//! `lockwright why`.

use lockwright_lockfile::PackagePattern;
use lockwright_report::listing::tree::Tree;
use lockwright_report::listing::why;

use super::{TextOrJson, tree};
use crate::commands::Outcome;
use crate::input::{ProjectArg, SelectionArgs};
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    /// The package, with or without a range: `ms`, `ms@^2`
    #[arg(value_name = "NAME[@RANGE]")]
    package: String,
    #[command(flatten)]
    project: ProjectArg,
    /// Show every dependent as an inverted tree, not only the shortest paths
    #[arg(long)]
    all: bool,
    /// Show this many levels of the inverted tree
    #[arg(long, value_name = "LEVELS", requires = "all")]
    depth: Option<usize>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<TextOrJson>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let pattern: PackagePattern = self.package.parse()?;
        let view = self.project.load()?.select(&self.selection.selection())?;
        let targets = why::targets(&view, &pattern)?;
        if self.all {
            return tree::print(&Tree::up(&view, &targets, self.depth.unwrap_or(usize::MAX)), &self.output);
        }
        self.output.to.write(|out| {
            Ok(match self.output.format() {
                TextOrJson::Text => why::text(&view, &targets, out),
                TextOrJson::Json => why::json(&view, &targets, out),
            }?)
        })?;
        Ok(Outcome::Done)
    }
}
