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

mod advisory;
mod affected;
mod bulk;
mod exceptions;
mod finding;
mod fix;
mod osv;
mod print;
mod severity;
mod trail;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::internal::semver::{self, Version};
use lockwright_lockfile::{Kind, Node, Scopes, Source, View, Warning};
use serde::Serialize;

use crate::check::Config;
use advisory::Advisory;
pub use advisory::{Advisories, Database};
use affected::Answer;
pub use finding::{Finding, Fix, NotChecked, Parent};
use fix::{Demands, Manifests};
pub use severity::Severity;
use trail::Trails;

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
    /// Doubts about the advisories, and exceptions that are stale or have expired.
    #[serde(skip)]
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Whether a finding that no exception covers [reaches](Severity::reaches) `threshold`.
    pub fn fails_at(&self, threshold: Severity) -> bool {
        self.findings.iter().any(|finding| finding.excepted.is_none() && finding.severity.reaches(threshold))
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
    let mut not_checked = BTreeSet::new();
    let mut checked = foldhash::HashSet::default();
    // The instances of each package that has advisories on its name.
    let mut suspects: BTreeMap<(&str, Version), Vec<Node<'_>>> = BTreeMap::new();
    for node in view.nodes() {
        let known = advisories.by_name.get(node.name()).map_or(&[][..], Vec::as_slice);
        let mut pass_over = |reason, advisories: Vec<&Advisory>| {
            let ids: BTreeSet<_> = advisories.into_iter().map(|advisory| advisory.id.clone()).collect();
            let (name, version) = (node.name().to_owned(), node.version().map(str::to_owned));
            not_checked.insert(NotChecked { name, version, reason, advisories: ids.into_iter().collect() });
        };
        match checked_version(node) {
            Err(_) if node.name().is_empty() && node.source().is_local() => {}
            Err(reason) => pass_over(reason, known.iter().collect()),
            Ok(version) => {
                checked.insert((node.name(), node.version()));
                if known.iter().any(Advisory::names_commits_only) {
                    pass_over("commit-range", known.iter().filter(|it| it.names_commits_only()).collect());
                }
                if !known.is_empty() {
                    suspects.entry((node.name(), version)).or_default().push(node);
                }
            }
        }
    }
    suspects.retain(|(name, version), _| {
        advisories.by_name[*name].iter().any(|it| it.includes(version) != Answer::No)
    });

    let edges = suspects.values().flatten().flat_map(|&node| view.dependents(node));
    let manifests = registry.map(|registry| Manifests::fetch(edges, registry)).unwrap_or_default();
    let (mut trails, mut findings) = (Trails::new(view), Vec::new());
    for ((name, version), instances) in &suspects {
        let Some((nearest, path)) = trails.to_nearest(instances) else { continue };
        let scopes = instances.iter().fold(Scopes::default(), |scopes, &node| scopes | view.scopes(node));
        let demands = Demands::on(instances, version, view, &manifests);
        let releases = advisories.releases.get(*name).map(Vec::as_slice);
        for group in advisory::by_vulnerability(&advisories.by_name[*name]) {
            let answers = group.iter().map(|&advisory| (advisory.includes(version), advisory));
            let matches: Vec<_> = answers.filter(|(answer, _)| *answer != Answer::No).collect();
            let gravest = matches.iter().map(|&(_, it)| it).max_by_key(|it| (it.severity, Reverse(&it.id)));
            let Some(gravest) = gravest else { continue };
            let ids: BTreeSet<&str> = group.iter().flat_map(|advisory| advisory.ids()).collect();
            findings.push(Finding {
                name: (*name).to_owned(),
                version: nearest.version().unwrap_or("").to_owned(),
                id: gravest.id.clone(),
                aliases: ids.into_iter().filter(|id| *id != gravest.id).map(str::to_owned).collect(),
                summary: gravest.summary.clone(),
                url: gravest.url.clone(),
                severity: gravest.severity,
                score: matches.iter().filter_map(|(_, advisory)| advisory.score).reduce(f64::max),
                malware: matches.iter().any(|(_, advisory)| advisory.malware),
                uncertain: matches.iter().all(|(answer, _)| *answer == Answer::Maybe),
                patched: instances.iter().any(|node| node.is_patched()),
                scopes: scopes.iter().map(Kind::as_str).collect(),
                path: path.clone(),
                line: nearest.line(),
                fix: fix::lowest(version, &group, releases).map(|fixed| demands.judge(&fixed)),
                excepted: None,
            });
        }
    }
    findings.sort_by(|a, b| {
        let by_package = || a.name.cmp(&b.name).then_with(|| semver::compare(&a.version, &b.version));
        b.severity.cmp(&a.severity).then_with(by_package).then_with(|| a.id.cmp(&b.id))
    });

    let is_whole_project = view.graph().nodes().all(|node| view.contains(node));
    let mut warnings = advisories.warnings.clone();
    warnings.extend(exceptions::apply(config, &mut findings, is_whole_project));
    Report {
        database: advisories.database.clone(),
        checked: checked.len(),
        findings,
        not_checked: not_checked.into_iter().collect(),
        warnings,
    }
}

/// The version by which advisories apply to a node, or why they do not: a namesake from elsewhere is another
/// package.
fn checked_version(node: Node<'_>) -> Result<Version, &'static str> {
    match node.source() {
        Source::Registry => node.version().and_then(|text| Version::parse(text).ok()).ok_or("no-version"),
        other => Err(other.as_str()),
    }
}
