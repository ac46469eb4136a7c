//! The files of a database: reading them, and telling whether they have changed.

use std::fs::{self, File, Metadata};
use std::hash::BuildHasher;
use std::io::{BufReader, Read};
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use lockwright_lockfile::internal::text;
use lockwright_lockfile::{Error, Result};
use zip::read::{Config, ZipReadOptions};
use zip::unstable::read::ZipIterable;

/// The largest JSON file, and the most that a zip may unpack to.
const MAX_FILE: u64 = 256 << 20;
const MAX_UNPACKED: u64 = 16 << 30;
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

fn has_ending(name: &[u8], ending: &str) -> bool {
    name.len().checked_sub(ending.len()).is_some_and(|at| name[at..].eq_ignore_ascii_case(ending.as_bytes()))
}

/// Visits `database` if it is a file, and otherwise the `.json` and `.zip` files below it that are not hidden.
fn walk(database: &Path, visit: &mut dyn FnMut(&Path, &Metadata) -> Result<()>) -> Result<()> {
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

/// Calls `visit` with the text of each JSON file in the database, those in zips too.
pub(super) fn read(database: &Path, visit: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
    walk(database, &mut |path, metadata| {
        let failed = |cause| Error::io(path.display(), &cause);
        let mut file = File::open(path).map_err(failed)?;
        let mut start = Vec::new();
        (&mut file).take(2).read_to_end(&mut start).map_err(failed)?;
        let result = if start == b"PK" {
            read_zip(file, File::open(path).map_err(failed)?, path, visit)
        } else {
            read_text(start.chain(file), metadata.len()).and_then(|text| visit(&text))
        };
        result.map_err(|error| error.in_file(path.display()))
    })
}

/// Holds one entry in memory at a time, and no list of them.
fn read_zip(
    listing: File,
    contents: File,
    path: &Path,
    visit: &mut dyn FnMut(&str) -> Result<()>,
) -> Result<()> {
    let damaged = |cause: zip::result::ZipError| {
        Error::new("osv", format!("the zip cannot be read: {cause}")).with_hint("download it again")
    };
    let mut archive = ZipIterable::try_new(BufReader::new(listing), Config::default()).map_err(damaged)?;
    // No checksum covers the names, and a record whose name is damaged would be passed over.
    let options = ZipReadOptions::new().enforce_header_consistency(true);
    let mut entries = archive.files_with_reader(BufReader::new(contents), options).map_err(damaged)?;
    let mut unpacked = 0;
    while let Some(entry) = entries.next() {
        let entry = entry.map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let is_hidden = name.split('/').any(|part| part.starts_with('.') && !matches!(part, "." | ".."));
        if is_hidden || !has_ending(name.as_bytes(), ".json") {
            continue;
        }
        let in_entry = |error: Error| error.in_file(format_args!("{}/{name}", path.display()));
        let size = entry.size();
        let text = read_text(entry, size).map_err(in_entry)?;
        unpacked += size.max(text.len() as u64);
        if unpacked > MAX_UNPACKED {
            return Err(Error::new(
                "limit",
                format!("the zip unpacks to more than {} GiB", MAX_UNPACKED >> 30),
            ));
        }
        visit(&text).map_err(in_entry)?;
    }
    Ok(())
}

fn read_text(reader: impl Read, stated_size: u64) -> Result<String> {
    let too_large = || Error::new("limit", format!("the file is larger than {} MiB", MAX_FILE >> 20));
    if stated_size > MAX_FILE {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(stated_size as usize + 1);
    reader.take(MAX_FILE + 1).read_to_end(&mut bytes).map_err(|cause| Error::new("io", cause.to_string()))?;
    if bytes.len() as u64 > MAX_FILE { Err(too_large()) } else { text::decode(bytes) }
}
