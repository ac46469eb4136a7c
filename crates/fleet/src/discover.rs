//! From the given paths to projects and git repositories, one folder at a time.

use std::cmp::Ordering;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use lockwright_lockfile::internal::{Folder, choose_lockfile, lockfile_names};
use lockwright_lockfile::{Error, Result};

use crate::Filter;
use crate::answer::Answer;
use crate::find::{MANIFESTS, Surroundings};

/// A lockfile in one of these was shipped in a package, and says nothing about what is installed.
pub(crate) const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", ".git"];

/// Tasks sort as their rows do: by root, then by path, a folder before what is in it.
#[derive(Clone)]
pub(crate) struct Task {
    root: usize,
    pub path: PathBuf,
    pub step: Step,
}

/// In the order in which they come for one path.
#[derive(Clone)]
pub(crate) enum Step {
    /// The list of paths could not be read.
    Failed(Error),
    /// Decide what a path is.
    Start,
    /// Search a folder, with what is known from those above it.
    Search(Arc<Surroundings>),
    Read,
    Sbom,
    Archive,
    Installed,
    /// Search the commit that a repository without a work tree has for its head.
    Head,
    History,
}

impl Task {
    pub fn root(root: usize, path: Result<PathBuf>) -> Self {
        match path {
            Ok(path) => Self { root, path, step: Step::Start },
            Err(error) => Self { root, path: error.file().unwrap_or("").into(), step: Step::Failed(error) },
        }
    }

    pub fn then(&self, step: Step) -> Self {
        Self { root: self.root, path: self.path.clone(), step }
    }

    /// A task for an entry of this task's folder.
    pub fn within(&self, name: impl AsRef<Path>, step: Step) -> Self {
        Self { root: self.root, path: child(&self.path, name), step }
    }

    fn key(&self) -> (usize, &Path, u8) {
        let rank = match self.step {
            Step::Failed(_) | Step::Start => 0,
            Step::Search(_) => 1,
            Step::Read | Step::Sbom | Step::Archive => 2,
            Step::Installed | Step::Head => 3,
            Step::History => 4,
        };
        (self.root, &self.path, rank)
    }
}

impl Ord for Task {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Task {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Task {}

/// A path below `.` is shown without it.
pub(crate) fn child(folder: &Path, name: impl AsRef<Path>) -> PathBuf {
    if folder == Path::new(".") { name.as_ref().to_owned() } else { folder.join(name) }
}

pub(crate) fn is_lockfile_name(name: impl AsRef<OsStr>) -> bool {
    lockfile_names().any(|(_, known)| name.as_ref() == known)
}

/// The names in one folder.
#[derive(Default)]
pub(crate) struct Listing {
    folders: Vec<OsString>,
    /// With the links to files.
    pub files: Vec<OsString>,
    /// These are not followed, so that no search runs in a circle or finds a project twice.
    pub linked_folders: Vec<OsString>,
}

impl Listing {
    /// A lockfile that is a link to nothing becomes an error of `answer`.
    pub fn of(folder: &Path, answer: &mut Answer) -> Result<Self> {
        Self::read(folder, answer).map_err(|error| Error::io(folder.display(), &error))
    }

    fn read(folder: &Path, answer: &mut Answer) -> io::Result<Self> {
        let mut listing = Self::default();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (name, kind) = (entry.file_name(), entry.file_type()?);
            let target =
                if kind.is_symlink() { entry.path().metadata().map(|it| it.file_type()) } else { Ok(kind) };
            match target {
                Ok(_) if kind.is_dir() => listing.folders.push(name),
                Ok(target) if target.is_dir() => listing.linked_folders.push(name),
                Ok(target) if target.is_file() => listing.files.push(name),
                Err(error) if is_lockfile_name(&name) => {
                    answer.fail(Error::io(entry.path().display(), &error))
                }
                _ => {}
            }
        }
        Ok(listing)
    }

    /// The folders in which there may be more projects.
    pub fn subfolders(&self) -> impl Iterator<Item = &OsString> {
        self.folders.iter().filter(|name| !SKIPPED_FOLDERS.iter().any(|skipped| name == skipped))
    }

    pub fn has_file(&self, name: &str) -> bool {
        self.files.iter().any(|file| file == name)
    }

    /// A setting may name a file further down in this `folder`. One with a lockfile's usual name is met there.
    pub fn has_named_file(&self, folder: &Path, path: &str) -> bool {
        match path.rsplit_once('/') {
            Some((_, name)) => !is_lockfile_name(name) && folder.join(path).is_file(),
            None => self.has_file(path),
        }
    }

    pub fn has_folder(&self, name: &str) -> bool {
        self.folders.iter().any(|folder| folder == name)
    }

    /// By a usual name, or by one that the settings in this `folder` give it.
    pub fn has_lockfile(&self, folder: &Path, filter: &Filter) -> bool {
        let exists = |name: &str| self.has_named_file(folder, name);
        lockfile_names().any(|(_, name)| self.has_file(name) && filter.admits(name))
            || (MANIFESTS.iter().any(|name| self.has_file(name))
                && matches!(choose_lockfile(&Folder::new(folder), filter.manager, exists), Ok(Some(_))))
    }

    pub fn has_git(&self) -> bool {
        self.has_folder(".git")
            || self.has_file(".git")
            || self.linked_folders.iter().any(|name| name == ".git")
    }

    pub fn is_bare_repository(&self) -> bool {
        self.has_file("HEAD") && self.has_folder("objects") && self.has_folder("refs")
    }

    /// Whether it is a clone of which nothing is checked out.
    pub fn has_only_git(&self) -> bool {
        self.has_folder(".git") && self.folders.len() + self.files.len() + self.linked_folders.len() == 1
    }
}
