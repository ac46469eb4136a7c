//! `lockwright audit`

use std::io::Write;
use std::path::{Path, PathBuf};

use lockwright_inventory::Scan;
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::profile;
use lockwright_lockfile::{Error, Project, View};
use lockwright_report::audit::{self, Advisories, Report, Severity, Vex};
use lockwright_report::check::{Baseline, Config};
use lockwright_report::escape::terminal;
use lockwright_report::sbom::Sbom;

use super::RegistryArgs;
use crate::commands::Outcome;
use crate::commands::inventory::AuthorshipArgs;
use crate::hints;
use crate::input::{self, ProjectArg, SelectionArgs};
use crate::output::{self, OutputArgs};

#[derive(clap::Args)]
pub struct Audit {
    #[command(flatten)]
    project: ProjectArg,
    /// Audit what `lockwright scan` finds at PATH, a folder or an image, and not a lockfile
    #[arg(long)]
    scan: bool,
    /// With `--scan`, leave out what is only declared
    #[arg(long, requires = "scan")]
    installed_only: bool,
    /// Which image to scan, if the archive holds several: a tag, or a platform such as `linux/arm64`
    #[arg(long, value_name = "NAME", requires = "scan")]
    image: Option<String>,
    /// Use these OSV records, a folder or a zip, and ask no registry (repeatable)
    #[arg(long, value_name = "PATH")]
    db: Vec<PathBuf>,
    /// With `--db`, still ask the registry for the parents' ranges that the lockfile does not record
    #[arg(long, requires = "db")]
    fetch_ranges: bool,
    /// Report only packages that are new since this git revision, under the exceptions that it had
    #[arg(long, value_name = "REV", conflicts_with = "scan")]
    since: Option<String>,
    /// Exit with 1 for findings of this severity or above
    #[arg(long, value_name = "SEVERITY", value_enum, default_value_t, ignore_case = true)]
    fail_on: Threshold,
    /// Also exit with 1 if a third-party package could not be checked
    #[arg(long)]
    strict: bool,
    /// Leave out the findings that an exception covers, as for GitHub, which ignores SARIF's suppressions
    #[arg(long)]
    omit_excepted: bool,
    /// Read exceptions from this file [default: lockwright.toml beside the lockfile]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Take the statements of this OpenVEX or CycloneDX document as exceptions (repeatable)
    #[arg(long, value_name = "FILE")]
    vex: Vec<PathBuf>,
    /// What the VEX documents call this project, if not by its name: an image's purl, say (repeatable)
    #[arg(long, value_name = "ID", requires = "vex")]
    vex_product: Vec<String>,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    registry: RegistryArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
    #[command(flatten)]
    authorship: AuthorshipArgs,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    /// OpenVEX 0.2.0
    Openvex,
    /// A CycloneDX 1.6 SBOM with the findings
    Cyclonedx,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Threshold {
    #[default]
    Info,
    Low,
    #[value(alias = "medium")]
    Moderate,
    High,
    Critical,
    #[value(alias = "none")]
    Never,
}

impl Threshold {
    pub fn severity(self) -> Option<Severity> {
        match self {
            Self::Info => Some(Severity::Info),
            Self::Low => Some(Severity::Low),
            Self::Moderate => Some(Severity::Moderate),
            Self::High => Some(Severity::High),
            Self::Critical => Some(Severity::Critical),
            Self::Never => None,
        }
    }
}

impl Audit {
    pub fn run(self) -> anyhow::Result<Outcome> {
        let path = &self.project.path;
        let project = (!self.scan && path != Path::new("-")).then(|| input::locate(path)).transpose()?;
        let since = self.baseline()?;
        let config = match (&since, &self.config, &project) {
            (Some(since), ..) => since.config.clone(),
            (None, Some(file), _) => Config::load(file)?,
            (None, None, Some(project)) => Config::discover(project.root())?,
            // What is scanned does not get to excuse itself.
            (None, None, None) => Config::default(),
        };
        let (vex, untracked) = Vex::gather(&self.vex, &self.vex_product, since.as_ref())?;
        untracked.iter().for_each(output::warn);
        let scan = self.scan.then(|| self.run_scan()).transpose()?;
        let graph = match &scan {
            Some(scan) => scan.graph(),
            None => self.project.load()?,
        };
        let view = graph.select(&self.selection.selection())?;
        let root = project.as_ref().map_or(Path::new("."), Project::root);
        let asks_registry = self.db.is_empty() || self.fetch_ranges;
        let earlier_settings =
            input::earlier_registry_settings(since.as_ref().filter(|_| asks_registry), root, &view)?;
        let client = self.registry.client(earlier_settings.as_ref().map_or(root, AsRef::as_ref), Some(graph));

        let cache = self.registry.options().cache_location();
        let advisories =
            Advisories::gather(&view, &self.db, cache.as_deref(), &client, |asked| client.advisories(asked))?;
        let for_ranges = asks_registry.then_some(&client as &dyn Registry);
        let mut report = audit::run(&view, &advisories, &config, for_ranges);
        report.apply_vex(&vex, &view);
        if let Some(scan) = &scan {
            report.locate(scan);
        }
        if let Some((since, old)) = since.as_ref().and_then(|since| Some((since, since.view()?))) {
            report.keep_new(&view, &old, &since.revision);
        }
        if self.omit_excepted {
            report.omit_excepted();
        }

        report.warnings.iter().for_each(output::warn);
        if report.is_in_doubt() {
            output::note(hints::USE_A_DATABASE);
        }
        if report.warnings.iter().any(|warning| warning.code() == "other-product") {
            output::note("if that is this project by another name, say so with `--vex-product`");
        }
        self.print(&report, &view, scan.as_ref(), project.as_ref(), &config)?;
        let fails = self.fail_on.severity().is_some_and(|threshold| report.fails_at(threshold));
        let gap = self.strict.then(|| report.incompleteness()).flatten();
        let fails = fails || gap.is_some();
        gap.into_iter().for_each(|error| output::report(&error.into()));
        Ok(if fails { Outcome::Findings } else { Outcome::Done })
    }

