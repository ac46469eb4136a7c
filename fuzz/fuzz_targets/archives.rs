//! Images, Yarn's cache, and patches on their way to Yarn berry's checksum. The first byte picks which.
#![no_main]

use lockwright_inventory::internal::{scan_image_bytes, zip_manifest};
use lockwright_lockfile::internal::patched_checksum;
use tar::EntryType;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, bytes @ ..] = input else { return };
    match choice % 4 {
        0 => drop(scan_image_bytes(bytes.to_vec())),
        1 => drop(scan_image_bytes(tree(&String::from_utf8_lossy(bytes)))),
        2 => drop(zip_manifest(std::io::Cursor::new(bytes))),
        _ => {
            let mut parts = bytes.splitn(2, |&byte| byte == 0);
            let patch = String::from_utf8_lossy(parts.next().unwrap_or_default());
            patched_checksum(parts.next().unwrap_or_default(), &patch);
        }
    }
});

/// An archive with the right checksums, at which random bytes would stop. The text is records split by NUL: a line
/// with a kind (`f`, `d`, `l`, `h`) and a path, then content or target.
fn tree(text: &str) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (line, content) in text.split('\0').filter_map(|record| record.split_once('\n')) {
        let (kind, path) = match line.split_once(' ') {
            Some(("f", path)) => (EntryType::Regular, path),
            Some(("d", path)) => (EntryType::Directory, path),
            Some(("l", path)) => (EntryType::Symlink, path),
            Some(("h", path)) => (EntryType::Link, path),
            _ => continue,
        };
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(kind);
        header.set_size(if kind.is_file() { content.len() as u64 } else { 0 });
        let _ = match kind {
            EntryType::Regular => archive.append_data(&mut header, path, content.as_bytes()),
            _ => archive.append_link(&mut header, path, content),
        };
    }
    archive.into_inner().unwrap_or_default()
}
