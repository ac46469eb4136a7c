//! From the given paths to projects and git repositories, one folder at a time.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};
use std::{fs, io};

use lockwright_lockfile::internal::lockfile_names;
use lockwright_lockfile::{Error, Result, Warning};

use crate::answer::Answer;

/// A lockfile in one of these was shipped in a package, and says nothing about what is installed.
pub(crate) const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", ".git"];

/// Tasks sort as their rows do: by root, then by path, a folder before what is in it.
#[derive(Clone)]
pub(crate) struct Task {
    root: usize,
    pub path: PathBuf,
    pub step: Step,
}

#[derive(Clone)]
pub(crate) enum Step {
    /// The list of paths could not be read.
    Failed(Error),
    /// Decide what a given path is.
    Start,
    /// List a folder, which is `versioned` if the search of a repository's past covers it.
    Search {
        versioned: bool,
    },
    Read,
    History,
}

impl Task {
    pub fn root(root: usize, path: Result<PathBuf>) -> Self {
        match path {
            Ok(path) => Self { root, path, step: Step::Start },
            Err(error) => Self { root, path: error.file().unwrap_or("").into(), step: Step::Failed(error) },
        }
    }

    pub fn start(&self, recursive: bool, history: bool, more: &mut Vec<Self>) {
        let versioned = history && is_below_repository(&self.path);
        if recursive && self.path.is_dir() {
            more.push(self.then(Step::Search { versioned }));
        } else {
            more.push(self.then(Step::Read));
        }
        if versioned || (history && self.path.is_file()) {
            more.push(self.then(Step::History));
        }
    }

    pub fn search(
        &self,
        history: bool,
        versioned: bool,
        answer: &mut Answer,
        more: &mut Vec<Self>,
    ) -> Result<()> {
        let listing = Listing::of(&self.path).map_err(|error| Error::io(self.path.display(), &error))?;
        listing.errors.into_iter().for_each(|error| answer.fail(error));
        let is_bare_repository = listing.has_head
            && ["objects", "refs"]
                .iter()
                .all(|name| listing.folders.iter().any(|folder| folder.ends_with(name)));
        let starts_history = history && (listing.has_git || is_bare_repository);
        more.extend(starts_history.then(|| self.then(Step::History)));
        let versioned = versioned || starts_history;
        if listing.has_lockfile {
            if history && !versioned {
                answer.warn(Warning::new(
                    "no-history",
                    "it is in no git repository, so it has no past to search",
                ));
            }
            more.push(self.then(Step::Read));
        }
        if !is_bare_repository {
            let search = |path| Self { root: self.root, path, step: Step::Search { versioned } };
            more.extend(listing.folders.into_iter().map(search));
        }
        Ok(())
    }

    fn then(&self, step: Step) -> Self {
        Self { root: self.root, path: self.path.clone(), step }
    }

    fn key(&self) -> (usize, &Path, u8) {
        let rank = match self.step {
            Step::Failed(_) | Step::Start => 0,
            Step::Search { .. } => 1,
            Step::Read => 2,
            Step::History => 3,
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

/// Whether `path` is inside a work tree. Its top is not: that is noticed when it is listed.
fn is_below_repository(path: &Path) -> bool {
    let Ok(absolute) = path.canonicalize() else { return false };
    absolute.ancestors().position(|folder| folder.join(".git").exists()).is_some_and(|levels| levels > 0)
}

#[derive(Default)]
struct Listing {
    /// Links to folders are not among them, so that no search runs in a circle or finds a project twice.
    folders: Vec<PathBuf>,
    /// Of lockfiles that are links to nothing.
    errors: Vec<Error>,
    has_lockfile: bool,
    has_git: bool,
    has_head: bool,
}

impl Listing {
    fn of(folder: &Path) -> io::Result<Self> {
        let mut listing = Self::default();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let name = entry.file_name();
            listing.has_git |= name == ".git";
            if !entry.file_type()?.is_dir() {
                listing.has_head |= name == "HEAD";
                if lockfile_names().any(|(_, known)| name == known) {
                    match entry.path().metadata() {
                        Ok(target) => listing.has_lockfile |= target.is_file(),
                        Err(error) => listing.errors.push(Error::io(entry.path().display(), &error)),
                    }
                }
            } else if !SKIPPED_FOLDERS.iter().any(|skipped| name == *skipped) {
                listing.folders.push(if folder == Path::new(".") { name.into() } else { entry.path() });
            }
        }
        Ok(listing)
    }
}
