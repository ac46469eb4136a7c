//! Converting a project to another package manager.
//!
//! The source's graph and settings become a neutral [`Resolution`] and [`Settings`], completed with facts
//! from the registry. The target's [`Converter`] writes those, so no code knows a pair of managers.

mod conversion;
mod facts;
mod lookup;
mod loss;
mod registry;
mod resolution;
mod resolve;
mod settings;
mod target;
mod translate;
mod verify;

use std::path::Path;
use std::sync::{Mutex, PoisonError};

pub use conversion::{Conversion, ConvertOptions, FileChange, plan, resume};
pub(crate) use facts::Facts;
pub(crate) use lookup::{archived_manifests, installed_manifests, published_manifests};
pub use loss::Loss;
use loss::Report;
pub(crate) use loss::some_of;
pub use registry::{Published, Registry};
pub(crate) use resolution::{Dependency, Id, Origin, Package, Peer, Resolution};
pub(crate) use settings::{Override, Patch, Selector, Settings};
pub use target::Target;

use crate::edit::{Changes, Data};
use crate::project::Files;
use crate::{Graph, Manager, Result, Warning};

/// One manager as the source and as the target of a conversion.
pub(crate) trait Converter: Sync {
    /// As the source: the project's settings, from wherever this manager keeps them. What has no neutral
    /// form, and bears on what is installed, goes into [`Settings::losses`].
    fn read_settings(&self, graph: &Graph, files: &dyn Files) -> Result<Settings>;

    /// As the source: takes out of the project what [`read_settings`](Self::read_settings) read, but for the
    /// lockfile, the dependencies in manifests and `packageManager`. Registry settings stay.
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()>;

    /// As the target: what this release can express, so that the rest is translated beforehand.
    fn abilities(&self, target: Target) -> Abilities;

    /// As the target: what the manager adds to a package's manifest by itself, as parts of a manifest.
    /// They are applied like `Settings::extensions`.
    fn implied(&self, _target: Target, _name: &str, _version: &str, _manifest: &Data) -> Vec<Data> {
        Vec::new()
    }

    /// As the target: writes the settings into `project` and returns the lockfile's text.
    ///
    /// The manifests in `project` already have their new specifiers and `packageManager`. Whatever cannot be
    /// expressed goes into `losses`, and the nearest thing is written.
    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String>;
}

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
    notes: Mutex<Vec<Warning>>,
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
}

/// Whether the manager locks and fetches a bundled dependency like any other.
fn locks_bundled(manager: Manager) -> bool {
    matches!(manager, Manager::YarnClassic | Manager::YarnBerry)
}
