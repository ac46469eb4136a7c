//! Holds a graph against security advisories, from OSV records or from a registry.
//!
//! ```no_run
//! use lockwright_lockfile::Graph;
//! use lockwright_report::audit::{self, Advisories, Severity};
//! use lockwright_report::check::Config;
//!
//! let graph = Graph::load(".")?;
//! let advisories = Advisories::from_osv(&graph.all(), &["all.zip"], None)?;
//! let report = audit::run(&graph.all(), &advisories, &Config::discover(".")?, None);
//! assert!(!report.fails_at(Severity::High));
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

mod advisor;
mod advisory;
mod affected;
mod bulk;
mod exceptions;
mod finding;
mod fix;
mod gate;
mod justification;
mod osv;
mod print;
mod severity;
mod since;
mod trail;
mod triage;
mod vex;

use lockwright_inventory::{Scan, Status};
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::semver;
use lockwright_lockfile::{View, Warning};
use serde::Serialize;

use crate::check::Config;
pub use advisor::Auditor;
pub use advisory::{Advisories, Database};
pub use finding::{Finding, Fix, Location, NotChecked, Parent};
use fix::Manifests;
#[doc(hidden)]
pub use gate::for_fix;
pub use justification::Justification;
#[doc(hidden)]
pub use osv::affected_ranges;
pub use severity::Severity;
pub use since::Since;
use trail::Trails;
use triage::Triage;
pub use vex::Vex;

/// The result of an audit.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Report {
    /// The OSV records behind it; `None` if a registry was asked.
    pub database: Option<Database>,
    /// How many packages were held against the advisories.
    pub checked: usize,
    /// Gravest first, then by package. Those that an exception covers are included.
    pub findings: Vec<Finding>,
    /// Sorted by name.
    pub not_checked: Vec<NotChecked>,
    /// Set if the report has only [what is new](Self::keep_new).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<Since>,
    /// Doubts about the advisories, and exceptions that are stale or have expired.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Adds to each finding where it is installed. The report must be on the graph of this `scan`.
    pub fn locate(&mut self, scan: &Scan) {
        for finding in &mut self.findings {
            let components = finding.instances.iter().map(|&id| scan.component(scan.graph().node(id)));
            let installed = components.filter(|component| component.status == Status::Installed);
            finding.installed = installed
                .filter_map(|it| Some(Location { path: it.path.clone()?, layer: it.layer.clone() }))
                .collect();
            finding.installed.sort_unstable();
            finding.installed.dedup();
        }
    }

    /// Whether a finding that no exception covers [reaches](Severity::reaches) `threshold`.
    pub fn fails_at(&self, threshold: Severity) -> bool {
        self.findings.iter().any(|finding| finding.excepted.is_none() && finding.severity.reaches(threshold))
    }

    /// The third-party packages that could not be checked, and that no exception accepts.
    pub fn gaps(&self) -> impl Iterator<Item = &NotChecked> + Clone {
        self.not_checked.iter().filter(|entry| entry.is_third_party() && entry.excepted.is_none())
    }

    /// Whether the registry gave a clean answer even about a release that is known to be vulnerable.
    pub fn is_in_doubt(&self) -> bool {
        self.warnings.iter().any(|warning| warning.code() == bulk::NO_ADVISORIES)
    }

    /// Leaves out all that an exception covers.
    pub fn omit_excepted(&mut self) {
        self.findings.retain(|finding| finding.excepted.is_none());
        self.not_checked.retain(|entry| entry.excepted.is_none());
    }
}

/// Audits `view` against the `advisories` that were loaded for it. With a `registry`, ranges that the lockfile
/// does not record are read from the parents' manifests.
pub fn run(
    view: &View<'_>,
    advisories: &Advisories,
    config: &Config,
    registry: Option<&dyn Registry>,
) -> Report {
    let triage = Triage::of(view, advisories);
    let instances = triage.suspects.iter().flat_map(|suspect| &suspect.instances);
    let edges = instances.flat_map(|&node| view.dependents(node));
    let manifests = registry.map(|registry| Manifests::fetch(edges, registry)).unwrap_or_default();
    report(view, triage, advisories, config, Some(&manifests))
}

/// Without the parents' `manifests`, no fix is looked for.
fn report<'a>(
    view: &View<'a>,
    Triage { checked, suspects, not_checked }: Triage<'a>,
    advisories: &Advisories,
    config: &Config,
    manifests: Option<&Manifests<'a>>,
) -> Report {
    let mut trails = Trails::new(view);
    let mut findings: Vec<Finding> =
        suspects.iter().flat_map(|suspect| suspect.findings(view, manifests, &mut trails)).collect();
    findings.sort_by(|a, b| {
        let by_package = || a.name.cmp(&b.name).then_with(|| semver::compare(&a.version, &b.version));
        b.severity.cmp(&a.severity).then_with(by_package).then_with(|| a.id.cmp(&b.id))
    });

    let is_whole_project = view.graph().nodes().all(|node| view.contains(node));
    let (database, warnings) = (advisories.database.clone(), advisories.warnings.clone());
    let mut report = Report { database, checked, findings, not_checked, since: None, warnings };
    exceptions::apply(config, &mut report, is_whole_project);
    report
}
