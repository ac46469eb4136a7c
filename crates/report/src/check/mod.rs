//! Finds drift, tampering and breaches of policy, with no install and, unless asked to, no network.
//!
//! ```no_run
//! use lockwright_lockfile::Project;
//! use lockwright_report::check::{self, Config};
//!
//! let project = Project::locate(".")?;
//! let graph = project.load()?;
//! let report = check::run(&graph.all(), Some(&project), &Config::discover(project.root())?)?;
//! assert_eq!(report.errors, 0);
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

mod baseline;
pub(crate) mod config;
mod drift;
mod entries;
mod findings;
mod imports;
mod policy;
mod render;
mod rule;
mod tampering;
mod verify;

use std::path::Path;

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::{Files, Folder, MemoryFiles, parallel};
use lockwright_lockfile::{Project, Result, View};
use serde::Serialize;

use crate::bundles::Bundles;
#[doc(hidden)]
pub use baseline::Baseline;
pub use config::Config;
use findings::Findings;
pub use rule::{Level, Rule};
use verify::Published;

/// The outcome of a check.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// How many findings are errors. The check passes if there are none.
    pub errors: usize,
    /// How many findings are warnings.
    pub warnings: usize,
    /// By level, rule, file and line.
    pub findings: Vec<Finding>,
    /// The findings that an exception covers. They are not counted.
    pub excused: Vec<Finding>,
}

/// One thing that a rule found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The rule; in JSON, its code.
    pub rule: Rule,
    /// How much it matters, under the configuration.
    pub level: Level,
    /// What is wrong, in one line that holds no credentials.
    pub message: String,
    /// The file to look at, as seen from the working directory.
    pub file: String,
    /// The line to look at. A binary lockfile has none.
    pub line: Option<u32>,
    /// The name that an exception's `package` has to match.
    pub package: Option<String>,
    /// That package's version.
    pub version: Option<String>,
    /// The reason of the exception that covers it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// What a check does besides running the offline rules on the whole project.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options<'o> {
    /// Asks this registry whether each entry is what was published.
    pub registry: Option<&'o dyn Registry>,
    /// Reports, and asks about, only what is new since this state. The policy should be its own.
    #[doc(hidden)]
    pub since: Option<&'o Baseline>,
}

/// Runs every rule that `config` leaves on. Without the `project` that the graph was read from, those
/// that need manifests or sources cannot run, and `not-checked` says so.
///
/// # Errors
/// If a manifest or another file of the project cannot be read.
pub fn run(view: &View<'_>, project: Option<&Project>, config: &Config) -> Result<Report> {
    run_with(view, project, config, Options::default())
}

/// Like [`run`], with more [`Options`]. A registry that cannot be asked gives findings, and no error.
///
/// # Errors
/// As [`run`].
pub fn run_with(
    view: &View<'_>,
    project: Option<&Project>,
    config: &Config,
    options: Options<'_>,
) -> Result<Report> {
    let root = project.map(Project::root);
    let files: Box<dyn Files> = match root {
        Some(root) => Box::new(Folder(root.to_owned())),
        None => Box::new(MemoryFiles::default()),
    };
    let (graph, scanned) =
        (view.graph(), root.filter(|_| config.level(Rule::UndeclaredImport) != Level::Off));
    let (findings, sources) = parallel::join_for(
        graph.source_text(),
        || find(view, &*files, root, config, options.since, options.registry),
        || scanned.map(|root| imports::scan(graph, root)),
    );
    let mut findings = findings?;
    if let Some(sources) = sources {
        imports::check(view, sources?, options.since, &mut findings)?;
    }
    Ok(findings.into_report(
        options.since.and_then(|since| Some((since.changed_policy.as_deref()?, &*since.revision))),
    ))
}

/// Like [`run`], for the project whose root `files` are, with a `registry` to verify it against. Sources and
/// installed packages are not read, and `not-checked` says so.
///
/// # Errors
/// As [`run`].
pub fn run_files(
    view: &View<'_>,
    files: &dyn Files,
    config: &Config,
    registry: Option<&dyn Registry>,
) -> Result<Report> {
    let mut findings = find(view, files, None, config, None, registry)?;
    if findings.wants(Rule::UndeclaredImport) {
        let message = "the project is not on a disk, so what its sources import is not checked".to_owned();
        findings.add_note(Rule::NotChecked, (findings.lockfile, None), None, message);
    }
    Ok(findings.into_report(None))
}

/// Every rule but those on sources.
fn find<'s>(
    view: &View<'s>,
    files: &'s dyn Files,
    root: Option<&Path>,
    config: &'s Config,
    since: Option<&Baseline>,
    registry: Option<&dyn Registry>,
) -> Result<Findings<'s>> {
    let (old, bundles) = (since.and_then(Baseline::view), Bundles::of(view.graph()));
    let published = registry.map(|registry| Published::ask(view, old.as_ref(), &bundles, registry));
    let mut findings = Findings::new(view, files, config);
    State { view, files, root, published: published.as_ref() }.check(&bundles, &mut findings)?;
    if let Some(since) = since {
        findings.forget(&earlier_findings(since, old.as_ref(), root, config));
    }
    if let Some(published) = &published {
        published.check(view, old.as_ref(), files, &mut findings)?;
    } else if config.min_release_age.is_some() && findings.wants(Rule::MinReleaseAge) {
        let message = "`min-release-age` is set, and the registry was not asked".to_owned();
        findings.add_note(Rule::NotChecked, (findings.lockfile, None), None, message);
    }
    Ok(findings)
}

/// An earlier state that cannot be checked, as with a manifest that this change mends, excuses nothing.
fn earlier_findings(
    since: &Baseline,
    view: Option<&View<'_>>,
    root: Option<&Path>,
    config: &Config,
) -> Vec<Finding> {
    let Some(view) = view else { return Vec::new() };
    let state = State { view, files: &*since.snapshot.files, root, published: None };
    let mut findings = Findings::new(view, state.files, config);
    state.check(&Bundles::of(view.graph()), &mut findings).map(|()| findings.into_found()).unwrap_or_default()
}

/// One state of a project.
#[derive(Clone, Copy)]
struct State<'s> {
    view: &'s View<'s>,
    files: &'s dyn Files,
    /// Where the project is installed.
    root: Option<&'s Path>,
    published: Option<&'s Published<'s>>,
}

impl State<'_> {
    /// The rules that need neither sources nor a registry.
    fn check(self, bundles: &Bundles, findings: &mut Findings<'_>) -> Result<()> {
        let Self { view, files, .. } = self;
        let settings = drift::check(view, files, findings)?;
        entries::check(view, settings.as_ref(), bundles, findings);
        tampering::check(view, bundles, findings);
        tampering::registries(view, files, findings)?;
        policy::check(self, findings);
        drift::several_lockfiles(files, findings);
        Ok(())
    }
}