    /// `fix`, with this audit's sources and exceptions.
    fn fix_command(&self) -> String {
        let files = [("--db", &self.db[..]), ("--config", self.config.as_slice()), ("--vex", &self.vex)];
        let flags = files
            .into_iter()
            .flat_map(|(flag, files)| files.iter().map(move |file| format!(" {flag} {}", shell_word(file))));
        let path = Some(&self.project.path).filter(|path| *path != Path::new("."));
        let path = path.map(|path| format!(" {}", shell_word(path)));
        ["lockwright fix".to_owned()].into_iter().chain(path).chain(flags).collect()
    }

    fn baseline(&self) -> Result<Option<Baseline>, Error> {
        let Some(revision) = &self.since else { return Ok(None) };
        if matches!(self.output.format(), Format::Openvex | Format::Cyclonedx) {
            return Err(Error::new(
                "usage",
                "a VEX document is about the whole project, so it cannot go with `--since`",
            ));
        }
        let since = self.project.at_revision(revision, self.config.as_deref(), &self.selection)?;
        since.policy_warning().iter().for_each(output::warn);
        Ok(Some(since))
    }

    fn print(
        &self,
        report: &Report,
        view: &View<'_>,
        scan: Option<&Scan>,
        project: Option<&Project>,
        config: &Config,
    ) -> anyhow::Result<()> {
        let (to, format) = (&self.output.to, self.output.format());
        match format {
            Format::Text => to.write_verdict(|out| {
                report.write_text(out, to.is_colored())?;
                let is_fixable = report.findings.iter().any(|it| it.excepted.is_none() && it.fix.is_some());
                let is_written = view.graph().lockfile().is_some_and(|it| profile(it.manager).is_written());
                match project.filter(|_| is_fixable && is_written) {
                    Some(_) => writeln!(out, "to fix: {}", self.fix_command()),
                    None => Ok(()),
                }
            }),
            Format::Json => to.write_verdict(|out| report.write_json(out)),
            Format::Sarif => {
                let file = project.map_or(self.project.path.clone(), |it| it.root().join(it.lockfile_name()));
                to.write_verdict(|out| {
                    report.write_sarif(out, &from_working_directory(&file).to_string_lossy())
                })
            }
            Format::Openvex | Format::Cyclonedx => {
                let mut sbom = match (scan, project) {
                    (Some(scan), _) => Sbom::of_scan(scan, view)?,
                    (None, Some(project)) if format == Format::Cyclonedx => {
                        Sbom::of_project(view, project.root())?
                    }
                    (None, _) => Sbom::new(view)?,
                };
                self.authorship.apply(&mut sbom, config)?;
                if format == Format::Openvex {
                    return to.write_verdict(|out| report.write_openvex(out, &sbom));
                }
                sbom.warnings().iter().for_each(output::warn);
                to.write_verdict(|out| report.write_cyclonedx(out, &sbom))
            }
        }
    }

    fn run_scan(&self) -> Result<Scan, Error> {
        let mut options = lockwright_inventory::Options::default();
        (options.declared, options.imports) = (!self.installed_only, None);
        options.image.clone_from(&self.image);
        options.manager = input::manager();
        let scan = Scan::run(&self.project.path, &options)?;
        scan.graph().warnings().iter().for_each(output::warn_with_flag);
        Ok(scan)
    }
}

fn from_working_directory(file: &Path) -> &Path {
    std::env::current_dir().ok().and_then(|folder| file.strip_prefix(folder).ok()).unwrap_or(file)
}

/// A path as a POSIX shell takes it, and never as a flag.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = format!("{}{}", if text.starts_with('-') { "./" } else { "" }, terminal(&text));
    let is_plain = text.chars().all(|character| character.is_alphanumeric() || "/._-@+".contains(character));
    if is_plain { text } else { format!("'{}'", text.replace('\'', "'\\''")) }
}
