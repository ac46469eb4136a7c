//! Finds drift, tampering and breaches of policy, with no install and no network.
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

pub(crate) mod config;
mod drift;
mod entries;
mod findings;
mod policy;
mod render;
mod rule;
mod tampering;

use lockwright_lockfile::internal::{Files, Folder, MemoryFiles};
use lockwright_lockfile::{Project, Result, View};
use serde::Serialize;

pub use config::Config;
use findings::Findings;
pub use rule::{Level, Rule};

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

/// Runs every rule that `config` leaves on. Without the `project` that the graph was read from, those
/// that need manifests or sources cannot run, and `not-checked` says so.
///
/// # Errors
/// If a manifest or another file of the project cannot be read.
pub fn run(view: &View<'_>, project: Option<&Project>, config: &Config) -> Result<Report> {
    let root = project.map(Project::root);
    let files: Box<dyn Files> = match root {
        Some(root) => Box::new(Folder(root.to_owned())),
        None => Box::new(MemoryFiles::default()),
    };
    let mut findings = Findings::new(view, &*files, config);
    let settings = drift::check(view, &*files, &mut findings)?;
    entries::check(view, settings.as_ref(), &mut findings);
    tampering::check(view, &mut findings);
    policy::check(view, root, &mut findings)?;
    if let Some(root) = root {
        drift::several_lockfiles(root, &mut findings);
    }
    Ok(findings.into_report())
}
