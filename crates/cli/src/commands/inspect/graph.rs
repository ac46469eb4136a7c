//! `lockwright graph`.

use lockwright_report::html;
use lockwright_report::listing::graph;

use crate::commands::Outcome;
use crate::input::{ProjectArg, SelectionArgs};
use crate::output::OutputArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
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
        let view = self.project.load()?.select(&self.selection.selection())?;
        self.output.to.write(|out| {
            Ok(match self.output.format() {
                Format::Json => graph::json(&view, out),
                Format::Dot => graph::dot(&view, out),
                Format::Mermaid => graph::mermaid(&view, out),
                Format::Html => html::write(&view, out),
            }?)
        })?;
        Ok(Outcome::Done)
    }
}
