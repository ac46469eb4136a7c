//! `lockwright affected`

use std::io::Write;

use lockwright_report::affected::Runner;

use super::diff::SidesArgs;
use crate::commands::Outcome;
use crate::input::SelectionArgs;
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    sides: SidesArgs,
    /// Exit with 1 if any workspace is affected
    #[arg(long)]
    exit_code: bool,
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
    /// `--filter` arguments for pnpm
    Pnpm,
    /// `--filter` arguments for Turborepo
    Turbo,
    /// A matrix for GitHub Actions
    Github,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let sides = self.sides.load()?;
        let affected = sides.affected(&self.selection.selection(), self.selection.workspace.len() == 1)?;
        let filters = match self.output.format() {
            Format::Pnpm => affected.filters(Runner::Pnpm)?,
            Format::Turbo => affected.filters(Runner::Turbo)?,
            _ => Vec::new(),
        };
        self.output.to.write_verdict(|out| match self.output.format() {
            Format::Text => affected.write_text(out),
            Format::Json => affected.write_json(out),
            Format::Github => affected.write_github_matrix(out),
            Format::Pnpm | Format::Turbo => filters.iter().try_for_each(|filter| writeln!(out, "{filter}")),
        })?;
        Ok(if self.exit_code && !affected.workspaces.is_empty() { Outcome::Findings } else { Outcome::Done })
    }
}
