//! Replacing one file so that readers, and a run after a crash, see the old bytes or the new.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// A file that takes its place on [`commit`](Self::commit), and vanishes if dropped before.
pub struct AtomicFile {
    target: PathBuf,
    sink: Sink,
}

enum Sink {
    Temporary(tempfile::NamedTempFile),
    /// A device or a pipe, which cannot be replaced.
    Direct(File),
}

impl AtomicFile {
    /// The new file keeps the old one's permissions, and a symbolic link keeps pointing at it.
    pub fn create(path: &Path) -> Result<Self> {
        let open = || {
            let old = fs::metadata(path).ok();
            if old.as_ref().is_some_and(|old| !old.is_file()) {
                return Ok(Self { target: path.into(), sink: Sink::Direct(File::create(path)?) });
            }
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
            let file = tempfile::Builder::new()
                .prefix(".lockwright-")
                .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))?;
            if let Some(old) = old {
                file.as_file().set_permissions(old.permissions())?;
            }
            Ok(Self { target, sink: Sink::Temporary(file) })
        };
        open().map_err(|error| Error::io(path.display(), &error))
    }

    pub fn commit(self) -> Result<()> {
        let Sink::Temporary(file) = self.sink else { return Ok(()) };
        let replace = file.as_file().sync_all().and_then(|()| Ok(file.persist(&self.target)?));
        replace.map(drop).map_err(|error| Error::io(self.target.display(), &error))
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

/// Replaces the file at `path` with `bytes`.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| Error::io(path.display(), &error))?;
    file.commit()
}
