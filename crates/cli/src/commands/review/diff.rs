//! `lockwright diff`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use lockwright_lockfile::{Error, Graph};
use lockwright_report::diff::{self, Diff};

use crate::commands::Outcome;
use crate::input::{self, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct SidesArgs {
    /// A path, `-`, a git revision, `REVISION:PATH`, `A..B` or `A...B`; a path on its own is compared
    /// with its state at HEAD [default: HEAD]
    old: Option<String>,
    /// A path, `-`, a git revision or `REVISION:PATH` [default: the working tree]
    new: Option<String>,
}

impl SidesArgs {
    /// Reads both sides and prints their warnings.
    pub fn load(&self) -> anyhow::Result<diff::Sides> {
        let sides =
            diff::load_sides(self.old.as_deref(), self.new.as_deref(), input::manager(), input::read_stdin)?;
        sides.warnings.iter().for_each(output::warn);
        sides.notes.iter().for_each(output::note);
        Ok(sides)
    }
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    sides: SidesArgs,
    /// Exit with 1 if anything changed
    #[arg(long)]
    exit_code: bool,
    /// Exit with 1 only on these: `alerts`, `major`, or kinds of alert or change (repeatable)
    #[arg(long, value_name = "KIND", value_delimiter = ',', conflicts_with = "exit_code")]
    #[arg(value_parser = PossibleValuesParser::new(Diff::kinds()), hide_possible_values = true)]
    fail_on: Vec<String>,
    /// Print one lockfile as sorted lines, for git's `textconv`
    #[arg(long, value_name = "FILE", exclusive = true)]
    textconv: Option<PathBuf>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Markdown,
    Json,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        if let Some(file) = &self.textconv {
            return self.textconv(file);
        }
        let sides = self.sides.load()?;
        let diff = sides.compare(&self.selection.selection(), self.selection.workspace.len() == 1)?;
        self.output.to.write_verdict(|out| match self.output.format() {
            Format::Text => diff.write_text(out, self.output.to.is_colored()),
            Format::Markdown => diff.write_markdown(out),
            Format::Json => diff.write_json(out),
        })?;
        let fails = (self.exit_code && !diff.is_empty()) || self.fail_on.iter().any(|kind| diff.has(kind));
        Ok(if fails { Outcome::Findings } else { Outcome::Done })
    }

    /// Git hands over old versions without their manifests, so both sides are read without them. It
    /// gives up on a whole diff if this fails, so a file that does not parse is passed through.
    fn textconv(&self, file: &Path) -> anyhow::Result<Outcome> {
        let bytes = std::fs::read(file).map_err(|cause| Error::io(file.display(), &cause))?;
        self.output.to.write(|out| match Graph::from_bytes(&*bytes) {
            Ok(graph) => Ok(diff::write_textconv(&graph, out)?),
            Err(error) => {
                output::warn(error.in_file(file.display()));
                Ok(out.write_all(&bytes)?)
            }
        })?;
        Ok(Outcome::Done)
    }
}
