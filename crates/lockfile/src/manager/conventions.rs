//! What a lockfile's format records and leaves out, for the reports that judge or compare its entries.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use super::common::extras::{Extra, Syntax};
use crate::revision::Registry;
use crate::{Graph, Node, Result};

/// What a format says about install scripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scripts {
    Unrecorded,
    Recorded,
    /// The mark is copied from the registry's short metadata, in which some mirrors leave it out.
    Copied,
    /// The mark is also on every optional package, with or without a script.
    RecordedOrOptional,
}

/// An archive in a registry.
pub struct Archive<'a> {
    pub name: &'a str,
    pub version: &'a str,
    pub url: &'a str,
    pub integrity: Option<&'a str>,
}

/// The `checksum` that each archive would have in this lockfile; `None` if that cannot be computed.
type Checksums = fn(&Graph, &dyn Registry, &[Archive<'_>]) -> Option<Vec<Result<String>>>;

/// The conventions of one version of one manager's lockfile.
#[derive(Clone, Copy)]
pub struct Conventions {
    /// Formats of one manager and generation record the same facts of a package, in the same way.
    pub generation: u8,
    pub scripts: Scripts,
    pub records_dependencies: bool,
    /// Whether every peer that a package declares is recorded as a peer.
    pub records_peers: bool,
    /// Whether a package's entry lists what it bundles.
    pub names_bundles: bool,
    /// Whether a package that is limited to some platforms has a hash.
    pub hashes_every_platform: bool,
    /// The fewest digits with which a commit is recorded.
    pub shortest_commit: usize,
    /// Whether the frozen rules already hold a workspace's edges against its manifest.
    pub frozen_checks_workspaces: bool,
    /// Whether an install is refused where an optional dependency has no entry.
    pub needs_optional_entries: bool,
    pub locks_optional_of_workspaces: bool,
    /// Whether a `file:` dependency of a local folder gets an entry.
    pub locks_files_of_folders: bool,
    /// Whether the target of an override is locked even if nothing needs it.
    pub locks_unused_overrides: bool,
    /// Whether an install gives each package a folder of its own, unless a setting says otherwise.
    pub isolates: bool,
    /// The version of a registry's release that an entry's key names, whatever its fields say.
    pub keyed_version: for<'g> fn(Node<'g>) -> Option<&'g str>,
    /// Whether the manager itself gives the package a dependency or peer of this name.
    pub adds_dependency: fn(Node<'_>, &str) -> bool,
    /// Checksums can be compared only between lockfiles that agree in this.
    pub checksum_scheme: fn(&Graph) -> Option<&str>,
    pub checksums: Checksums,
    pub(crate) syntax: Option<Syntax>,
}

impl Conventions {
    /// What most formats do.
    pub(crate) const USUAL: Self = Self {
        generation: 0,
        isolates: false,
        scripts: Scripts::Unrecorded,
        records_dependencies: true,
        records_peers: true,
        names_bundles: false,
        hashes_every_platform: true,
        shortest_commit: 40,
        frozen_checks_workspaces: true,
        needs_optional_entries: false,
        locks_optional_of_workspaces: true,
        locks_files_of_folders: true,
        locks_unused_overrides: false,
        keyed_version: |_| None,
        adds_dependency: |_, _| false,
        checksum_scheme: |_| None,
        checksums: |_, _, _| None,
        syntax: None,
    };

    /// Those of the graph's lockfile.
    pub fn of(graph: &Graph) -> Self {
        graph.lockfile().map_or(Self::USUAL, |it| (super::profile(it.manager).conventions)(&it.version))
    }

    /// The fields of the graph's lockfile that have an effect, and that the graph does not hold.
    pub fn extras(&self, graph: &Graph) -> Result<Vec<Extra>> {
        self.syntax.map_or(Ok(Vec::new()), |syntax| syntax.extras(graph.source_text()))
    }
}
