//! What a manager is given to write a converted project, and what it can express.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::{Registry, Resolution, Target};
use crate::settings::Settings;
use crate::{Graph, Warning};

/// What a target's writer is given.
pub(crate) struct Job<'a> {
    pub target: Target,
    pub resolution: &'a Resolution,
    pub settings: &'a Settings,
    /// The source's graph, for what is worth keeping as it is: berry's checksums, a tree's layout, JSR entries.
    pub source: &'a Graph,
    pub registry: &'a dyn Registry,
    /// The project's folder.
    pub root: &'a Path,
    pub notes: Mutex<Vec<Warning>>,
}

impl Job<'_> {
    /// Tells the user of something that was done and is no loss.
    pub fn note(&self, message: impl Into<String>) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(Warning::new("converted", message));
    }
}

/// What a release of a manager can express.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Abilities {
    /// The lockfile that it writes.
    pub lockfile: &'static str,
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
    /// JSR packages and remote modules. Without it they are a loss. They are never in the resolution.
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
