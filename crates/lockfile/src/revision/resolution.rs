//! The project's packages and what each dependency resolves to, in no manager's terms.

use super::Facts;
use crate::{Kind, NodeId};

/// An index into [`Resolution::packages`].
pub(crate) type Id = usize;

/// Every package that the workspaces reach. The root is first, then its members by path.
///
/// Peer variants and copies in a tree are one package here: the target lays them out by its own rules.
/// Only with `Abilities::twins` can a version occur twice, with different `dependencies`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Resolution {
    pub packages: Vec<Package>,
}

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
    /// One of the source's nodes that this stands for. An added peer has none.
    pub node: Option<NodeId>,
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
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dependency {
    /// The name that the dependent imports.
    pub name: String,
    /// As the manifest declares it after the conversion; so it may be `catalog:` or `workspace:^`.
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

impl Resolution {
    pub const ROOT: Id = 0;

    /// The root, then its members.
    pub fn workspaces(&self) -> impl Iterator<Item = (Id, &Package)> + Clone {
        self.packages.iter().enumerate().take_while(|(_, package)| package.is_workspace())
    }
}

impl std::ops::Index<Id> for Resolution {
    type Output = Package;

    fn index(&self, id: Id) -> &Package {
        &self.packages[id]
    }
}

impl Package {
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
