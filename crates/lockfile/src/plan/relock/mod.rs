//! The planners that change which versions are locked: lock, update, fix and merge, and `outdated`, which only
//! looks. They share one [`Resolver`](resolver::Resolver), and change as little as they can.

mod additions;
mod driver;
mod findings;
mod finish;
mod fix;
mod history;
mod lock;
mod merge;
mod metadata;
mod outdated;
mod peers;
mod ranges;
mod resolver;
mod restate;
mod settings;
mod sides;
mod update;
mod workspaces;

use std::path::Path;
use std::time::Duration;

use super::Opened;
use crate::disk::transaction::{self, Contents, Transaction};
use crate::manager::{self, Located};
use crate::project::{Changes, Files};
use crate::settings::ManagerChoice;
use crate::{Error, Graph, Result, Warning};
pub use driver::merge_lockfiles;
pub use fix::{Advisor, FixOptions, fix};
pub use lock::lock;
pub use merge::merge;
pub use outdated::{Disagreement, Outdated, OutdatedDependency, outdated};
pub use sides::Sides;
pub use update::{UpdateOptions, update};

/// What all these planners take.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ResolveOptions {
    /// The manager and release, if not those that the project names.
    pub manager: ManagerChoice,
    /// The lockfile's path from the project's root, if not the one that the manager would take.
    pub lockfile: Option<String>,
    /// No version younger than this is added. It takes the place of the project's own setting.
    pub min_release_age: Option<Duration>,
}

/// Why a package stays at its version.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Obstacle {
    /// The package's real name.
    pub name: String,
    /// The version that stays.
    pub version: String,
    /// What stands in the way, as a clause.
    pub reason: String,
}

/// A change that is worked out and checked, and has touched nothing yet.
#[derive(Debug)]
#[non_exhaustive]
pub struct Relocked {
    /// The project as it was; for a merge, our side.
    pub before: Graph,
    /// The project as it will be.
    pub after: Graph,
    /// What could not be moved.
    pub obstacles: Vec<Obstacle>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    /// The choices that were made, such as between two sides' versions.
    pub notes: Vec<Warning>,
    old: Contents,
    new: Contents,
}

impl Relocked {
    /// The files that change, by their paths from the project's root, with their new bytes.
    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.new.iter().filter_map(|(file, bytes)| Some((file.as_str(), bytes.as_deref()?)))
    }

    /// Changes all these files or none, in the project whose root is this folder.
    ///
    /// # Errors
    /// `changed` if one is no longer as it was read, and `io` if one cannot be written.
    pub fn commit(&self, root: impl AsRef<Path>) -> Result<()> {
        let (root, last) = (root.as_ref(), self.after.lockfile().map_or("", |lockfile| &lockfile.path));
        transaction::require_whole(root)?;
        match (self.old.get(last), self.new.get(last), self.new.len()) {
            (.., 0) => Ok(()),
            (Some(Some(old)), Some(Some(new)), 1) => transaction::replace(&root.join(last), old, new),
            _ => Transaction {
                root: root.into(),
                before: self.old.clone(),
                after: self.new.clone(),
                last: last.into(),
                purpose: "a change of versions".into(),
            }
            .commit(),
        }
    }
}

/// What one run of the resolver has made of a project.
struct Outcome {
    /// `None` if it is as it was.
    after: Option<Graph>,
    /// The lockfile, and whatever else its manager edits.
    files: Contents,
    obstacles: Vec<Obstacle>,
    warnings: Vec<Warning>,
    notes: Vec<Warning>,
}

impl Outcome {
    /// `edited` is the project that the resolver ran on, which differs from `files` by the planner's own edits.
    fn into_relocked(self, before: Graph, files: &dyn Files, mut edited: Changes<'_>) -> Result<Relocked> {
        let Self { after, files: written, mut obstacles, warnings, notes } = self;
        for (file, bytes) in written {
            bytes.into_iter().for_each(|bytes| edited.write(&file, bytes));
        }
        let new = edited.finish()?;
        let old = new.keys().map(|file| Ok((file.clone(), files.read(file)?))).collect::<Result<_>>()?;
        let name = before.lockfile().map_or("", |lockfile| &lockfile.path);
        let after = after.map_or_else(|| Graph::from_files_as(files, name, before.choice), Ok)?;
        obstacles.sort();
        obstacles.dedup();
        Ok(Relocked { before, after, obstacles, warnings, notes, old, new })
    }
}

impl ResolveOptions {
    fn locate(&self, files: &dyn Files) -> Result<Option<Located>> {
        match &self.lockfile {
            Some(name) => Ok(Some(Located::at(name))),
            None => {
                manager::choose_lockfile(files, self.manager, |name| !matches!(files.read(name), Ok(None)))
            }
        }
    }

    fn read<'f>(&self, files: &'f dyn Files) -> Result<Opened<Changes<'f>>> {
        let located = self.locate(files)?.ok_or_else(no_lockfile)?;
        Opened::read_behind(Changes::new(files), &located, self.manager)
    }

    fn open<'f>(&self, files: &'f dyn Files) -> Result<Opened<Changes<'f>>> {
        let opened = self.read(files)?;
        opened.require_writable()?;
        Ok(opened)
    }
}

fn no_lockfile() -> Error {
    Error::new("no-lockfile", "the project has no lockfile")
}
