//! A cache of one database, from which the entries on a few names are read without parsing the rest.
//!
//! The file holds the entries, a table with a row for each, a summary, and a trailer. Every part that is read
//! is checked, and an index that is damaged or out of date is rebuilt. It is renamed into place when whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::Summary;
use super::record::Entry;

/// The folder's name holds the format's version.
const FOLDER: &str = "osv-v1";
/// The checksum of an entry's package name, and the entry's length with its own checksum.
const ROW: usize = 8;
/// Where the table starts, where the summary starts, the fingerprint, and the checksum of table and summary.
type Trailer = [[u8; 8]; 4];

pub(super) fn location(cache: &Path, database: &Path) -> PathBuf {
    // Another release may reduce records in another way.
    let key = Sha256::new_with_prefix(env!("CARGO_PKG_VERSION"))
        .chain_update(database.as_os_str().as_encoded_bytes());
    cache.join(FOLDER).join(&format!("{:x}", key.finalize())[..32])
}

fn name_key(name: &str) -> [u8; 4] {
    crc32fast::hash(name.as_bytes()).to_le_bytes()
}

/// The entries on `names`, and maybe a few others. `None` unless the index is whole and has this fingerprint.
pub(super) fn read(path: &Path, fingerprint: u64, names: &HashSet<&str>) -> Option<(Summary, Vec<Entry>)> {
    let mut file = File::open(path).ok()?;
    let end = file.seek(SeekFrom::End(-(size_of::<Trailer>() as i64))).ok()?;
    let mut trailer = Trailer::default();
    file.read_exact(trailer.as_flattened_mut()).ok()?;
    let [table_start, summary_start, indexed, expected] = trailer.map(u64::from_le_bytes);
    if indexed != fingerprint || !(table_start..=end).contains(&summary_start) {
        return None;
    }

    let keys: HashSet<[u8; 4]> = names.iter().map(|name| name_key(name)).collect();
    let (mut checksum, mut spans, mut offset) = (crc32fast::Hasher::new(), Vec::new(), 0);
    let mut buffer = vec![0; ROW << 13];
    file.seek(SeekFrom::Start(table_start)).ok()?;
    for start in (table_start..summary_start).step_by(buffer.len()) {
        let size = (summary_start - start).min(buffer.len() as u64) as usize;
        file.read_exact(&mut buffer[..size]).ok()?;
        checksum.update(&buffer[..size]);
        for &[a, b, c, d, length @ ..] in buffer[..size].as_chunks::<ROW>().0 {
            let length = u32::from_le_bytes(length);
            if keys.contains(&[a, b, c, d]) {
                spans.push((offset, length as usize));
            }
            offset += u64::from(length);
        }
    }
    let mut summary = Vec::new();
    (&mut file).take(end - summary_start).read_to_end(&mut summary).ok()?;
    checksum.update(&summary);
    if u64::from(checksum.finalize()) != expected || offset != table_start {
        return None;
    }

    let entry = |(offset, length)| {
        buffer.resize(length, 0);
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut buffer)).ok()?;
        let (json, checksum) = buffer.split_last_chunk()?;
        serde_json::from_slice(json).ok().filter(|_| crc32fast::hash(json).to_le_bytes() == *checksum)
    };
    Some((serde_json::from_slice(&summary).ok()?, spans.into_iter().map(entry).collect::<Option<_>>()?))
}

/// Entries in the form in which they are stored, with their rows of the table.
#[derive(Default)]
pub(super) struct Part {
    entries: Vec<u8>,
    table: Vec<u8>,
}

impl Part {
    pub fn add(&mut self, entry: &Entry) -> io::Result<()> {
        let start = self.entries.len();
        serde_json::to_writer(&mut self.entries, entry)?;
        let checksum = crc32fast::hash(&self.entries[start..]);
        self.entries.extend(checksum.to_le_bytes());
        self.table.extend(name_key(&entry.advisory.package));
        self.table.extend(u32::try_from(self.entries.len() - start).map_err(io::Error::other)?.to_le_bytes());
        Ok(())
    }
}

pub(super) struct Writer {
    target: PathBuf,
    file: BufWriter<NamedTempFile>,
    table: Vec<u8>,
    written: u64,
}

impl Writer {
    pub fn create(target: &Path) -> io::Result<Self> {
        let folder = target.parent().unwrap_or(target);
        fs::create_dir_all(folder)?;
        let file = BufWriter::with_capacity(1 << 16, NamedTempFile::new_in(folder)?);
        Ok(Self { target: target.to_owned(), file, table: Vec::new(), written: 0 })
    }

    pub fn append(&mut self, part: &Part) -> io::Result<()> {
        self.table.extend(&part.table);
        self.written += part.entries.len() as u64;
        self.file.write_all(&part.entries)
    }

    pub fn finish(mut self, fingerprint: u64, summary: &Summary) -> io::Result<()> {
        let summary_start = self.written + self.table.len() as u64;
        serde_json::to_writer(&mut self.table, summary)?;
        let checksum = crc32fast::hash(&self.table).into();
        let trailer: Trailer = [self.written, summary_start, fingerprint, checksum].map(u64::to_le_bytes);
        self.file.write_all(&self.table)?;
        self.file.write_all(trailer.as_flattened())?;
        self.file.into_inner()?.persist(self.target)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_damage_gives_a_shorter_answer() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("index");
        let record =
            r#"{"id":"A","affected":[{"package":{"ecosystem":"npm","name":"glue"},"versions":["1.0.0"]}]}"#;
        let entry = super::super::record::parse(record).unwrap().remove(0).unwrap().remove(0);
        let (mut writer, mut part) = (Writer::create(&path).unwrap(), Part::default());
        part.add(&entry).unwrap();
        writer.append(&part).unwrap();
        writer.finish(7, &Summary::default()).unwrap();

        let found =
            |fingerprint, name| read(&path, fingerprint, &HashSet::from_iter([name])).map(|(_, it)| it);
        assert_eq!(found(7, "glue").unwrap()[0].advisory, entry.advisory);
        assert!(found(7, "wax").unwrap().is_empty());
        assert!(found(8, "glue").is_none());
        let whole = fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            for damaged in [&flipped, &whole[..at]] {
                fs::write(&path, damaged).unwrap();
                assert!(found(7, "glue").is_none(), "at byte {at}");
            }
        }
    }
}
