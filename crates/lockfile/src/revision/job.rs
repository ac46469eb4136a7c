//! What a manager is given to apply a revision, and what it can express.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use super::{Dependency, Entry, Package, Registry, Revision, SettingsChange, Target};
use crate::project::Files;
use crate::settings::Settings;
use crate::{Edge, Graph, Kind, Node, Warning, path};

/// A revision with the graphs that it is said against. Unlike a [`Job`], it can be shared between threads.
#[derive(Clone, Copy)]
pub(crate) struct Revised<'a> {
    pub target: Target,
    pub revision: &'a Revision,
    pub settings: &'a Settings,
    /// The graph whose lockfile is revised. Without one, the lockfile is made from nothing.
    pub base: Option<&'a Graph>,
    /// The graph that the other packages come from: the project that is converted, or the other side of a merge.
    pub source: &'a Graph,
}

/// A revision with all that a manager needs to apply it.
pub(crate) struct Job<'a> {
    pub revised: Revised<'a>,
    /// The project as it was.
    pub files: &'a dyn Files,
    pub registry: &'a dyn Registry,
    /// The project's folder.
    pub root: &'a Path,
    pub notes: RefCell<Vec<Warning>>,
    /// The files and folders that the manager's settings name, by their old paths. A prune carries them over.
    pub needed: RefCell<BTreeSet<String>>,
}

impl<'a> std::ops::Deref for Job<'a> {
    type Target = Revised<'a>;

    fn deref(&self) -> &Revised<'a> {
        &self.revised
    }
}

impl<'a> Job<'a> {
    pub fn new(
        revised: Revised<'a>,
        files: &'a dyn Files,
        registry: &'a dyn Registry,
        root: &'a Path,
    ) -> Self {
        Self { revised, files, registry, root, notes: RefCell::default(), needed: RefCell::default() }
    }

    /// Tells the user of something that was done and is no loss.
    pub fn note(&self, message: impl Into<String>) {
        self.notes.borrow_mut().push(Warning::new("converted", message));
    }

    pub fn need(&self, old_path: &str) {
        self.needed.borrow_mut().insert(path::join(".", old_path));
    }
}

impl<'a> Revised<'a> {
    pub fn is_conversion(&self) -> bool {
        self.revision.settings == SettingsChange::Translated
    }

    /// The node that a package stands for, in the base or else in the source.
    pub fn node(&self, package: &Package) -> Option<Node<'a>> {
        Some(self.base.filter(|_| package.is_locked()).unwrap_or(self.source).node(package.node?))
    }

    /// The node whose entry the package gets.
    pub fn entry_node(&self, package: &Package) -> Option<Node<'a>> {
        self.node(package).filter(|_| package.entry != Entry::New)
    }

    /// The edge that the dependency was.
    pub fn edge(&self, dependency: &Dependency) -> Option<Edge<'a>> {
        self.base?.edge(dependency.edge?)
    }

    /// The node of the base that a dependency which was there leads to now, if it leads to one.
    pub fn locked_target(&self, dependency: &Dependency) -> Option<Node<'a>> {
        let target = &self.revision[dependency.to?];
        self.node(target).filter(|_| target.is_locked() && self.edge(dependency).is_some())
    }

    /// Whether the dependency is new, or leads elsewhere than it did.
    pub fn is_moved(&self, dependency: &Dependency) -> bool {
        let is_same = |edge: Edge<'_>| self.locked_target(dependency) == Some(edge.to());
        dependency.to.is_some() && !self.edge(dependency).is_some_and(is_same)
    }

    /// Whether the base has just these packages, and each of their dependencies leads where it did.
    pub fn keeps_every_link(&self) -> bool {
        let is_same = |package: &Package| {
            let links = package.dependencies.iter().filter(|own| own.to.is_some());
            let old = self.node(package).filter(|_| package.is_locked()).map(Node::dependencies);
            old.is_some_and(|old| {
                old.filter(|edge| edge.kind() != Kind::Peer).count() == links.clone().count()
            }) && !links.into_iter().any(|own| self.is_moved(own))
        };
        self.base.is_some_and(|base| base.nodes().len() == self.revision.packages.len())
            && self.revision.moves.is_empty()
            && self.revision.packages.iter().all(is_same)
    }

    /// The path that a workspace or folder had.
    pub fn old_path(&self, package: &'a Package) -> Option<&'a str> {
        self.node(package).filter(|_| package.is_locked()).and_then(Node::path).or(package.path())
    }
}

