//! `lockwright why`.

use std::path::Path;

use lockwright_report::listing::tree::Tree;
use lockwright_report::listing::why;

use super::{TextOrJson, tree};
use crate::commands::Outcome;
use crate::input::{self, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    /// Packages, with or without a range: `ms`, `ms@^2`, `'@babel/*'`. The last of several arguments is the project's
    /// folder or lockfile if it exists [default: .]
    #[arg(value_name = "NAME[@RANGE]|PATH", required = true)]
    arguments: Vec<String>,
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
        let (patterns, path) = match &self.arguments[..] {
            [patterns @ .., last] if !patterns.is_empty() && is_path(last) => (patterns, Path::new(last)),
            patterns => (patterns, Path::new(".")),
        };
        let view = input::load(path)?.select(&self.selection.selection())?;
        let (targets, unmatched) = why::targets(&view, patterns)?;
        unmatched.iter().for_each(output::warn);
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

/// What cannot be a package is taken for a path too, so that a mistyped one is named as such.
fn is_path(argument: &str) -> bool {
    argument == "-" || Path::new(argument).exists() || argument.starts_with('.') || !why::is_pattern(argument)
}
