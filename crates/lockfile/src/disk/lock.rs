//! One writer at a time in a folder.
//!
//! The lock is held on a file, since Windows cannot lock a folder. The system frees it when its holder dies,
//! so a file that a kill leaves behind stops nobody, and the next holder removes it.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::{Error, Result};

pub(crate) const LOCK_FILE: &str = ".lockwright-lock";

/// A run holds the lock only while it writes, so a longer wait means that it is stopped or stuck.
const PATIENCE: Duration = Duration::from_secs(30);
const PAUSE: Duration = Duration::from_millis(10);

/// Keeps other runs from writing in a folder until it is dropped.
pub(crate) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Waits for its turn.
    pub fn take(folder: &Path) -> Result<Self> {
        Self::take_within(folder, PATIENCE)
    }

    fn take_within(folder: &Path, patience: Duration) -> Result<Self> {
        let (path, start) = (folder.join(LOCK_FILE), Instant::now());
        loop {
            let is_late = start.elapsed() >= patience;
            match try_lock(&path) {
                Ok(Some(file)) => return Ok(Self { path, _file: file }),
                Ok(None) if is_late => {
                    return Err(Error::new("busy", "another run of Lockwright is writing in this folder")
                        .in_file(folder.display())
                        .with_hint("wait until it ends, and run the command again"));
                }
                Ok(None) => {}
                // Windows refuses to open a file while it is being removed.
                Err(error)
                    if cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied && !is_late => {}
                Err(error) => return Err(Error::io(path.display(), &error)),
            }
            std::thread::sleep(PAUSE);
        }
    }
}

/// `None` if another run has the lock.
fn try_lock(path: &Path) -> io::Result<Option<File>> {
    // A link could come with a checkout, and would have a file made elsewhere.
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("this is not a regular file"));
    }
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => return Ok(None),
        // Where the file system has no locks, a writer still checks that the files are as it read them.
        Err(TryLockError::Error(_)) => return Ok(Some(file)),
        Ok(()) => {}
    }
    // The last holder may have removed the file between our opening and our locking it.
    let held = same_file::Handle::from_file(file.try_clone()?)?;
    Ok(same_file::Handle::from_path(path).is_ok_and(|named| named == held).then_some(file))
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file that stays does no harm.
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use super::*;

    #[test]
    fn a_second_writer_is_refused_until_the_first_is_done() {
        let folder = tempfile::tempdir().unwrap();
        let first = Lock::take(folder.path()).unwrap();
        assert_eq!(Lock::take_within(folder.path(), Duration::ZERO).err().unwrap().code(), "busy");
        drop(first);
        drop(Lock::take_within(folder.path(), Duration::ZERO).unwrap());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn removing_the_file_lets_no_two_in() {
        let (folder, is_held) = (tempfile::tempdir().unwrap(), AtomicBool::new(false));
        crate::parallel::map_on(4, &[(); 200], |()| {
            let _lock = Lock::take(folder.path()).unwrap();
            assert!(!is_held.swap(true, SeqCst));
            std::thread::yield_now();
            is_held.store(false, SeqCst);
        });
    }
}
