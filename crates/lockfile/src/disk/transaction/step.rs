//! The change of one file within a transaction, and how far it has come.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::journal::{Record, State};
use crate::base::windows;
use crate::disk::atomic;
use crate::project::{Files, Folder};
use crate::{Error, Result, path};

/// The ending of a file that holds new content, beside the file that it will replace.
pub(super) const STAGED: &str = ".lockwright-new";

pub(super) struct Step<'j> {
    pub record: &'j Record,
    /// With symbolic links resolved, unless the link itself is removed.
    pub file: PathBuf,
}

/// Where a step of an interrupted transaction stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// The file is as it was, and its new content is at hand.
    Ready,
    Done,
    /// The file is as it was, and its new content is gone.
    Unstaged,
    /// The file is neither as it was nor as it would be.
    Edited,
}

impl<'j> Step<'j> {
    /// A journal can come with a checkout, so its paths are held to the project like any other input.
    /// `root` is canonical.
    pub fn new(root: &Path, record: &'j Record) -> Result<Self> {
        let (name, writes) = (&record.path, record.after != State::Absent);
        let file = root.join(name);
        // Writing goes through a symbolic link, and removing takes the link.
        let real = file.ancestors().skip(usize::from(!writes)).find_map(|part| part.canonicalize().ok());
        if name.is_empty() || !path::is_inside(name) || !real.is_some_and(|real| real.starts_with(root)) {
            return Err(Error::new("outside-project", format!("`{name}` lies outside the project")));
        }
        windows::require_writable_name(name).map_err(|error| Error::io(name, &error))?;
        Ok(Self { record, file: file.canonicalize().ok().filter(|_| writes).unwrap_or(file) })
    }

    pub fn writes(&self) -> bool {
        self.record.after != State::Absent
    }

    /// Puts the new content beside the file.
    pub fn stage(&self, bytes: &[u8]) -> Result<()> {
        fs::create_dir_all(atomic::folder_of(&self.file))
            .and_then(|()| stage(&self.file, bytes))
            .map_err(|error| Error::io(self.file.display(), &error))
    }

    pub fn unstage(&self) -> Result<()> {
        remove(&staged(&self.file))
    }

    pub fn apply(&self) -> Result<()> {
        if !self.writes() {
            return remove(&self.file);
        }
        windows::rename(&staged(&self.file), &self.file)
            .map_err(|error| Error::io(self.file.display(), &error))
    }

    pub fn progress(&self) -> Result<Progress> {
        let (Record { before, after, .. }, present) = (self.record, state(&self.file)?);
        if present == *after {
            return Ok(Progress::Done);
        }
        if present != *before && *before != State::Unrecorded {
            return Ok(Progress::Edited);
        }
        let staged = staged(&self.file);
        let is_staged = staged.symlink_metadata().is_ok_and(|found| found.is_file())
            && (*after == State::Unrecorded || state(&staged)? == *after);
        Ok(if is_staged || !self.writes() { Progress::Ready } else { Progress::Unstaged })
    }
}

pub(super) fn staged(file: &Path) -> PathBuf {
    let mut name = file.to_owned().into_os_string();
    name.push(STAGED);
    name.into()
}

/// Writes the staged file of `file`, in the place of any that an earlier run left.
pub(super) fn stage(file: &Path, bytes: &[u8]) -> io::Result<()> {
    let (old, staged) = (atomic::metadata(file)?, staged(file));
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("this is not a regular file"));
    }
    if staged.symlink_metadata().is_ok() {
        fs::remove_file(&staged)?;
    }
    let mut new = atomic::create_like(&staged, old.as_ref())?;
    new.write_all(bytes)?;
    new.sync_all()
}

pub(super) fn state(file: &Path) -> Result<State> {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    Ok(State::of(Folder(atomic::folder_of(file).into()).read(&name)?.as_deref()))
}

/// Removes a file, if it is there.
pub(super) fn remove(file: &Path) -> Result<()> {
    use io::ErrorKind::{NotADirectory, NotFound};
    match windows::patiently(|| fs::remove_file(file)) {
        Err(error) if !matches!(error.kind(), NotFound | NotADirectory) => {
            Err(Error::io(file.display(), &error))
        }
        _ => Ok(()),
    }
}