/// What a release of a manager can express.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Abilities {
    /// The lockfile that it writes.
    pub lockfile: &'static str,
    /// The versions of it that it writes for a new project, as `Lockfile::version` spells them.
    pub formats: &'static [&'static str],
    /// `workspace:` ranges. With it, a plain range that reached a workspace gets the protocol; without it,
    /// the protocol becomes a plain range.
    pub workspace_protocol: bool,
    /// `catalog:` ranges. Without it they are replaced by what they stand for, and `Settings::catalogs` is empty.
    pub catalogs: bool,
    /// `link:PATH`. Without it that becomes `file:`.
    pub link_protocol: bool,
    /// `portal:PATH`. Without it that becomes `file:`.
    pub portal_protocol: bool,
    /// Patches. Without it each is a loss, and `Settings::patches` is empty.
    pub patches: bool,
    /// `packageExtensions`. Without it they are a loss, and the dependencies that they add are dropped.
    pub extensions: bool,
    /// Whether it installs a required peer that nothing provides. Such a peer then always has a `fallback`.
    pub installs_peers: bool,
    /// Whether it also installs the optional peers of a workspace.
    pub installs_workspace_peers: bool,
    /// Whether it installs a locked dependency that no manifest declares. Without it such a one is dropped.
    pub undeclared: bool,
    /// Whether two copies of one version may have different dependencies. Without it they are merged, as a loss.
    pub twins: bool,
    /// Whether the lockfile is a tree of folders, in which a version may need several copies.
    pub hoists: bool,
    /// Whether all dependencies with one name and range get one version.
    pub locks_ranges: bool,
    /// Whether a member may list members of its own.
    pub nests_workspaces: bool,
    /// JSR packages and remote modules. Without it they are a loss. They are never in a conversion's revision.
    pub jsr: bool,
    /// The override `NAME@`, which holds only where the declared range admits its version.
    pub converging_overrides: bool,
    /// Overrides with wildcards, or for one kind of dependency.
    pub override_patterns: bool,
    /// Whether it locks and fetches a bundled dependency like any other.
    pub locks_bundled: bool,
    /// Whether it can install a copy of a workspace beside the workspace itself.
    pub injects: bool,
    /// Whether a workspace may have its own configuration in place of `package.json`, with dependencies in
    /// `imports` and folders in the place of versions.
    pub import_maps: bool,
    /// Whether it publishes a workspace from `publishConfig.directory`, and links its dependents there.
    pub publish_directory: bool,
    /// Whether it puts fields such as `exports` from `publishConfig` into the manifest that it publishes.
    pub publish_fields: bool,
    /// Whether a `!` among the globs of the members has no effect.
    pub ignores_exclusions: bool,
    /// Whether `packageManager` cannot name it.
    pub is_unnamed: bool,
    pub omits: Omitted,
    /// The files and folders that only it uses, besides its lockfile and `Profile::configuration`.
    pub own_files: &'static [&'static str],
}

impl Abilities {
    /// Whether the edge by itself keeps its target in the lockfile. In a tree an optional peer takes what it finds.
    pub fn installs(self, edge: Edge<'_>) -> bool {
        !(edge.is_weak() || self.hoists && edge.kind() == Kind::Peer && edge.is_optional())
    }
}

/// What a manager's lockfile does not record of a package.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Omitted {
    /// The ranges of its dependencies, and the names of its commands.
    pub ranges: bool,
    /// The hash of the registry's archive.
    pub integrity: bool,
    pub platforms: bool,
    /// The setting under which it has another hash in the place of the archive's.
    pub integrity_under: Option<&'static str>,
}

/// Which packages a workspace can import without declaring them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hoisting {
    /// Only what the root declares.
    None,
    /// Also those that a pattern names.
    Some,
    All,
}
