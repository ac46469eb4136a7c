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
mod entries;
mod facts;
mod fold;
#[doc(hidden)]
pub mod git;
mod kind;
mod notes;
mod pairing;
mod project;
mod render;
mod settings;
mod side;
mod sources;
mod textconv;

use lockwright_lockfile::View;
use lockwright_lockfile::internal::parallel::join_for;
use serde::Serialize;

use crate::patch::Digests;
use facts::Extras;
pub use kind::AlertKind;
use notes::Notes;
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
    /// The other differences in what is recorded, by name.
    pub details: Vec<Detail>,
}

/// A package that came, went or gave way to another version.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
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
    /// Whether the versions differ in their major number or, below 1.0.0, in their minor one.
    pub major: bool,
    /// The lockfile that shows it, if that is another than the one that the project uses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lockfile: Option<String>,
}

/// One side of a [`Change`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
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
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Added, Self::Removed, Self::Upgraded, Self::Downgraded, Self::Changed];

    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        ["added", "removed", "upgraded", "downgraded", "changed"][self as usize]
    }
}

/// Something about a package or a setting of the new side that deserves a look.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Alert {
    /// What to look at.
    pub kind: AlertKind,
    /// The package's real name, or which setting it is.
    pub name: String,
    /// Its version in the new graph.
    pub version: Option<String>,
    /// The hash, host, licence or the like before.
    pub old: Option<String>,
    /// The same after.
    pub new: Option<String>,
    /// The lockfile that shows it, if that is another than the one that the project uses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lockfile: Option<String>,
}

/// A difference in a record of an unchanged version or of the project that is no cause for an [`Alert`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Detail {
    /// The package's real name, or the workspace's or file's.
    pub name: String,
    /// The package's version.
    pub version: Option<String>,
    /// Which record differs, in a few words.
    pub field: String,
    /// Its value before.
    pub old: Option<String>,
    /// Its value after.
    pub new: Option<String>,
    /// The lockfile that shows it, if that is another than the one that the project uses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lockfile: Option<String>,
}

impl Diff {
    /// Whether the graphs hold the same packages, with the same facts and for the same dependents.
    pub fn is_empty(&self) -> bool {
        self.alerts.is_empty() && self.changes.is_empty() && self.details.is_empty()
    }

    /// The words that [`has`](Self::has) takes.
    #[doc(hidden)]
    pub fn kinds() -> impl Iterator<Item = &'static str> {
        let (alerts, changes) = (AlertKind::ALL.iter(), ChangeKind::ALL.iter());
        ["alerts", "major"]
            .into_iter()
            .chain(alerts.map(|it| it.as_str()))
            .chain(changes.map(|it| it.as_str()))
    }

    /// Whether there is an alert or a change of this kind.
    #[doc(hidden)]
    pub fn has(&self, kind: &str) -> bool {
        self.alerts.iter().any(|alert| kind == "alerts" || kind == alert.kind.as_str())
            || self
                .changes
                .iter()
                .any(|change| (kind == "major" && change.major) || kind == change.kind.as_str())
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
    compare_graphs([old, new], Default::default(), Notes::default())
}

/// As [`compare`], without the fields of the lockfiles that the graphs do not hold.
pub(crate) fn compare_in_graph(old: &View<'_>, new: &View<'_>) -> Diff {
    compare_with([old, new], Default::default(), &Default::default(), Notes::default())
}

/// `notes` has what the files around the lockfiles show.
fn compare_graphs([old, new]: [&View<'_>; 2], patches: [Digests; 2], notes: Notes) -> Diff {
    let extras = Extras::of_both([old.graph(), new.graph()], Likeness::of(old.graph(), new.graph()));
    compare_with([old, new], patches, &extras, notes)
}

fn compare_with(
    [old, new]: [&View<'_>; 2],
    [old_patches, new_patches]: [Digests; 2],
    extras: &[Extras; 2],
    mut notes: Notes,
) -> Diff {
    let likeness = Likeness::of(old.graph(), new.graph());
    let text = new.graph().source_text();
    let (old, new) =
        join_for(text, || Side::new(old, old_patches, likeness), || Side::new(new, new_patches, likeness));
    let pairs = pairing::pair(&old, &new);
    let mut of_entries = Notes { has_other_settings: notes.has_other_settings, ..Notes::default() };
    let (changes, ()) = join_for(
        text,
        || {
            alerts::find(&old, &new, &pairs, likeness, &mut notes);
            pairing::describe(&old, &new, &pairs)
        },
        || entries::compare(&old, &new, &pairs, (likeness, extras), &mut of_entries),
    );
    entries::add(of_entries, &mut notes);
    let mut alerts = Vec::from_iter(notes.alerts);
    alerts.sort_by_key(|alert| alert.kind.rank());
    Diff { alerts, changes, details: Vec::from_iter(notes.details) }
}
