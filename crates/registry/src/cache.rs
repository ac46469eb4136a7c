//! Answers on disk, one file each. Files are renamed into place, so runs can share them without a lock.
//! A file that is damaged or cannot be written only costs another request.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use ring::digest::{SHA256, SHA256_OUTPUT_LEN, digest};

/// The folder's name holds the format's version.
const FOLDER: &str = "registry-v1";

pub(crate) const HOUR: Duration = Duration::from_secs(3600);

/// An entry is its content, the time of writing in 8 bytes, and the SHA-256 of both.
pub(crate) struct Cache(Option<PathBuf>);

impl Cache {
    pub fn new(location: Option<PathBuf>) -> Self {
        Self(location.map(|location| location.join(FOLDER)))
    }

    pub fn get(&self, key: &str, max_age: Duration) -> Option<Vec<u8>> {
        let mut bytes = fs::read(self.path(key)?).ok()?;
        let (summed, sum) = bytes.split_last_chunk::<SHA256_OUTPUT_LEN>()?;
        let (content, written) = summed.split_last_chunk::<8>()?;
        let age = now().abs_diff(u64::from_le_bytes(*written));
        if age > max_age.as_secs() || digest(&SHA256, summed).as_ref() != sum {
            return None;
        }
        bytes.truncate(content.len());
        Some(bytes)
    }

    pub fn get_text(&self, key: &str, max_age: Duration) -> Option<String> {
        String::from_utf8(self.get(key, max_age)?).ok()
    }

    pub fn put(&self, key: &str, content: &[u8]) {
        let _ = self.put_at(key, content, now());
    }

    fn put_at(&self, key: &str, content: &[u8], time: u64) -> io::Result<()> {
        let Some(path) = self.path(key) else { return Ok(()) };
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder)?;
        let mut entry = [content, &time.to_le_bytes()].concat();
        entry.extend_from_slice(digest(&SHA256, &entry).as_ref());
        // Only the user may read such a file, as suits a private package.
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(&entry)?;
        file.persist(path)?;
        Ok(())
    }

    fn path(&self, key: &str) -> Option<PathBuf> {
        let hash = u128::from_be_bytes(*digest(&SHA256, key.as_bytes()).as_ref().first_chunk()?);
        Some(self.0.as_ref()?.join(format!("{:02x}/{hash:032x}", hash >> 120)))
    }
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_and_damaged_entries_are_misses() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::new(Some(folder.path().into()));
        cache.put_at("../key", b"content", now() - 2 * HOUR.as_secs()).unwrap();
        assert_eq!(cache.get("../key", HOUR), None);
        assert_eq!(cache.get("../key", Duration::MAX).unwrap(), b"content");

        let path = cache.path("../key").unwrap();
        let whole = fs::read(&path).unwrap();
        for damaged in [&[][..], &whole[..whole.len() - 1], &[b"C", &whole[1..]].concat()] {
            fs::write(&path, damaged).unwrap();
            assert_eq!(cache.get("../key", Duration::MAX), None);
        }
    }

    #[test]
    fn a_reader_sees_whole_entries_while_others_write() {
        let folder = tempfile::tempdir().unwrap();
        let cache = || Cache::new(Some(folder.path().into()));
        cache().put("key", &[0; 20_000]);
        std::thread::scope(|scope| {
            for byte in 1..4 {
                scope.spawn(move || {
                    for _ in 0..30 {
                        cache().put("key", &[byte; 20_000]);
                        let seen = cache().get("key", HOUR).unwrap();
                        assert_eq!(seen, [seen[0]; 20_000]);
                    }
                });
            }
        });
    }
}
