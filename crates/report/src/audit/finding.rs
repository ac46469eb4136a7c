//! What an audit reports.

use lockwright_lockfile::NodeId;
use serde::Serialize;

use super::Severity;

/// One vulnerability of one package.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Finding {
    /// The package's real name.
    pub name: String,
    /// Its version.
    pub version: String,
    /// The id of the gravest advisory on the vulnerability.
    pub id: String,
    /// Its other ids, sorted.
    pub aliases: Vec<String>,
    /// The advisory's title.
    pub summary: String,
    /// The advisory's page.
    pub url: Option<String>,
    /// How grave it is.
    pub severity: Severity,
    /// The highest CVSS score.
    pub score: Option<f64>,
    /// Whether the package is malicious, as opposed to flawed.
    pub malware: bool,
    /// Whether the advisory's range cannot be evaluated, so that the version may be outside it.
    pub uncertain: bool,
    /// Whether the project patches the package, which may or may not mend it.
    pub patched: bool,
    /// The kinds of path by which the selected workspaces reach the package.
    pub scopes: Vec<&'static str>,
    /// A shortest path from a workspace to the package, both included. `…` stands for the middle of one that
    /// has more than 64 steps. Empty if no path leads there.
    pub path: Vec<String>,
    /// The lockfile's line of the instance at the end of that path.
    pub line: Option<u32>,
    /// The lowest later version that is known to be free of the vulnerability.
    pub fix: Option<Fix>,
    /// The reason of the exception that covers the finding.
    pub excepted: Option<String>,
    /// Where a scan found the package; see [`Report::locate`](super::Report::locate).
    pub installed: Vec<Location>,
    #[serde(skip)]
    pub(super) instances: Vec<NodeId>,
}

/// One installed copy of a package.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// Its folder, from the scanned root.
    pub path: String,
    /// The image's layer that holds it.
    pub layer: Option<String>,
}

/// A fixed version, and how the packages that depend on the vulnerable one stand to it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fix {
    /// The version.
    pub version: String,
    /// Whether every parent allows it. `None` if none forbids it, and some range is not known.
    pub allowed: Option<bool>,
    /// The parents, sorted.
    pub parents: Vec<Parent>,
}

/// A package or workspace that depends on a vulnerable package.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Parent {
    /// `NAME@VERSION`, or `NAME (PATH)` for a workspace.
    pub package: String,
    /// The range that it declares, if that is known.
    pub range: Option<String>,
    /// Whether it allows the fix. `None` if the range is not known, or is not what chose the locked version.
    pub allows: Option<bool>,
    /// Whether it ships the vulnerable package in its own archive, and so allows no other version.
    pub bundles: bool,
}

/// Something in the project that advisories on registry versions cannot be held against.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct NotChecked {
    /// Its name.
    pub name: String,
    /// Its version, if one is recorded.
    pub version: Option<String>,
    /// Its source, such as `git` or `workspace`; or `no-version`, or `commit-range` for an advisory that names
    /// commits and no versions.
    pub reason: &'static str,
    /// The advisories on a registry package of the same name.
    pub advisories: Vec<String>,
}
