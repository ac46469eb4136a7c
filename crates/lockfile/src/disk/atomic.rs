//! Replacing one file so that readers, and a run after a crash, see the old bytes or the new.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::base::windows;
use crate::{Error, Result};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that takes its place on [`commit`](Self::commit), and vanishes if dropped before.
pub struct AtomicFile {
    target: PathBuf,
    sink: Sink,
}

enum Sink {
    Temporary(tempfile::NamedTempFile),
    /// A device, a pipe or an open stream, which cannot be replaced.
    Direct(File),
}

impl AtomicFile {
    /// The new file keeps the old one's owner and mode, and a symbolic link keeps pointing at it.
    /// `/dev/stdout`, `/dev/stderr` and `/dev/fd/N` mean the streams that the process has open.
    pub fn create(path: &Path) -> Result<Self> {
        Self::open(path).map_err(|error| Error::io(path.display(), &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let target = follow_links(path);
        if let Some(number) = stream_number(&target) {
            return Ok(Self { sink: Sink::Direct(duplicate(number, &target)?), target });
        }
        let is_device = cfg!(windows) && path.to_str().is_some_and(windows::is_device);
        let old = if is_device { None } else { metadata(path)? };
        if is_device || old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self { target, sink: Sink::Direct(File::options().write(true).open(path)?) });
        }
        let file = tempfile::Builder::new()
            .prefix(".lockwright-")
            .make_in(folder_of(&target), |path| create_like(path, old.as_ref()))?;
        Ok(Self { target, sink: Sink::Temporary(file) })
    }

    pub fn commit(self) -> Result<()> {
        let Sink::Temporary(file) = self.sink else { return Ok(()) };
        let (synced, mut temporary) = (file.as_file().sync_all(), file.into_temp_path());
        // On Windows, `persist` would take no long path and not wait for a reader.
        (synced.and_then(|()| windows::rename(&temporary, &self.target)))
            .inspect(|()| temporary.disable_cleanup(true))
            .and_then(|()| sync_folder(folder_of(&self.target)))
            .map_err(|error| Error::io(self.target.display(), &error))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::Temporary(file) => file.as_file_mut().write(bytes),
            Sink::Direct(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Replaces the file at `path` with `bytes`, whatever it holds.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| Error::io(path.display(), &error))?;
    file.commit()
}

/// Where the links at `path` end, whether or not a file is there. A stream's name is an end too.
pub(crate) fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) if stream_number(&path).is_none() => path = folder_of(&path).join(next),
            _ => break,
        }
    }
    path
}

fn stream_number(path: &Path) -> Option<u16> {
    let (folder, name) = (path.parent()?, path.file_name()?.to_str()?);
    if folder == Path::new("/dev") {
        return [("stdout", 1), ("stderr", 2)].into_iter().find(|own| own.0 == name).map(|own| own.1);
    }
    name.parse().ok().filter(|_| folder == Path::new("/dev/fd") || folder == Path::new("/proc/self/fd"))
}

/// Opening the stream's name again would start at the file's beginning, and fails for a socket.
#[cfg(unix)]
fn duplicate(number: u16, name: &Path) -> io::Result<File> {
    if number > 2 {
        name.symlink_metadata()?;
    }
    // SAFETY: the descriptor is open, as its name exists, and it is borrowed only to be duplicated.
    let stream = unsafe { std::os::fd::BorrowedFd::borrow_raw(number.into()) };
    Ok(stream.try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn duplicate(number: u16, _name: &Path) -> io::Result<File> {
    use std::os::windows::io::AsHandle;
    match number {
        1 => Ok(io::stdout().as_handle().try_clone_to_owned()?.into()),
        2 => Ok(io::stderr().as_handle().try_clone_to_owned()?.into()),
        _ => Err(io::ErrorKind::NotFound.into()),
    }
}

#[cfg(not(any(unix, windows)))]
fn duplicate(_number: u16, _name: &Path) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

/// `None` if nothing is at `path`.
pub(crate) fn metadata(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        found => found.map(Some),
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new, empty file with the owner and mode of the one that it will replace.
pub(crate) fn create_like(path: &Path, old: Option<&Metadata>) -> io::Result<File> {
    let Some(old) = old else { return File::create_new(path) };
    let file = create_for_owner(path, old)?;
    file.set_permissions(old.permissions())?;
    Ok(file)
}

#[cfg(unix)]
fn create_for_owner(path: &Path, old: &Metadata) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
    let file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
    // Only root may give a file away. Others keep its group if they belong to it.
    let _ = fchown(&file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&file, None, Some(old.gid())));
    Ok(file)
}

#[cfg(not(unix))]
fn create_for_owner(path: &Path, _old: &Metadata) -> io::Result<File> {
    File::create_new(path)
}

/// Makes the renames in a folder last through a loss of power.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Windows opens no folder this way, and some network file systems sync none.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        synced => synced,
    }
}
