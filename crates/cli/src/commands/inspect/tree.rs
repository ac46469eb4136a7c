//! `lockwright tree`.

use lockwright_report::listing::tree::Tree;

use super::TextOrJson;
use crate::commands::Outcome;
use crate::input::{ProjectArg, SelectionArgs};
use crate::output::OutputArgs;

#[derive(clap::Args)]
#[command(
    after_help = "A package's dependencies are shown once, where it is nearest to a workspace. `(*)` marks its other rows."
)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Show this many levels below the workspaces
    #[arg(long, value_name = "LEVELS")]
    depth: Option<usize>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<TextOrJson>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let view = self.project.load()?.select(&self.selection.selection())?;
        print(&Tree::down(&view, self.depth.unwrap_or(usize::MAX)), &self.output)
    }
}

pub(super) fn print(tree: &Tree<'_>, output: &OutputArgs<TextOrJson>) -> anyhow::Result<Outcome> {
    output.to.write(|out| {
        Ok(match output.format() {
            TextOrJson::Text => tree.text(out),
            TextOrJson::Json => tree.json(out),
        }?)
    })?;
    Ok(Outcome::Done)
}
