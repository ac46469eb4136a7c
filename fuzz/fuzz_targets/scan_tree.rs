//! What a scan reads inside an archive, with the tar checksums that stop the `image` target made right.
//! The input is records split by NUL: a line with a kind (`f`, `d`, `l`, `h`) and a path, then content or target.
#![no_main]

use tar::EntryType;

libfuzzer_sys::fuzz_target!(|text: &str| {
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
    let _ = archive.into_inner().map(lockwright_inventory::internal::scan_image_bytes);
});
