//! What an audit reports.

use lockwright_lockfile::NodeId;
use serde::Serialize;

use super::{Justification, Severity};

/// One vulnerability of one package.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Finding {
    /// The package's real name.
    pub name: String,
    /// Its version.
    pub version: String,
    /// Where it comes from: `registry`, or `git` or `tarball` for a namesake of known malware.
    pub source: &'static str,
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
    /// Whether the advisory may be about something else: its range cannot be evaluated, or the package is not
    /// from a registry.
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
    /// That exception's VEX justification, if it gives one.
    pub justification: Option<Justification>,
    /// The last day on which that exception holds, as `YYYY-MM-DD`.
    pub expires: Option<String>,
    /// Where a scan found the package; see [`Report::locate`](super::Report::locate).
    pub installed: Vec<Location>,
    #[serde(skip)]
    pub(super) instances: Vec<NodeId>,
}

impl Finding {
    pub(super) fn ids(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.id).chain(&self.aliases).map(String::as_str)
    }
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
    /// Its source, such as `git` or `workspace`; or `stub`, `no-version`, `not-locked`, or `commit-range` for an
    /// advisory that names commits and no versions.
    pub reason: &'static str,
    /// The advisories on a registry package of the same name.
    pub advisories: Vec<String>,
    /// The reason of the exception that accepts it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub excepted: Option<String>,
}

impl NotChecked {
    /// Whether it is someone else's code, as opposed to a part of the project.
    pub fn is_third_party(&self) -> bool {
        !matches!(self.reason, "workspace" | "directory" | "stub")
    }
}

/// The id by which exceptions and SARIF name a package that was not checked.
pub(super) const NOT_CHECKED: &str = "not-checked";
/// The reason for a dependency that has no entry.
pub(super) const NOT_LOCKED: &str = "not-locked";
