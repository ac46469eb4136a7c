//! Which workspaces a change affects, and a cache key for the dependencies of each.
//!
//! Both rest on one digest of all that a workspace reaches, so a key changes exactly when its workspace is
//! affected. `docs/affected.md` has the recipe. Users store the keys: a change to it needs a new [`RECIPE`].
//!
//! ```no_run
//! use lockwright_lockfile::Graph;
//! use lockwright_lockfile::internal::Folder;
//!
//! let graph = Graph::load(".")?;
//! for workspace in lockwright_report::affected::keys(&graph.all(), &Folder(".".into()))?.workspaces {
//!     println!("{} {}", workspace.hash, workspace.path);
//! }
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

mod copies;
mod digest;
mod outline;
mod reason;
mod render;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::{Files, parallel};
use lockwright_lockfile::{Result, View};
use serde::Serialize;

use outline::Outline;
pub use render::Runner;

/// The version of the recipe, with which every key starts.
pub const RECIPE: u32 = 1;

/// The cache keys of a project's workspaces.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Keys {
    /// The [`RECIPE`] that they were made by.
    pub recipe: u32,
    /// The root first, and then by path.
    pub workspaces: Vec<Key>,
}

/// The cache key of one workspace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Key {
    /// The workspace's folder, and `.` for the root.
    pub path: String,
    /// Its name; empty if it has none.
    pub name: String,
    /// `v`, the recipe, `-` and 64 hexadecimal digits.
    pub hash: String,
}

/// The workspaces that a change affects.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Affected {
    /// Those that are new, or whose dependencies changed. The root first, and then by path.
    pub workspaces: Vec<Workspace>,
    /// The paths of those that only the old side has.
    pub removed: Vec<String>,
    /// The names that several workspaces have, and that so select none of them alone.
    #[serde(skip)]
    shared_names: Vec<String>,
}

/// One affected workspace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Workspace {
    /// Its folder, and `.` for the root.
    pub path: String,
    /// Its name; empty if it has none.
    pub name: String,
    /// The change that is nearest to it. There may be others.
    pub reason: Reason,
}

/// One difference below a workspace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// What differs.
    pub kind: ReasonKind,
    /// The name by which the package is imported. A new workspace has none.
    pub package: Option<String>,
    /// The package's version or address before.
    pub old: Option<String>,
    /// The same after.
    pub new: Option<String>,
    /// The workspace's own dependency that leads to the package, unless that is the package itself.
    pub via: Option<String>,
}

/// Why a workspace is affected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReasonKind {
    /// The old side has no workspace in this folder.
    NewWorkspace,
    /// A dependency or peer was added.
    Added,
    /// A dependency or peer was removed.
    Removed,
    /// A dependency has another version, or comes from elsewhere.
    Changed,
    /// The same version has another hash.
    Hash,
    /// The same version gained, lost or changed a patch.
    Patch,
}

/// The key of each workspace that the view selects. Only patches are read from the project's `files`.
///
/// # Errors
/// `unknown-scopes` if the graph lacks the manifests that say what its workspaces need, and those of `files`.
pub fn keys(view: &View<'_>, files: &dyn Files) -> Result<Keys> {
    let outline = Outline::of(view, files)?;
    let digests = digest::of_vertices(&outline.vertices);
    let workspaces = outline.workspaces.iter().map(|&(node, vertex)| Key {
        path: node.key().to_owned(),
        name: node.name().to_owned(),
        hash: format!("v{RECIPE}-{:x}", digests[vertex]),
    });
    Ok(Keys { recipe: RECIPE, workspaces: workspaces.collect() })
}

/// The workspaces of `new` whose [`keys`] are not those of `old`. Each side is a view with its project's files.
///
/// # Errors
/// As [`keys`].
pub fn compare(old: (&View<'_>, &dyn Files), new: (&View<'_>, &dyn Files)) -> Result<Affected> {
    let (shared_names, lockfile) = (shared_names(new.0), new.0.graph().source_text());
    let (old, new) = (Outline::of(old.0, old.1)?, Outline::of(new.0, new.1)?);
    let (old_digests, new_digests) = parallel::join_for(
        lockfile,
        || digest::of_vertices(&old.vertices),
        || digest::of_vertices(&new.vertices),
    );
    let mut unmatched: HashMap<&str, usize> =
        old.workspaces.iter().map(|&(node, vertex)| (node.key(), vertex)).collect();
    let changed: Vec<_> = (new.workspaces.iter())
        .map(|&(node, vertex)| (node, unmatched.remove(node.key()), vertex))
        .filter(|&(_, before, after)| before.is_none_or(|before| old_digests[before] != new_digests[after]))
        .collect();
    let starts = changed.iter().filter_map(|&(_, before, after)| Some((before?, after)));
    let search = reason::Search::new([(&old.vertices, &old_digests), (&new.vertices, &new_digests)], starts);
    let workspaces = changed.iter().map(|&(node, before, after)| Workspace {
        path: node.key().to_owned(),
        name: node.name().to_owned(),
        reason: before
            .map_or(Reason::bare(ReasonKind::NewWorkspace), |before| search.reason((before, after))),
    });
    let removed =
        old.workspaces.iter().map(|(node, _)| node.key()).filter(|path| unmatched.contains_key(path));
    Ok(Affected {
        workspaces: workspaces.collect(),
        removed: removed.map(str::to_owned).collect(),
        shared_names,
    })
}

/// Sorted.
fn shared_names(view: &View<'_>) -> Vec<String> {
    let mut seen = HashSet::default();
    let repeated = view.graph().workspaces().map(|node| node.name()).filter(|&name| !seen.insert(name));
    let mut names: Vec<String> = repeated.map(str::to_owned).collect();
    names.sort_unstable();
    names
}

impl Reason {
    fn bare(kind: ReasonKind) -> Self {
        Self { kind, package: None, old: None, new: None, via: None }
    }
}
