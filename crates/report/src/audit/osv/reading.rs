//! Reads a database's JSON files on all cores, a batch at a time, so that memory does not grow with its size.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use lockwright_lockfile::internal::text;
use lockwright_lockfile::{Error, Result};
use zip::read::{Config, ZipFileEntry, ZipReadOptions};
use zip::result::{ZipError, ZipResult};
use zip::unstable::read::ZipIterable;

use super::files::{has_ending, walk};
use crate::workers;

/// The largest JSON file, and the most that a zip may unpack to.
const MAX_FILE: u64 = 256 << 20;
const MAX_UNPACKED: u64 = 16 << 30;
/// Enough files that handing them to a thread costs nothing beside reading them.
const BATCH: usize = 256;

/// What is done with the files. `add` runs on any thread; `take` gets the batches in the order of the files.
pub(super) struct Reader<'r, B> {
    pub add: &'r (dyn Fn(&mut B, &str) -> Result<()> + Sync),
    pub take: &'r mut (dyn FnMut(B) -> Result<()> + Send),
}

impl<B: Default + Send> Reader<'_, B> {
    /// Reads each JSON file in the database, those in zips too.
    pub fn read(&mut self, database: &Path) -> Result<()> {
        let mut loose = Vec::new();
        walk(database, &mut |path, metadata| {
            if path != database && has_ending(path.as_os_str().as_encoded_bytes(), ".json") {
                loose.push((path.to_owned(), metadata.len()));
                return Ok(());
            }
            self.read_by_content(path, metadata.len()).map_err(|error| error.in_file(path.display()))
        })?;
        loose.sort_unstable();
        let add = self.add;
        workers::in_order(
            workers::cores(),
            loose.chunks(BATCH),
            |files| read_loose(files, add),
            &mut self.take,
        )
    }

    /// The file may be a pipe, which can be read only once.
    fn read_by_content(&mut self, path: &Path, size: u64) -> Result<()> {
        let (mut file, mut start) = (open(path)?, Vec::new());
        (&mut file).take(2).read_to_end(&mut start).map_err(|cause| Error::io(path.display(), &cause))?;
        if start == b"PK" {
            return self.read_zip(path);
        }
        let mut batch = B::default();
        (self.add)(&mut batch, &read_text(start.chain(file), size)?)?;
        (self.take)(batch)
    }

    fn read_zip(&mut self, path: &Path) -> Result<()> {
        let mut archive = ZipIterable::try_new(Window::on(path)?, Config::default()).map_err(damaged)?;
        let listing = archive.files().map_err(damaged)?;
        let count = listing.len().div_ceil(BATCH);
        let batches = (0..count).map(|_| listing.by_ref().take(BATCH).collect::<Vec<_>>());
        let (add, unpacked) = (self.add, AtomicU64::new(0));
        workers::in_order(
            workers::cores(),
            batches,
            |entries| read_zipped(path, entries, &unpacked, add),
            &mut self.take,
        )
    }
}

fn read_loose<B: Default>(files: &[(PathBuf, u64)], add: impl Fn(&mut B, &str) -> Result<()>) -> Result<B> {
    let mut batch = B::default();
    for (path, size) in files {
        let added = read_text(open(path)?, *size).and_then(|text| add(&mut batch, &text));
        added.map_err(|error| error.in_file(path.display()))?;
    }
    Ok(batch)
}

fn read_zipped<B: Default>(
    path: &Path,
    entries: Vec<ZipResult<ZipFileEntry<'_>>>,
    unpacked: &AtomicU64,
    add: impl Fn(&mut B, &str) -> Result<()>,
) -> Result<B> {
    let (mut batch, mut contents) = (B::default(), Window::on(path)?);
    for entry in entries {
        // No checksum covers the names, and a record whose name is damaged would be passed over.
        let options = ZipReadOptions::new().enforce_header_consistency(true);
        let entry = entry.and_then(|entry| entry.with_reader(&mut contents, options)).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let is_hidden = name.split('/').any(|part| part.starts_with('.') && !matches!(part, "." | ".."));
        if is_hidden || !has_ending(name.as_bytes(), ".json") {
            continue;
        }
        let in_entry = |error: Error| error.in_file(format_args!("{}/{name}", path.display()));
        let stated_size = entry.size();
        let text = read_text(entry, stated_size).map_err(in_entry)?;
        let size = stated_size.max(text.len() as u64);
        if unpacked.fetch_add(size, Ordering::Relaxed) + size > MAX_UNPACKED {
            return Err(Error::new(
                "limit",
                format!("the zip unpacks to more than {} GiB", MAX_UNPACKED >> 30),
            ));
        }
        add(&mut batch, &text).map_err(in_entry)?;
    }
    Ok(batch)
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

fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| Error::io(path.display(), &cause))
}

fn damaged(cause: ZipError) -> Error {
    Error::new("osv", format!("the zip cannot be read: {cause}")).with_hint("download it again")
}

/// A buffered file that keeps its buffer across seeks. The zip reader seeks several times for each entry, and a
/// plain `BufReader` would read the same block again each time.
struct Window {
    file: BufReader<File>,
    position: u64,
}

impl Window {
    fn on(path: &Path) -> Result<Self> {
        Ok(Self { file: BufReader::with_capacity(1 << 16, open(path)?), position: 0 })
    }
}

impl Read for Window {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Window {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let step = match to {
            SeekFrom::Start(position) => position.checked_signed_diff(self.position),
            SeekFrom::Current(step) => Some(step),
            SeekFrom::End(_) => None,
        };
        self.position = match step {
            Some(step) => {
                self.file.seek_relative(step).map(|()| self.position.saturating_add_signed(step))?
            }
            None => self.file.seek(to)?,
        };
        Ok(self.position)
    }
}
