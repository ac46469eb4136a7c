//! `lockwright scan`.

use std::path::PathBuf;

use lockwright_inventory::imports::Limits;
use lockwright_inventory::{Options, Scan};
use lockwright_report::check::Config;
use lockwright_report::sbom::{self, Sbom};
use lockwright_report::scan as report;

use super::AuthorshipArgs;
use crate::commands::Outcome;
use crate::input::{self, SelectionArgs};
use crate::output::{self, Destination, OutputArgs};

#[derive(clap::Args)]
pub struct Args {
    /// A folder, a root file system, a folder of layers, or an image (`docker save` or OCI layout)
    #[arg(default_value = ".")]
    path: PathBuf,
    /// Leave out what is only declared
    #[arg(long)]
    installed_only: bool,
    /// Which image to scan, if the archive holds several: a tag, or a platform such as `linux/arm64`
    #[arg(long, value_name = "NAME")]
    image: Option<String>,
    /// Look for projects this many folders down
    #[arg(long, value_name = "N", default_value_t = Options::default().max_depth)]
    max_depth: usize,
    #[command(flatten)]
    imports: ImportArgs,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
    /// Write timings and counts to this file
    #[arg(long, value_name = "FILE")]
    metrics: Option<PathBuf>,
    /// How to write the metrics [default: `prometheus` for a file that ends in `.prom`, or else `json`]
    #[arg(long, value_name = "FORMAT", requires = "metrics")]
    metrics_format: Option<MetricsFormat>,
    #[command(flatten)]
    authorship: AuthorshipArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Imports (the caps hold for each workspace)")]
struct ImportArgs {
    /// Do not read sources for their imports
    #[arg(long)]
    no_imports: bool,
    /// Read at most this many files
    #[arg(long, value_name = "N", default_value_t = Limits::default().files)]
    import_max_files: usize,
    /// Read at most this many bytes
    #[arg(long, value_name = "BYTES", default_value_t = Limits::default().bytes)]
    import_max_bytes: u64,
    /// Skip files larger than this
    #[arg(long, value_name = "BYTES", default_value_t = Limits::default().file_bytes)]
    import_max_file_bytes: u64,
    /// Go at most this many folders down
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth)]
    import_max_depth: usize,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    #[value(alias = "cyclonedx-1.6")]
    Cyclonedx,
    #[value(name = "cyclonedx-1.7")]
    Cyclonedx17,
    Spdx,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MetricsFormat {
    Json,
    Prometheus,
}

impl Args {
    fn options(&self) -> Options {
        let mut limits = Limits::default();
        limits.files = self.imports.import_max_files;
        limits.bytes = self.imports.import_max_bytes;
        limits.file_bytes = self.imports.import_max_file_bytes;
        limits.depth = self.imports.import_max_depth;
        let mut options = Options::default();
        options.max_depth = self.max_depth;
        options.declared = !self.installed_only;
        options.imports = (!self.imports.no_imports).then_some(limits);
        options.image.clone_from(&self.image);
        options.manager = input::manager();
        options
    }
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let scan = Scan::run(&args.path, &args.options())?;
    scan.graph().warnings().iter().for_each(output::warn_with_flag);
    let view = scan.graph().select(&args.selection.selection())?;
    if let Some(file) = &args.metrics {
        let by_name = file.extension().is_some_and(|it| it == "prom").then_some(MetricsFormat::Prometheus);
        Destination { output: Some(file.clone()) }.write(|out| match args.metrics_format.or(by_name) {
            Some(MetricsFormat::Prometheus) => Ok(report::write_metrics_prometheus(&scan, out)?),
            Some(MetricsFormat::Json) | None => Ok(report::write_metrics_json(&scan, out)?),
        })?;
    }
    args.output.to.write(|out| {
        let format = match args.output.format() {
            Format::Text => return Ok(report::write_text(&scan, &view, out)?),
            Format::Json => return Ok(report::write_json(&scan, &view, out)?),
            Format::Cyclonedx => sbom::Format::CycloneDx16,
            Format::Cyclonedx17 => sbom::Format::CycloneDx17,
            Format::Spdx => sbom::Format::Spdx23,
        };
        let mut sbom = Sbom::of_scan(&scan, &view)?;
        args.authorship.apply(&mut sbom, &Config::default())?;
        sbom.warnings().iter().for_each(output::warn);
        Ok(sbom.write(format, out)?)
    })?;
    Ok(Outcome::Done)
}
