//! What the fuzz targets share: one input as several files.

use lockwright_lockfile::MemoryFiles;

/// Each file starts with a line `--8<-- PATH`.
pub fn files(input: &[u8]) -> MemoryFiles {
    const MARK: &[u8] = b"--8<-- ";
    let starts: Vec<usize> = memchr::memmem::find_iter(input, MARK).chain([input.len()]).collect();
    let each = starts.windows(2).filter_map(|ends| {
        let file = input.get(ends[0] + MARK.len()..ends[1])?;
        let (path, content) = file.split_at(memchr::memchr(b'\n', file)?);
        Some((str::from_utf8(path).ok()?, &content[1..]))
    });
    each.collect()
}
