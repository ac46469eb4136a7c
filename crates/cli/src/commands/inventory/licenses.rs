//! `lockwright licenses`.

use std::path::Path;

use lockwright_lockfile::{Error, Project};
use lockwright_report::licenses::{self, Licenses};

use crate::commands::Outcome;
use crate::commands::remote::RegistryArgs;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Write a third-party notices file, with each package's licence and NOTICE texts
    #[arg(long)]
    notices: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
    #[command(flatten)]
    registry: RegistryArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Markdown,
    Html,
    Json,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let (path, graph) = (&args.project.path, args.project.load()?);
    let project = (path != Path::new("-")).then(|| input::locate(path)).transpose()?;
    let view = graph.select(&args.selection.selection())?;
    let client = args.registry.client_for(path, graph);
    let mut licenses = Licenses::new(&view, project.as_ref().map(Project::root));
    licenses.fetch_manifests(&client).map_err(suggest_offline)?;
    if args.notices {
        licenses.read_texts(|node| client.archive(node)).map_err(suggest_offline)?;
    }
    licenses.warnings().iter().for_each(output::warn);
    let format = match args.output.format() {
        Format::Text => licenses::Format::Text,
        Format::Markdown => licenses::Format::Markdown,
        Format::Html => licenses::Format::Html,
        Format::Json => licenses::Format::Json,
    };
    args.output.to.write(|out| Ok(licenses.write(format, out)?))?;
    Ok(Outcome::Done)
}

fn suggest_offline(error: Error) -> Error {
    if matches!(error.code(), "io" | "integrity") {
        return error;
    }
    let own = error.hint().map_or(String::new(), |hint| format!("{hint}\n"));
    error.with_hint(format!("{own}with `--offline`, what is neither installed nor cached is listed as such"))
}
