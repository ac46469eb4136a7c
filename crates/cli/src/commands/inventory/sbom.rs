//! `lockwright sbom`.

use std::path::{Path, PathBuf};

use lockwright_registry::Client;
use lockwright_report::check::Config;
use lockwright_report::sbom::{self, Sbom};

use super::AuthorshipArgs;
use crate::commands::Outcome;
use crate::commands::remote::RegistryArgs;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    project: ProjectArg,
    /// Ask the registry for the licences that neither the lockfile nor an install tells
    #[arg(long)]
    fetch_licenses: bool,
    /// Ask the registry for the licence, author, supplier and home page of each package that is not installed
    #[arg(long)]
    fetch: bool,
    /// Like `--fetch`, and download those packages too, for their copyright statements
    #[arg(long)]
    fetch_archives: bool,
    /// Read the author and the suppliers from this file [default: lockwright.toml beside the lockfile]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    authorship: AuthorshipArgs,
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
    let project = (path != Path::new("-")).then(|| input::locate(path)).transpose()?;
    let config = match (&args.config, &project) {
        (Some(file), _) => Config::load(file)?,
        (None, Some(project)) => Config::discover(project.root())?,
        (None, None) => Config::default(),
    };
    let mut sbom =
        project.map_or_else(|| Sbom::new(&view), |project| Sbom::of_project(&view, project.root()))?;
    args.authorship.apply(&mut sbom, &config)?;
    if args.fetch || args.fetch_archives {
        let client = args.registry.client_for(path, graph);
        sbom.fetch_manifests(&client)?;
        if args.fetch_archives {
            sbom.fetch_archives(|node| client.archive(node))?;
        }
        note_unknown_suppliers(&sbom);
    } else if args.fetch_licenses {
        fetch_licenses(&mut sbom, &args.registry.client_for(path, graph))?;
    }
    sbom.warnings().iter().for_each(output::warn);
    let format = match args.output.format() {
        Format::Cyclonedx => sbom::Format::CycloneDx16,
        Format::Cyclonedx17 => sbom::Format::CycloneDx17,
        Format::Spdx => sbom::Format::Spdx23,
    };
    args.output.to.write(|out| Ok(sbom.write(format, out)?))?;
    Ok(Outcome::Done)
}

/// Once every source has been asked, only the user can name them.
fn note_unknown_suppliers(sbom: &Sbom<'_>) {
    let unknown = sbom.without_supplier();
    let named = Vec::from_iter(unknown.clone().take(5).map(|node| format!("`{node}`"))).join(", ");
    if let count @ 1.. = unknown.count() {
        output::note(format_args!(
            "components without a known supplier: {count}, such as {named}\n\
             name the project's with `--supplier`, and a package's in `[[sbom.suppliers]]` of lockwright.toml"
        ));
    }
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
