//! The graph that should be, said against the one that is: what planners decide and managers write.
//!
//! A planner makes a [`Revision`] and knows no format. A manager's `apply` gets it in a [`Job`], and turns it into a
//! lockfile in which whatever the revision leaves alone has the bytes that it had. A conversion is a revision of no
//! lockfile, in which every package is new.

pub(crate) mod archive;
mod facts;
pub(crate) mod hoist;
mod job;
mod moves;
mod package;
pub(crate) mod peers;
mod registry;
mod revise;
mod target;
pub(crate) mod verify;

pub(crate) use archive::archived_manifests;
pub(crate) use facts::Facts;
pub(crate) use job::{Abilities, Hoisting, Job, Omitted, Revised};
pub(crate) use moves::Moves;
pub(crate) use package::{Dependency, Entry, Origin, Package, Peer};
pub use registry::NoRegistry;
pub(crate) use registry::published_manifests;
pub use registry::{Packument, Published, PublishedVersion, Registry};
pub(crate) use revise::Kept;
pub use target::Target;

/// An index into [`Revision::packages`].
pub(crate) type Id = usize;

/// The packages that a project is to have, and where each dependency is to lead. A node that is not here goes.
///
/// A manager lays the packages out by its own rules, and writes only what it then reaches. So one package may become
/// several copies or peer variants, and a version is here twice only if its entries or dependencies differ.
#[derive(Clone, Debug, Default)]
pub(crate) struct Revision {
    /// The root, its members, and then the rest.
    pub packages: Vec<Package>,
    /// The packages that stay though no workspace is known to need them.
    pub orphans: Vec<Id>,
    pub moves: Moves,
    /// Whether the root has all that stays of what source files import. Otherwise all of that stays.
    pub lists_imported: bool,
    pub settings: SettingsChange,
}

/// What becomes of the project's settings, and so of the lockfile's record of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SettingsChange {
    #[default]
    None,
    /// The manager takes out those that name what goes, and has their paths follow the moves.
    Narrowed,
    /// The project's files have other settings than were locked, and the manager records them anew.
    Edited,
    /// They come from another manager. This one writes them into the project, and may add some to keep a version.
    Translated,
}

impl Revision {
    pub const ROOT: Id = 0;

    /// The root, then its members.
    pub fn workspaces(&self) -> impl Iterator<Item = (Id, &Package)> + Clone {
        self.packages.iter().enumerate().take_while(|(_, package)| package.is_workspace())
    }

    /// Whether the lockfile's record of the settings is made anew.
    pub fn records_settings(&self) -> bool {
        matches!(self.settings, SettingsChange::Edited | SettingsChange::Translated)
    }
}

impl std::ops::Index<Id> for Revision {
    type Output = Package;

    fn index(&self, id: Id) -> &Package {
        &self.packages[id]
    }
}
