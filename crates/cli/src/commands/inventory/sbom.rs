//! `lockwright sbom`.

use std::path::Path;

use lockwright_registry::Client;
use lockwright_report::sbom::{self, Sbom};

use crate::commands::Outcome;
use crate::commands::remote::RegistryArgs;
use crate::input::{ProjectArg, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Ask the registry for the licences that neither the lockfile nor an install tells
    #[arg(long)]
    fetch_licenses: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
    #[command(flatten)]
    registry: RegistryArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// CycloneDX 1.6, as JSON
    #[default]
    #[value(aliases = ["cyclonedx-1.6", "json"])]
    Cyclonedx,
    /// CycloneDX 1.7, as JSON
    #[value(name = "cyclonedx-1.7")]
    Cyclonedx17,
    /// SPDX 2.3, as JSON
    Spdx,
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    crate::expect_whole_documents();
    let (path, graph) = (&args.project.path, args.project.load()?);
    let view = graph.select(&args.selection.selection())?;
    let mut sbom = if path == Path::new("-") {
        Sbom::new(&view)?
    } else {
        Sbom::of_project(&view, crate::input::locate(path)?.root())?
    };
    sbom.warnings().iter().for_each(output::warn);
    if args.fetch_licenses {
        fetch_licenses(&mut sbom, &args.registry.client_for(path, graph))?;
    }
    let format = match args.output.format() {
        Format::Cyclonedx => sbom::Format::CycloneDx16,
        Format::Cyclonedx17 => sbom::Format::CycloneDx17,
        Format::Spdx => sbom::Format::Spdx23,
    };
    args.output.to.write(|out| Ok(sbom.write(format, out)?))?;
    Ok(Outcome::Done)
}

/// A package that the registry lacks stays unknown. One that could not be asked about is an error, since
/// the document would otherwise depend on the state of the network.
fn fetch_licenses(sbom: &mut Sbom<'_>, client: &Client) -> anyhow::Result<()> {
    let wanted = sbom.unlicensed();
    let manifests = client.manifests(&wanted).into_iter().collect::<Result<Vec<_>, _>>()?;
    for ((name, version), _) in wanted.iter().zip(&manifests).filter(|(_, manifest)| manifest.is_none()) {
        output::warn(format_args!("the registry has no `{name}@{version}`, so its licence is unknown"));
    }
    sbom.set_licenses(manifests.iter().map(|found| found.iter().flat_map(|it| it.licenses()).collect()));
    Ok(())
}
