//! What changed between two graphs, in the order in which a reviewer needs it.
//!
//! ```no_run
//! use lockwright_lockfile::Graph;
//!
//! let (old, new) = (Graph::load("before")?, Graph::load("after")?);
//! for alert in lockwright_report::diff::compare(&old.all(), &new.all()).alerts {
//!     println!("{}: {}", alert.name, alert.kind.title());
//! }
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

mod alerts;
#[doc(hidden)]
pub mod git;
mod pairing;
mod render;
mod side;
mod sources;
mod textconv;

use lockwright_lockfile::View;
use serde::Serialize;

use side::{Likeness, Side};
#[doc(hidden)]
pub use sources::{Sides, Snapshot, load_sides};
#[doc(hidden)]
pub use textconv::write_textconv;

/// The differences between two graphs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// What a reviewer must see, gravest first.
    pub alerts: Vec<Alert>,
    /// Direct dependencies first, and then by name.
    pub changes: Vec<Change>,
}

/// A package that came, went or gave way to another version.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// What happened.
    pub kind: ChangeKind,
    /// The package's real name.
    pub name: String,
    /// The package before, unless it is added.
    pub old: Option<Release>,
    /// The package after, unless it is removed.
    pub new: Option<Release>,
    /// The workspaces whose own dependency changed. Empty for a transitive change.
    pub workspaces: Vec<String>,
    /// For a transitive change, the direct dependency that brought it: one that changed too, if there is such.
    pub via: Option<String>,
}

/// One side of a [`Change`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Release {
    /// The version, if something records it.
    pub version: Option<String>,
    /// The name of its [`Source`](lockwright_lockfile::Source).
    pub source: &'static str,
    /// Where it comes from, without credentials, if that is no registry.
    pub address: Option<String>,
    /// The names of its [`Scopes`](lockwright_lockfile::Scopes).
    pub scopes: Vec<&'static str>,
    /// Whether both graphs hold it, so that only its dependents changed.
    pub in_both: bool,
}

/// What happened to a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChangeKind {
    /// It is new to the graph, or to a workspace.
    Added,
    /// It left the graph, or a workspace.
    Removed,
    /// A higher version took its place.
    Upgraded,
    /// A lower version took its place.
    Downgraded,
    /// Another source or commit took its place, with a version that is equal or unknown.
    Changed,
}

impl ChangeKind {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        ["added", "removed", "upgraded", "downgraded", "changed"][self as usize]
    }
}

/// Something about a package of the new graph that deserves a look.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Alert {
    /// What to look at.
    pub kind: AlertKind,
    /// The package's real name.
    pub name: String,
    /// Its version in the new graph.
    pub version: Option<String>,
    /// The hash, host, licence or the like before.
    pub old: Option<String>,
    /// The same after.
    pub new: Option<String>,
}

/// Why a package deserves a look, gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum AlertKind {
    /// The same version has another hash.
    IntegrityChanged,
    /// The same version lost its hash, or its strongest one.
    IntegrityWeakened,
    /// The package is fetched from another host, or from one that the old graph did not use.
    HostChanged,
    /// The same version is fetched from another path on the same host.
    AddressChanged,
    /// A dependency of an unchanged name leads to another package.
    PackageReplaced,
    /// The same version has a dependency that it did not have.
    DependencyInjected,
    /// The package runs a script on install, and is new or did not before.
    InstallScript,
    /// The package comes from a git repository, an archive, an address or a folder that is new.
    NewSource,
    /// The package gained, lost or changed a patch.
    PatchChanged,
    /// Production needs a package that it did not need.
    IntoProduction,
    /// The package has another licence.
    LicenseChanged,
}

impl AlertKind {
    /// The kind in a few words.
    pub fn title(self) -> &'static str {
        match self {
            Self::IntegrityChanged => "same version, other hash",
            Self::IntegrityWeakened => "hash removed or weakened",
            Self::HostChanged => "other host",
            Self::AddressChanged => "same version, other address",
            Self::PackageReplaced => "stands in for another package",
            Self::DependencyInjected => "same version, new dependency",
            Self::InstallScript => "new install script",
            Self::NewSource => "new source outside the registry",
            Self::PatchChanged => "other patch",
            Self::IntoProduction => "moved into production",
            Self::LicenseChanged => "other licence",
        }
    }
}

impl Diff {
    /// Whether the graphs hold the same packages, for the same dependents.
    pub fn is_empty(&self) -> bool {
        self.alerts.is_empty() && self.changes.is_empty()
    }
}

impl Change {
    /// Whether a workspace's own dependency changed.
    pub fn is_direct(&self) -> bool {
        !self.workspaces.is_empty()
    }
}

/// Compares two graphs, which may be of different formats. Where a package sits in the tree does not count.
pub fn compare(old: &View<'_>, new: &View<'_>) -> Diff {
    let likeness = Likeness::of(old.graph(), new.graph());
    let (old, new) = (Side::new(old, likeness), Side::new(new, likeness));
    let pairs = pairing::pair(&old, &new);
    let alerts = alerts::find(&old, &new, &pairs, likeness);
    Diff { alerts, changes: pairing::describe(&old, &new, &pairs) }
}
