//! Filling the output folder, and nothing outside it.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::sources::Tree;
use crate::disk::lock::{LOCK_FILE, Lock};
use crate::path::ancestors;
use crate::{Error, Result, parallel, path};

/// Where the files are assembled, inside the output folder. The next run clears what a kill leaves there.
const STAGE: &str = ".lockwright-partial";

#[derive(Clone)]
pub(super) enum Content {
    Bytes(Vec<u8>),
    Copy(PathBuf),
    Link(PathBuf),
}

/// The files take their places only if `check` passes, which runs while they are assembled.
pub(super) fn write<T>(
    root: &Path,
    out: &Path,
    files: &Tree,
    lockfile: &str,
    check: impl FnOnce() -> Result<T>,
) -> Result<T> {
    // A link with files below it would lead those out of the folder.
    let escapes =
        |file: &&String| !path::is_inside(file) || ancestors(file).any(|above| files.contains_key(above));
    if let Some(file) = files.keys().find(escapes) {
        let message = format!("`{file}` lies behind a symbolic link or outside the project");
        return Err(Error::new("outside-project", message));
    }
    if out.canonicalize().is_ok_and(|out| root.canonicalize().is_ok_and(|root| root.starts_with(out))) {
        return Err(Error::new("output-not-empty", "the output folder holds the project itself")
            .in_file(out.display())
            .with_hint("name a new or empty folder"));
    }
    let existed = out.exists();
    fs::create_dir_all(out).map_err(|error| Error::io(out.display(), &error))?;
    let result = Lock::take(out).and_then(|_lock| write_alone(out, files, lockfile, check));
    if result.is_err() && !existed {
        // The first error is the one to tell, and a folder that another run has filled stays.
        let _ = fs::remove_dir(out);
    }
    result
}

fn write_alone<T>(out: &Path, files: &Tree, lockfile: &str, check: impl FnOnce() -> Result<T>) -> Result<T> {
    if let Some(file) = other_file(out, files).map_err(|error| Error::io(out.display(), &error))? {
        return Err(Error::new(
            "output-not-empty",
            format!("the output folder holds other files, such as `{file}`"),
        )
        .in_file(out.display())
        .with_hint("remove it, or name a new or empty folder"));
    }
    let stage = out.join(STAGE);
    let (checked, filled) = parallel::join(check, || fill(&stage, files, out));
    let result = checked.and_then(|checked| {
        filled?;
        move_up(&stage, out, lockfile).map(|()| checked).map_err(|error| Error::io(out.display(), &error))
    });
    if result.is_err() {
        // The first error is the one to tell.
        let _ = fs::remove_dir_all(&stage);
    }
    result
}

/// A file in `out` that is not just what would be written. So repeating a prune is fine, and loses nothing.
fn other_file(out: &Path, files: &Tree) -> io::Result<Option<String>> {
    let mut pending = vec![".".to_owned()];
    while let Some(folder) = pending.pop() {
        let mut entries = fs::read_dir(out.join(&folder))?.collect::<io::Result<Vec<_>>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let (file, kind) =
                (path::join(&folder, &entry.file_name().to_string_lossy()), entry.file_type()?);
            let is_same = match files.get(&file) {
                None if file == LOCK_FILE => continue,
                None if kind.is_dir() => {
                    pending.extend((file != STAGE).then_some(file));
                    continue;
                }
                Some(Content::Link(target)) => fs::read_link(entry.path()).is_ok_and(|own| own == *target),
                Some(Content::Bytes(bytes)) if kind.is_file() => fs::read(entry.path())? == *bytes,
                Some(Content::Copy(source)) if kind.is_file() => fs::read(entry.path())? == fs::read(source)?,
                _ => false,
            };
            if !is_same {
                return Ok(Some(file));
            }
        }
    }
    Ok(None)
}

fn fill(stage: &Path, files: &Tree, out: &Path) -> Result<()> {
    if stage.exists() {
        fs::remove_dir_all(stage).map_err(|error| Error::io(stage.display(), &error))?;
    }
    let mut made = None;
    for (file, content) in files {
        let (target, folder) = (stage.join(file), ancestors(file).next().unwrap_or(""));
        let mut put = || {
            if made.replace(folder) != Some(folder) {
                fs::create_dir_all(stage.join(folder))?;
            }
            match content {
                Content::Bytes(bytes) => fs::write(&target, bytes),
                Content::Copy(source) => fs::copy(source, &target).map(drop),
                Content::Link(destination) => link(destination, &target),
            }
        };
        put().map_err(|error| Error::io(out.join(file).display(), &error))?;
    }
    Ok(())
}

/// The lockfile comes last, so that a frozen install refuses a folder that is not whole.
fn move_up(stage: &Path, out: &Path, lockfile: &str) -> io::Result<()> {
    let mut names =
        fs::read_dir(stage)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
    names.sort_by_key(|name| name == lockfile);
    for name in names {
        let target = out.join(&name);
        if target.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
            fs::remove_dir_all(&target)?;
        }
        fs::rename(stage.join(name), target)?;
    }
    fs::remove_dir(stage)
}

#[cfg(unix)]
fn link(destination: &Path, at: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(destination, at)
}

/// As git does where it cannot make links: a file that holds the destination.
#[cfg(not(unix))]
fn link(destination: &Path, at: &Path) -> io::Result<()> {
    fs::write(at, destination.to_string_lossy().as_bytes())
}
