//! Filling the output folder, and nothing outside it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::sources::Tree;
use crate::base::windows;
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
                content => content.is_some_and(|content| holds(&entry.path(), content)),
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
    // Where names ignore case, a link `A` would lead the files of `a` elsewhere. So all folders come first.
    let mut made = None;
    for file in files.keys() {
        let (folder, failed) =
            (ancestors(file).next().unwrap_or(""), |error| Error::io(out.join(file).display(), &error));
        windows::require_writable_name(file).map_err(failed)?;
        if made.replace(folder) != Some(folder) {
            fs::create_dir_all(stage.join(folder)).map_err(failed)?;
        }
    }
    for (file, content) in files {
        let target = stage.join(file);
        match put(content, &target) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                if !holds(&target, content) {
                    let message = "this file system takes the name for that of another file of the project";
                    let error = Error::new("io", message).in_file(out.join(file).display());
                    return Err(error.with_hint("rename one of the two, which may differ only in case"));
                }
            }
            done => done.map_err(|error| Error::io(out.join(file).display(), &error))?,
        }
    }
    Ok(())
}

/// Replaces nothing, and writes through no link.
fn put(content: &Content, target: &Path) -> io::Result<()> {
    match content {
        Content::Bytes(bytes) => fs::File::create_new(target)?.write_all(bytes),
        Content::Copy(source) => {
            let (mut old, mut new) = (fs::File::open(source)?, fs::File::create_new(target)?);
            new.set_permissions(old.metadata()?.permissions())?;
            io::copy(&mut old, &mut new).map(drop)
        }
        Content::Link(destination) => link(destination, target),
    }
}

/// Whether what is at `path` is just what would be put there.
fn holds(path: &Path, content: &Content) -> bool {
    let is_file = path.symlink_metadata().is_ok_and(|found| found.is_file());
    let has = |bytes: &[u8]| is_file && fs::read(path).is_ok_and(|own| own == bytes);
    match content {
        Content::Bytes(bytes) => has(bytes),
        Content::Copy(source) => is_file && fs::read(source).is_ok_and(|bytes| has(&bytes)),
        Content::Link(target) if cfg!(unix) => fs::read_link(path).is_ok_and(|own| own == *target),
        Content::Link(target) => has(target.to_string_lossy().as_bytes()),
    }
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
        windows::rename(&stage.join(name), &target)?;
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
    fs::File::create_new(at)?.write_all(destination.to_string_lossy().as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `x//a` and `x/a` are one file on every system, as `x/A` and `x/a` are on some.
    fn fill_with(first: (&str, Content), second: (&str, Content), folder: &Path) -> Result<()> {
        let files = Tree::from([first, second].map(|(file, content)| (file.to_owned(), content)));
        fill(&folder.join("stage"), &files, Path::new("out"))
    }

    fn text(text: &str) -> Content {
        Content::Bytes(text.into())
    }

    #[test]
    fn two_names_of_one_file_must_have_one_content() {
        let folder = tempfile::tempdir().unwrap();
        fill_with(("x//a", text("1")), ("x/a", text("1")), folder.path()).unwrap();
        let error = fill_with(("x//a", text("1")), ("x/a", text("2")), folder.path()).unwrap_err();
        assert_eq!(error.hint(), Some("rename one of the two, which may differ only in case"));
    }

    #[test]
    fn another_name_of_a_link_leads_no_file_out() {
        let (folder, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        for (target, file) in [(elsewhere.path().to_owned(), "x/a/b"), (elsewhere.path().join("b"), "x/a")] {
            assert!(fill_with(("x//a", Content::Link(target)), (file, text("1")), folder.path()).is_err());
            assert_eq!(fs::read_dir(elsewhere.path()).unwrap().count(), 0);
        }
    }
}
