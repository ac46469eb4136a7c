//! `lockwright dedupe`.

use std::io::Write;
use std::path::PathBuf;

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::edit::{self, Deduped};
use lockwright_report::escape;

use super::{Outcome, count};
use crate::commands::remote::RegistryArgs;
use crate::output::{Destination, Out};

#[derive(clap::Args)]
pub struct Args {
    /// A project's folder, or its lockfile
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Which of the locked versions a dependency gets
    #[arg(long, value_enum, default_value_t)]
    strategy: Strategy,
    /// Change nothing, and exit with 1 if something could be merged
    #[arg(long)]
    check: bool,
    /// Ask the registry for the ranges that neither the lockfile nor `node_modules` has
    #[arg(long)]
    fetch_ranges: bool,
    #[command(flatten)]
    registry: RegistryArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Strategy {
    /// The highest that its range admits
    #[default]
    Highest,
    /// One of as few as serve all ranges, even if that is a downgrade
    Fewest,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let project = crate::input::locate(&self.path)?;
        let strategy = match self.strategy {
            Strategy::Highest => edit::Strategy::Highest,
            Strategy::Fewest => edit::Strategy::Fewest,
        };
        let client = self.fetch_ranges.then(|| super::client(&self.registry, &project)).transpose()?;
        let deduped =
            edit::dedupe(&project, strategy, client.as_ref().map(|client| client as &dyn Registry))?;
        deduped.warnings.iter().for_each(super::warn);
        if self.check && deduped.merges.is_empty() && !deduped.unexamined.is_empty() {
            let unexamined = count(deduped.unexamined.len(), "package");
            anyhow::bail!("{unexamined} with several versions could not be checked");
        }
        if !self.check {
            deduped.commit()?;
        }
        Destination::default().write(|out| Ok(print(&deduped, self.check, out)?))?;
        Ok(if self.check && !deduped.merges.is_empty() { Outcome::Findings } else { Outcome::Done })
    }
}

fn print(deduped: &Deduped, is_check: bool, out: &mut Out<'_>) -> std::io::Result<()> {
    if deduped.merges.is_empty() {
        let among = count(deduped.packages, "package");
        return match deduped.unexamined.len() {
            0 => writeln!(out, "Nothing to merge among {among}"),
            unexamined => writeln!(out, "Merged nothing among {among}, and could not examine {unexamined}"),
        };
    }
    for merge in &deduped.merges {
        let dependents = match &merge.dependents[..] {
            [first, _, _, _, ..] => format!("{first} and {} more", merge.dependents.len() - 1),
            few => few.join(", "),
        };
        let line = format!("{} {} -> {} for {dependents}", merge.name, merge.from, merge.to);
        writeln!(out, "{}", escape::terminal(&line))?;
    }
    deduped.removed.iter().try_for_each(|package| writeln!(out, "- {}", escape::terminal(package)))?;
    let verb = if is_check { "Would remove" } else { "Removed" };
    writeln!(out, "{verb} {}, leaving {}", count(deduped.removed.len(), "package"), deduped.packages)
}
