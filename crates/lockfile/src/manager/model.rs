//! What we know of one manager. The rest of Lockwright asks this, and never which manager it has.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use super::common::frozen::Frozen;
use super::{Placement, Reading, Writer};
use crate::project::Documents;
use crate::revision::Hoisting;
use crate::settings::registries::RegistryLookup;
use crate::settings::{Environment, Release, Settings};
use crate::{Graph, Lockfile, Manager, Result, Warning};

/// The facts about a manager that hold for every project.
pub struct Profile {
    pub manager: Manager,
    /// Its command, which is also its name in `packageManager`.
    pub command: &'static str,
    /// The conventions of a lockfile, by its `Lockfile::version`.
    pub conventions: fn(&str) -> super::Conventions,
    pub frozen_install: &'static str,
    /// The names that its lockfile has unless a setting says otherwise, in order of precedence.
    pub lockfiles: &'static [&'static str],
    /// The names that a member's manifest may have, in order of precedence.
    pub manifests: &'static [&'static str],
    /// The settings files that no other manager reads.
    pub configuration: &'static [&'static str],
    /// One release for each generation that behaves differently, oldest first.
    pub releases: &'static [KnownRelease],
}

impl Profile {
    /// Whether we write its lockfile too.
    pub fn is_written(&self) -> bool {
        self.releases.iter().any(|known| known.is_target)
    }
}

/// A release that the model has been held against.
pub struct KnownRelease {
    /// What follows the `@` in a choice of it.
    pub label: &'static str,
    pub release: Release,
    /// The versions of the lockfile that it writes, as `Lockfile::version` spells them.
    pub formats: &'static [&'static str],
    /// Whether a project can be converted for it.
    pub is_target: bool,
}

impl KnownRelease {
    pub const fn read(label: &'static str, version: [u32; 3], formats: &'static [&'static str]) -> Self {
        Self { label, release: Release(version), formats, is_target: false }
    }

    pub const fn written(label: &'static str, version: [u32; 3], formats: &'static [&'static str]) -> Self {
        Self { is_target: true, ..Self::read(label, version, formats) }
    }
}

/// The file that a manager takes for a project's lockfile.
#[derive(Clone, Debug, Default)]
pub struct Located {
    /// From the project's root.
    pub name: String,
    /// That lockfiles of other managers were passed over.
    pub warning: Option<Warning>,
    /// That another release would take another file.
    pub note: Option<Warning>,
}

impl Located {
    pub fn at(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

pub(crate) trait Model: Writer {
    fn profile(&self) -> &'static Profile;

    /// The key of a map that only this manager's JSON lockfile has at its top.
    fn telltale(&self) -> Option<&'static str> {
        None
    }

    /// The lockfile in a project's root. This is asked of every manager for every folder, so it must be cheap.
    fn locate(&self, _reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
        Ok(self.profile().lockfiles.iter().find(|name| exists(name)).map(|name| Located::at(*name)))
    }

    /// The release that installed the project, or that the project carries, by the manager's own record.
    fn installed_release(&self, _documents: &Documents<'_>) -> Option<Release> {
        None
    }

    /// Whether the project's files show that it does not use this release. One that would ignore more of the
    /// settings than another is ruled out without this, once there is a graph.
    fn rules_out(&self, _release: Release, _documents: &Documents<'_>) -> Result<bool> {
        Ok(false)
    }

    /// What the lockfile tells about the tree that an install leaves.
    fn placement(&self, _graph: &Graph, _lockfile: &Lockfile) -> Placement {
        Placement::default()
    }

    /// Whether the release could have written the lockfile, going by what that holds.
    fn could_write(&self, _graph: &Graph, _release: Release) -> bool {
        true
    }

    fn read(&self, text: &str, reading: &Reading<'_>) -> Result<Graph>;

    /// A graph that is asked only for its packages, so that it may lack the workspaces' names, versions and peers.
    fn read_packages(&self, text: &str, reading: &Reading<'_>) -> Result<Graph> {
        self.read(text, reading)
    }

    /// The graph, if the bytes are this manager's binary lockfile.
    fn read_binary(&self, _bytes: &[u8]) -> Option<Result<Graph>> {
        None
    }

    /// The sorted folders of the members that are on disk, whatever the lockfile says. The root is none.
    fn members(&self, documents: &Documents<'_>, release: Release) -> Result<Vec<String>>;

    fn settings(&self, documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings>;

    /// The range that a catalog gave a dependency, if the lockfile records it on the edge.
    fn catalog_range<'g>(&self, _edge: crate::Edge<'g>) -> Option<&'g str> {
        None
    }

    /// Where the release looks for registries and credentials.
    fn registries(&self, release: Release, environment: &Environment) -> RegistryLookup;

    /// Whether the root is a project although it has no manifest.
    fn is_project_without_manifest(&self, _documents: &Documents<'_>) -> Result<bool> {
        Ok(false)
    }

    /// Which packages the project's workspaces can import without declaring them.
    fn hoisting(&self, _documents: &Documents<'_>, _graph: &Graph) -> Result<Hoisting> {
        Ok(Hoisting::All)
    }

    /// By node, whether the release looks at its dependencies; `None` if it looks at all. What does not fit
    /// elsewhere, it has left so itself.
    fn examined(&self, _graph: &Graph, _release: Release) -> Option<Vec<bool>> {
        None
    }

    /// Reports what the frozen install of one release refuses, and what it would write differently.
    fn frozen(&self, frozen: &Frozen<'_>) -> Result<()>;
}
