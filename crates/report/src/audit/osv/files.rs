//! The files of a database, and telling whether they have changed.

use std::fs::{self, Metadata};
use std::hash::BuildHasher;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use lockwright_lockfile::{Error, Result};

/// It also ends a loop of links.
const MAX_DEPTH: usize = 32;

/// Changes whenever a file of the database does.
#[derive(Clone, Copy)]
pub(super) struct Fingerprint {
    pub hash: u64,
    last_change: SystemTime,
}

impl Fingerprint {
    /// Looks at every file, since writing to one leaves no trace on its folder.
    pub fn of(database: &Path) -> Result<Self> {
        let mut fingerprint = Self { hash: 0, last_change: UNIX_EPOCH };
        walk(database, &mut |path, metadata| {
            let (changed, inode) = last_change(metadata);
            let file = (path.as_os_str(), metadata.len(), metadata.modified().ok(), changed, inode);
            // A sum does not depend on the order in which a folder is listed.
            fingerprint.hash =
                fingerprint.hash.wrapping_add(foldhash::quality::FixedState::default().hash_one(file));
            fingerprint.last_change = fingerprint.last_change.max(changed);
            Ok(())
        })?;
        Ok(fingerprint)
    }

    /// Whether the file system's clock has moved on, so that another write would get another time.
    pub fn is_settled(self) -> bool {
        let is_coarse =
            self.last_change.duration_since(UNIX_EPOCH).is_ok_and(|time| time.subsec_nanos() == 0);
        let age = self.last_change.elapsed().unwrap_or_else(|ahead| ahead.duration());
        age > Duration::from_millis(if is_coarse { 2000 } else { 20 })
    }
}

/// Unlike the time of modification, which tools copy, the time of change cannot be set.
#[cfg(unix)]
fn last_change(metadata: &Metadata) -> (SystemTime, u64) {
    use std::os::unix::fs::MetadataExt;
    (UNIX_EPOCH + Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32), metadata.ino())
}

#[cfg(not(unix))]
fn last_change(metadata: &Metadata) -> (SystemTime, u64) {
    (metadata.modified().ok().max(metadata.created().ok()).unwrap_or(UNIX_EPOCH), 0)
}

pub(super) fn has_ending(name: &[u8], ending: &str) -> bool {
    name.len().checked_sub(ending.len()).is_some_and(|at| name[at..].eq_ignore_ascii_case(ending.as_bytes()))
}

/// Visits `database` if it is a file, and otherwise the `.json` and `.zip` files below it that are not hidden.
pub(super) fn walk(database: &Path, visit: &mut dyn FnMut(&Path, &Metadata) -> Result<()>) -> Result<()> {
    let metadata = fs::metadata(database).map_err(|cause| Error::io(database.display(), &cause))?;
    if !metadata.is_dir() {
        return visit(database, &metadata);
    }
    let mut folders = vec![(database.to_owned(), 0)];
    while let Some((folder, depth)) = folders.pop() {
        let failed = |cause| Error::io(folder.display(), &cause);
        if depth > MAX_DEPTH {
            return Err(
                Error::new("limit", format!("more than {MAX_DEPTH} folders deep")).in_file(folder.display())
            );
        }
        for entry in fs::read_dir(&folder).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let (name, kind) = (entry.file_name(), entry.file_type().map_err(failed)?);
            let name = name.as_encoded_bytes();
            let holds_records = has_ending(name, ".json") || has_ending(name, ".zip");
            if name.starts_with(b".") {
                continue;
            }
            let path = entry.path();
            if kind.is_dir() || (kind.is_symlink() && path.is_dir()) {
                folders.push((path, depth + 1));
            } else if holds_records {
                let metadata = if kind.is_symlink() { fs::metadata(&path) } else { entry.metadata() };
                let metadata = metadata.map_err(|cause| Error::io(path.display(), &cause))?;
                if metadata.is_file() {
                    visit(&path, &metadata)?;
                }
            }
        }
    }
    Ok(())
}
