//! What the managers' `frozen` rules are made of.
//!
//! What a frozen install refuses, or installs wrongly, is drift. What it installs rightly and would still
//! rewrite is stale. `tests/drift` holds the rules against the real managers.
#![allow(missing_docs, reason = "reachable only through `internal`")]

pub(crate) mod dependencies;
mod dialect;
mod expected;
pub(crate) mod fit;
pub(crate) mod recorded;
pub(crate) mod workspaces;

use std::cell::RefCell;

use crate::project::{Document, Documents};
use crate::settings::{Place, Release, Settings};
use crate::{Graph, Lockfile, Node, View, address};
pub(crate) use dialect::{Dialect, Peers};
pub use expected::{Expected, Forced};
pub use fit::Fit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DriftKind {
    /// The install is refused, or wrong, because of a manifest.
    Manifest,
    /// The install is refused, or wrong, because of a setting.
    Settings,
    /// The install is right, and the manager would write the lockfile differently.
    Stale,
    /// The release passes over a setting.
    IgnoredSetting,
    /// The releases that the project may use disagree.
    AssumedRelease,
    /// Some of the release's rules are not known, and so were not applied.
    NotChecked,
}

impl DriftKind {
    pub fn is_refused(self) -> bool {
        matches!(self, Self::Manifest | Self::Settings)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Drift {
    pub kind: DriftKind,
    /// From the project's root.
    pub file: String,
    pub line: Option<u32>,
    pub package: Option<String>,
    pub version: Option<String>,
    pub message: String,
}

/// One project, before the frozen install of one release.
pub(crate) struct Frozen<'f> {
    pub view: &'f View<'f>,
    pub graph: &'f Graph,
    pub lockfile: &'f Lockfile,
    pub documents: &'f Documents<'f>,
    pub release: Release,
    pub settings: &'f Settings,
    pub expected: Expected<'f>,
    /// The root's manifest.
    pub root: Option<&'f Document>,
    found: RefCell<Vec<Drift>>,
}

impl<'f> Frozen<'f> {
    pub fn new(
        view: &'f View<'f>,
        lockfile: &'f Lockfile,
        documents: &'f Documents<'f>,
        settings: &'f Settings,
        root: Option<&'f Document>,
    ) -> Self {
        let (graph, release) = (view.graph(), settings.release);
        let expected = Expected::new(graph, settings, root);
        Self {
            view,
            graph,
            lockfile,
            documents,
            release,
            settings,
            expected,
            root,
            found: RefCell::default(),
        }
    }

    /// `package` is the name that an exception has to match.
    pub fn add(&self, kind: DriftKind, place: &Place, package: Option<&str>, message: String) {
        self.add_at(kind, (&place.file, place.line), package, message);
    }

    pub fn add_at(&self, kind: DriftKind, (file, line): (&str, u32), package: Option<&str>, message: String) {
        let (file, line, package) = (file.to_owned(), (line > 0).then_some(line), package.map(str::to_owned));
        self.found.borrow_mut().push(Drift { kind, file, line, package, version: None, message });
    }

    /// A finding about a lockfile entry. The message continues a sentence that starts with its name.
    pub fn entry(&self, kind: DriftKind, node: Node<'_>, predicate: &str) {
        self.found.borrow_mut().push(Drift {
            kind,
            file: node.lockfile().unwrap_or(&self.lockfile.path).to_owned(),
            line: node.line(),
            package: Some(node.name().to_owned()),
            version: node.version().map(str::to_owned),
            message: format!("`{}` {predicate}", label(node)),
        });
    }

    /// The first number of the lockfile's version.
    pub fn format(&self) -> u32 {
        self.lockfile.version.split(['.', '-']).next().and_then(|major| major.parse().ok()).unwrap_or(0)
    }

    /// Whether the project uses this release for certain. What a release refuses of its own lockfiles, or by a
    /// default that others lack, counts only then: otherwise it shows that the project uses another.
    pub fn is_only_release(&self) -> bool {
        self.graph.settings.get().is_none_or(|all| all.len() == 1)
    }

    pub fn into_found(self) -> Vec<Drift> {
        self.found.into_inner()
    }
}

/// Whether the selection left nothing out.
pub fn is_whole(view: &View<'_>) -> bool {
    let graph = view.graph();
    view.roots().len() == graph.workspaces().len() && view.nodes().count() == graph.nodes().len()
}

/// How messages name a node.
pub fn label(node: Node<'_>) -> String {
    match (node.version(), node.resolved()) {
        (None, Some(address)) if address != node.name() => {
            format!("{}@{}", node.name(), address::redact(address))
        }
        _ => address::redact(&node.to_string()),
    }
}
