//! A package of a revision, and what each of its dependencies resolves to.

use super::{Facts, Id};
use crate::syntax::Data;
use crate::{Kind, NodeId};

#[derive(Clone, Debug)]
pub(crate) struct Package {
    /// The real name. Empty for a workspace or folder whose manifest has none.
    pub name: String,
    /// Empty if the manifest has none.
    pub version: String,
    pub origin: Origin,
    /// Of the archive, in Subresource Integrity form: the registry's strongest, checked against the source's.
    pub integrity: Option<String>,
    pub facts: Facts,
    /// In the manifest's order: production, optional, then for a workspace development. A name in both
    /// `dependencies` and `optionalDependencies` is here once, as optional; a workspace may have one name as
    /// development and as another kind.
    pub dependencies: Vec<Dependency>,
    pub peers: Vec<Peer>,
    /// An index into `Settings::patches`.
    pub patch: Option<usize>,
    /// The node that this stands for, if any; see [`Revised::node`](super::Revised::node).
    pub node: Option<NodeId>,
    pub entry: Entry,
}

/// What a package's entry in the lockfile is made from. Only a new one needs `facts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    /// The revised lockfile has it, and it stays but for where its dependencies lead.
    Kept,
    /// Likewise, but it is to declare what `dependencies` and `peers` say.
    Restated,
    /// Another lockfile of the same format has it, as the other side of a merge does.
    Borrowed,
    /// The package's `facts`.
    New,
}

/// Paths are from the project's root.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Workspace {
        path: String,
    },
    /// `linked` is for `link:`, which does not install the folder's own dependencies.
    Directory {
        path: String,
        linked: bool,
    },
    /// The archive's address, without a fragment or credentials.
    Registry {
        url: String,
    },
    /// The archive's address, or `file:PATH`.
    Tarball {
        url: String,
    },
    /// The repository as `spec::git_parts` spells it.
    Git {
        repository: String,
        commit: String,
    },
    /// A copy inside its dependent's archive. Only npm and Bun record these.
    Bundled,
    /// A JSR package or a remote module. Only Deno locks these, and their entries are never new.
    Module,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dependency {
    /// The name that the dependent imports.
    pub name: String,
    /// As the manifest declares it afterwards, so it may be `catalog:`. Empty if a lockfile does not record it.
    pub range: String,
    /// What the target resolves: `range` after catalogs and overrides.
    pub effective: String,
    /// The index in `Settings::overrides` of the rule that applies.
    pub overridden_by: Option<usize>,
    /// Never `Kind::Peer`.
    pub kind: Kind,
    /// `None` for an optional dependency that nothing can supply, and for a bundled one that is not recorded.
    pub to: Option<Id>,
    /// Whether it is among the dependent's `bundleDependencies`.
    pub bundled: bool,
    /// Whether a package extension adds it, so that the manifest lacks it.
    pub extension: bool,
    /// Whether source files ask for it, and no manifest. Then it is the root's, and its name is its range.
    pub imported: bool,
    /// Its index among the edges of the revised graph, if it is declared there alike. It may lead elsewhere now.
    pub edge: Option<u32>,
}

/// A peer is what the dependent's surroundings provide. A name only in `peerDependenciesMeta` is not listed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Peer {
    pub name: String,
    pub range: String,
    /// `range` after catalogs and overrides.
    pub effective: String,
    pub optional: bool,
    /// What to install where the surroundings provide nothing: what the source had, else a locked version
    /// in range, else an added one. Such a package may be reached in no other way, so write only what you reach.
    pub fallback: Option<Id>,
    /// Every package that provided it in the source.
    pub provided: Vec<Id>,
    pub extension: bool,
}

impl Dependency {
    /// One that leads nowhere yet.
    pub fn new(name: &str, range: &str, kind: Kind) -> Self {
        Self {
            name: name.into(),
            range: range.into(),
            effective: range.into(),
            overridden_by: None,
            kind,
            to: None,
            bundled: false,
            extension: false,
            imported: false,
            edge: None,
        }
    }

    pub fn imported(range: &str, to: Id) -> Self {
        Self { to: Some(to), imported: true, ..Self::new(range, range, Kind::Production) }
    }
}

impl Package {
    /// Whether the revised lockfile has its entry.
    pub fn is_locked(&self) -> bool {
        matches!(self.entry, Entry::Kept | Entry::Restated)
    }

    /// The names and ranges of one kind. A graph has one edge for a name that is declared twice, so the other
    /// declaration is taken from the `manifest`.
    pub fn declared<'p>(&'p self, kind: Kind, manifest: &'p Data) -> Vec<(&'p str, &'p str)> {
        let peers = self.peers.iter().map(|peer| (Kind::Peer, &*peer.name, &*peer.range));
        let all = self.dependencies.iter().map(|own| (own.kind, &*own.name, &*own.range)).chain(peers);
        let known: foldhash::HashSet<&str> = all.clone().map(|(_, name, _)| name).collect();
        let twice = manifest.at(&[kind.manifest_field()]).pairs().filter(|(name, _)| known.contains(name));
        let own = all.filter(|own| own.0 == kind).map(|(_, name, range)| (name, range));
        twice.chain(own).collect::<std::collections::BTreeMap<_, _>>().into_iter().collect()
    }

    pub fn is_workspace(&self) -> bool {
        matches!(self.origin, Origin::Workspace { .. })
    }

    /// The folder, from the project's root, to which a manager with `Abilities::publish_directory` links this
    /// workspace's dependents, if that is not the workspace's own. See <https://pnpm.io/package_json#publishconfigdirectory>.
    pub fn publish_directory(&self) -> Option<String> {
        let settings = self.facts.manifest.at(&["publishConfig"]);
        let is_linked =
            self.is_workspace() && settings.get("linkDirectory").is_none_or(|flag| flag.is_true());
        let folder = crate::path::join(self.path()?, settings.get("directory")?.as_str()?);
        (is_linked && Some(&*folder) != self.path()).then_some(folder)
    }

    /// The path of a workspace or folder.
    pub fn path(&self) -> Option<&str> {
        match &self.origin {
            Origin::Workspace { path } | Origin::Directory { path, .. } => Some(path),
            _ => None,
        }
    }
}

/// `NAME@VERSION`, or the path of a workspace or folder.
impl std::fmt::Display for Package {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.path() {
            Some(path) => f.write_str(path),
            None => write!(f, "{}@{}", self.name, self.version),
        }
    }
}
